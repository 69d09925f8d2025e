#include "ensemble_ns/parallel/threads.h"

#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include <algorithm>

#include "ensemble_ns/base/team.h"

namespace ensemble_ns {

namespace {

/// A part goes to the same thread each time, whose cache still holds its rows. All parts round as
/// the caller does, which takes no other task while it waits.
void run_parts(int parts, const Team::Task& task) {
  using Context = tbb::task_group_context;
  Context context(Context::isolated, Context::fp_settings);
  tbb::this_task_arena::isolate(
      [&] { tbb::parallel_for(0, parts, task, tbb::static_partitioner(), context); });
}

}  // namespace

struct Threads::Arena : tbb::task_arena {
  using task_arena::task_arena;
};

// TBB warns about a request for more threads than there are cores.
Threads::Threads(int count)
    : count_(std::clamp(count, 1, tbb::this_task_arena::max_concurrency())),
      arena_(std::make_unique<Arena>(count_)) {}

Threads::~Threads() = default;

void Threads::for_each(int count, const std::function<void(int)>& task) const {
  if (count_ == 1 || count == 0) {
    for (int i = 0; i < count; ++i) task(i);
    return;
  }
  const auto with_team = [&](int i) {
    const Team team(std::max(count_ / count, 1), run_parts);
    task(i);
  };
  arena_->execute([&] {
    if (count == 1) return with_team(0);
    tbb::parallel_for(0, count, with_team, tbb::simple_partitioner());
  });
}

}  // namespace ensemble_ns
