#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>

namespace ensemble_ns {

/// The threads among which the calling thread may share out a loop, while this lives. `Threads`
/// lends a task those for which it has no other. Without one, a thread is a team of its own.
///
/// A loop is cut by the size of the team alone, so that rounding does not depend on who is quicker.
class Team {
 public:
  using Task = std::function<void(int)>;
  using Runner = void (*)(int parts, const Task& task);

  Team(int size, Runner runner);
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;
  ~Team();

  static int size();

  /// Into how many parts to cut so many multiply-adds, or numbers read. A smaller part would take
  /// longer to hand over than to do.
  static int parts_for(std::size_t work) {
    constexpr std::size_t least_work = 20000;
    return static_cast<int>(std::clamp<std::size_t>(work / least_work, 1, size()));
  }

  /// Calls `task(part)` for each part. Within it, no loop is shared out further.
  static void for_each(int parts, const Task& task);

 private:
  int size_;
  Runner runner_;
  const Team* outer_;
};

/// Calls `task(part, first, end)` for so many ranges that together run from 0 to `count`.
template <typename Size, typename Task>
void share_range(int parts, Size count, const Task& task) {
  if (parts == 1) return task(0, Size(0), count);
  const auto cut = [&](int part) { return static_cast<Size>(std::size_t(count) * part / parts); };
  Team::for_each(parts, [&](int part) { task(part, cut(part), cut(part + 1)); });
}

}  // namespace ensemble_ns
