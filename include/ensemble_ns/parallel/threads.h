#pragma once

#include <functional>
#include <memory>

namespace ensemble_ns {

/// A team of threads that share out independent tasks.
class Threads {
 public:
  explicit Threads(int count);
  ~Threads();

  int size() const { return count_; }

  /// Calls `task(i)` for each i below `count`. An exception in one reaches the caller. If
  /// there are threads to spare, each task gets a `Team` of them for its loops.
  void for_each(int count, const std::function<void(int)>& task) const;

 private:
  struct Arena;
  int count_;
  std::unique_ptr<Arena> arena_;
};

}  // namespace ensemble_ns
