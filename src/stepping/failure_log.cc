#include "stepping/failure_log.h"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace ensemble_ns {

namespace {

void warn_of_failures(std::span<const MemberFailure> failures, bool were_coupled,
                      std::vector<std::string>& warnings) {
  constexpr std::size_t most_named = 5;
  for (const MemberFailure& failure : failures.first(std::min(failures.size(), most_named)))
    warnings.push_back(fmt::format(
        "{} The run goes on without member {}.{}", failure.message, failure.member + 1,
        were_coupled ? " Up to here the others shared its flow, which may have spoilt theirs."
                     : ""));
  if (failures.size() > most_named)
    warnings.push_back(fmt::format(
        "The run also goes on without {} more that failed at t = {:.6g}. Its list of failures has "
        "each one's cause.",
        failures.size() - most_named, failures[0].time));
}

}  // namespace

std::vector<int> FailureLog::members() const {
  std::vector<int> members(list_.size());
  std::ranges::transform(list_, members.begin(), &MemberFailure::member);
  return members;
}

bool FailureLog::add(const MemberFailures& failures, double time, bool were_coupled) {
  if (members_.on_failure == OnFailure::stop) return false;
  const std::size_t before = list_.size();
  for (const auto& [member, message] : failures.messages())
    if (!is_full()) list_.push_back({member, time, message});
  warn_of_failures(std::span(list_).subspan(before), were_coupled, warnings_);
  return list_.size() > before;
}

void FailureLog::add_refusals(const std::vector<MemberFailure>& refusals, double time) {
  std::set<int> known;
  for (const MemberFailure& failure : list_) known.insert(failure.member);
  for (const MemberFailure& refusal : refusals) {
    if (known.contains(refusal.member)) continue;
    if (is_full()) throw InputError(refusal.message);
    list_.push_back({refusal.member, time, refusal.message});
  }
}

bool FailureLog::remove(std::span<const int> members) {
  const std::set<int> removed(members.begin(), members.end());
  return std::erase_if(list_, [&](const MemberFailure& failure) {
           return removed.contains(failure.member);
         }) > 0;
}

}  // namespace ensemble_ns
