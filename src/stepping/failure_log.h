#pragma once

#include <span>
#include <string>
#include <vector>

#include "ensemble_ns/ensemble/step_record.h"
#include "ensemble_ns/input/case.h"
#include "ensemble_ns/physics/member_failures.h"

namespace ensemble_ns {

/// Keeps the list of the members that a run has dropped, which never holds all of them.
class FailureLog {
 public:
  /// The arguments must outlive it.
  FailureLog(const Members& members, std::vector<MemberFailure>& list,
             std::vector<std::string>& warnings)
      : members_(members), list_(list), warnings_(warnings) {}

  std::vector<int> members() const;

  /// Under `On failure = continue`, adds the failures and warns of them. Returns whether it added
  /// any.
  bool add(const MemberFailures& failures, double time, bool were_coupled);
  /// Adds to the failures of a resumed run those members that its new settings refuse.
  void add_refusals(const std::vector<MemberFailure>& refusals, double time);
  /// Returns whether any of them had failed.
  bool remove(std::span<const int> members);

 private:
  bool is_full() const { return std::ssize(list_) + 1 >= members_.size(); }

  const Members& members_;
  std::vector<MemberFailure>& list_;
  std::vector<std::string>& warnings_;
};

}  // namespace ensemble_ns
