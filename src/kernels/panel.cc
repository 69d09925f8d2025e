#include "ensemble_ns/kernels/panel.h"

#include <hwy/aligned_allocator.h>

#include <algorithm>
#include <atomic>
#include <new>
#include <vector>

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/kernels/row_sharing.h"

namespace ensemble_ns {

namespace {

std::atomic<int> generation{0};

template <typename T>
std::vector<Panel<T>>& pool() {
  thread_local std::vector<Panel<T>> panels;
  thread_local int filled_in = 0;
  if (const int now = generation.load(std::memory_order_relaxed); filled_in != now) {
    panels.clear();
    filled_in = now;
  }
  return panels;
}

template <typename T>
Panel<T> borrow(Index rows, int width) {
  std::vector<Panel<T>>& panels = pool<T>();
  const auto found = std::find_if(panels.rbegin(), panels.rend(), [&](const Panel<T>& panel) {
    return panel.rows() == rows && panel.width() == width;
  });
  if (found == panels.rend()) return Panel<T>(rows, width);
  Panel<T> panel = std::move(*found);
  panels.erase(std::next(found).base());
  return panel;
}

}  // namespace

// Highway's allocator staggers the addresses, so that equal rows of several panels do not compete
// for one cache set.
template <typename T>
Panel<T>::Panel(Index rows, int width)
    : rows_(rows),
      width_(width),
      data_(static_cast<T*>(hwy::AllocateAlignedBytes(std::max<std::size_t>(size(), 1) * sizeof(T),
                                                      nullptr, nullptr))) {
  if (!data_) throw std::bad_alloc();
  set_zero();
}

template <typename T>
void Panel<T>::Free::operator()(T* memory) const {
  hwy::FreeAlignedBytes(memory, nullptr, nullptr);
}

template <typename T>
void Panel<T>::set_zero() {
  share_rows(rows_, width_, [&](Index first, Index end) { std::fill(row(first), row(end), T(0)); });
}

template <typename T>
void Panel<T>::copy_from(const Panel& other) {
  ENSEMBLE_NS_ASSERT(other.rows_ == rows_ && other.width_ == width_);
  share_rows(rows_, width_, [&](Index first, Index end) {
    std::copy(other.row(first), other.row(end), row(first));
  });
}

template <typename T>
Scratch<T>::Scratch(Index rows, int width) : Panel<T>(borrow<T>(rows, width)) {}

template <typename T>
Scratch<T>::~Scratch() {
  if (this->data()) pool<T>().push_back(std::move(*this));
}

void release_scratch() {
  ++generation;
  pool<float>();
  pool<double>();
}

template class Panel<float>;
template class Panel<double>;
template class Scratch<float>;
template class Scratch<double>;

}  // namespace ensemble_ns
