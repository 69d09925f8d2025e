#include "ensemble_ns/base/team.h"

#include <utility>

namespace ensemble_ns {

namespace {

thread_local const Team* current_team = nullptr;

}  // namespace

Team::Team(int size, Runner runner)
    : size_(size), runner_(runner), outer_(std::exchange(current_team, this)) {}

Team::~Team() {
  current_team = outer_;
}

int Team::size() {
  return current_team ? current_team->size_ : 1;
}

void Team::for_each(int parts, const Task& task) {
  if (size() == 1 || parts == 1) {
    for (int part = 0; part < parts; ++part) task(part);
    return;
  }
  current_team->runner_(parts, [&](int part) {
    const Team alone(1, nullptr);
    task(part);
  });
}

}  // namespace ensemble_ns
