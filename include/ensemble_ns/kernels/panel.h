#pragma once

#include <array>
#include <cstddef>
#include <memory>

#include "ensemble_ns/base/types.h"

namespace ensemble_ns {

/// A panel is 1, 4, 8 or 16 members wide.
inline constexpr int widest_panel = 16;

/// One number for each member of a panel.
using Lanes = std::array<double, widest_panel>;

/// The narrowest panel that holds `members` members.
inline int panel_width(int members) {
  return members <= 1 ? 1 : members <= 4 ? 4 : members <= 8 ? 8 : widest_panel;
}

inline Lanes all_lanes(double value) {
  Lanes lanes;
  lanes.fill(value);
  return lanes;
}

/// The vectors of several members, stored row by row with the members side by side, so that each
/// matrix entry or shape gradient is loaded once and applied to all of them by one instruction.
template <typename T>
class Panel {
 public:
  Panel() = default;
  /// Starts as zeros.
  Panel(Index rows, int width);

  Index rows() const { return rows_; }
  int width() const { return width_; }
  std::size_t size() const { return static_cast<std::size_t>(rows_) * width_; }

  T* data() { return data_.get(); }
  const T* data() const { return data_.get(); }
  T* row(Index i) { return data() + static_cast<std::size_t>(i) * width_; }
  const T* row(Index i) const { return data() + static_cast<std::size_t>(i) * width_; }

  void set_zero();
  /// `other` has the same shape.
  void copy_from(const Panel& other);

 private:
  struct Free {
    void operator()(T* memory) const;
  };
  Index rows_ = 0;
  int width_ = 0;
  std::unique_ptr<T[], Free> data_;
};

/// A panel with arbitrary content, borrowed from the calling thread's pool. Work space thus grows
/// with the threads and not with the members, and is still in the cache when it is used again.
template <typename T>
class Scratch : public Panel<T> {
 public:
  Scratch(Index rows, int width);
  Scratch(Scratch&&) noexcept = default;
  Scratch& operator=(Scratch&&) noexcept = default;
  ~Scratch();
};

/// Lets every thread drop its pool, when the shapes in it are no longer of use.
void release_scratch();

}  // namespace ensemble_ns
