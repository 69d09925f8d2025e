#pragma once

#include <atomic>
#include <functional>
#include <mutex>
#include <optional>

namespace ensemble_ns {

/// A value that is made when it is first asked for, by whichever thread.
template <typename T>
class Lazy {
 public:
  explicit Lazy(std::function<T()> make) : make_(std::move(make)) {}

  const T& operator*() const {
    if (is_made() && value_) return *value_;
    const std::lock_guard lock(guard_);
    const T& value = value_ ? *value_ : value_.emplace(make_());
    is_made_.store(true, std::memory_order_release);
    return value;
  }
  bool is_made() const { return is_made_.load(std::memory_order_acquire); }
  const T* operator->() const { return &**this; }
  operator const T&() const { return **this; }

 private:
  std::function<T()> make_;
  mutable std::mutex guard_;
  mutable std::atomic<bool> is_made_ = false;
  mutable std::optional<T> value_;
};

}  // namespace ensemble_ns
