#pragma once

#include <cmath>

#include "ensemble_ns/kernels/processor.h"

namespace ensemble_ns {

template <int n>
struct NativeVector {
  typedef double Type __attribute__((vector_size(8 * n), aligned(8)));
};

/// The numbers of one vector register. It rests on the compiler's own vector type, so that code
/// which is generic in its number needs no macro to run on each instruction set: see `with_simd`.
template <int n>
struct Simd {
  static constexpr int lanes = n;
  using Native = typename NativeVector<n>::Type;

  Simd() = default;
  Simd(double x) : native(x - Native{}) {}
  explicit Simd(const Native& x) : native(x) {}
  // The compiler would copy an array of trivial ones in halves, and stall on reading them whole.
  Simd(const Simd& other) : native(other.native) {}  // NOLINT(modernize-use-equals-default)
  Simd& operator=(const Simd& other) {               // NOLINT(bugprone-unhandled-self-assignment)
    native = other.native;
    return *this;
  }

  static Simd load(const double* from) { return Simd(*reinterpret_cast<const Native*>(from)); }
  void store(double* to) const { *reinterpret_cast<Native*>(to) = native; }

  friend Simd operator+(const Simd& a, const Simd& b) { return Simd(a.native + b.native); }
  friend Simd operator-(const Simd& a, const Simd& b) { return Simd(a.native - b.native); }
  friend Simd operator*(const Simd& a, const Simd& b) { return Simd(a.native * b.native); }
  friend Simd operator/(const Simd& a, const Simd& b) { return Simd(a.native / b.native); }
  friend Simd operator-(const Simd& a) { return Simd(-a.native); }
  friend Simd sqrt(const Simd& a) {
    return a.each([](double x) { return std::sqrt(x); });
  }
  friend Simd exp(const Simd& a) {
    return a.each([](double x) { return std::exp(x); });
  }
  /// a where x > 0, and b elsewhere.
  friend Simd if_positive(const Simd& x, const Simd& a, const Simd& b) {
    return Simd(x.native > 0 ? a.native : b.native);
  }

  template <typename Function>
  Simd each(const Function& function) const {
    Native result{};
#pragma GCC unroll 8
    for (int l = 0; l < n; ++l) result[l] = function(native[l]);
    return Simd(result);
  }

  Native native;
};

namespace simd {

template <typename Kernel>
[[gnu::flatten, gnu::noinline]] void portable(const Kernel& kernel) {
  kernel(Simd<2>());
}

// Without inlining, code for two instruction sets would pass vectors to each other.
#if defined(__x86_64__) && !defined(__NO_INLINE__)
#define ENSEMBLE_NS_WIDE_VECTORS
template <typename Kernel>
[[gnu::flatten, gnu::target("avx2,fma")]] void avx2(const Kernel& kernel) {
  kernel(Simd<4>());
}
template <typename Kernel>
[[gnu::flatten, gnu::target("avx512f,avx512dq,fma")]] void avx512(const Kernel& kernel) {
  kernel(Simd<8>());
}
#endif

}  // namespace simd

/// Calls `kernel` with the widest Simd that the processor has. All that it calls is compiled into
/// it, for that instruction set.
template <typename Kernel>
void with_simd(const Kernel& kernel) {
#ifdef ENSEMBLE_NS_WIDE_VECTORS
  const int lanes = vector_lanes();
  if (lanes == 8) return simd::avx512(kernel);
  if (lanes == 4) return simd::avx2(kernel);
#endif
  simd::portable(kernel);
}

}  // namespace ensemble_ns
