#pragma once

#include <functional>
#include <map>
#include <string>

#include "ensemble_ns/parallel/communicator.h"
#include "ensemble_ns/space/member_lanes.h"

namespace ensemble_ns {

/// Gathers the members that cannot go on, so that one error names them all and they can be dropped
/// at once.
class MemberFailures {
 public:
  MemberFailures() = default;
  /// Those that an error blames, of which there may be none.
  explicit MemberFailures(const Error& error);

  /// A member keeps its first message.
  void add(int member, const std::string& message) { messages_.try_emplace(member, message); }
  void remove(int member) { messages_.erase(member); }

  /// Runs `check` on a panel. If that throws an Error, runs it on each member alone, and adds those
  /// that throw.
  void attempt(const MemberLanes& lanes, const std::function<void(const MemberLanes&)>& check);

  /// By the members' numbers, counted from 0.
  const std::map<int, std::string>& messages() const { return messages_; }

  /// Gives each rank the failures of all. Collective.
  void share(const Communicator& ranks);

  /// Shares them, and throws on all ranks an InputError or a NumericalError with the first message.
  /// The constructor finds them all in it again, unless it has passed `Communicator::together`.
  void throw_if_any(ExitCode code, const Communicator& ranks = {});

 private:
  std::map<int, std::string> messages_;
};

}  // namespace ensemble_ns
