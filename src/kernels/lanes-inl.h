// Highway compiles each kernel once per instruction set, and so reads this header once per set.
#if defined(ENSEMBLE_NS_LANES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ENSEMBLE_NS_LANES_INL_H
#undef ENSEMBLE_NS_LANES_INL_H
#else
#define ENSEMBLE_NS_LANES_INL_H
#endif

#include <hwy/highway.h>

#include <type_traits>

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

template <int n>
using Constant = std::integral_constant<int, n>;

/// Calls `kernel` with the widest vector type that divides a row of `width` numbers.
template <typename T, int most = 16, typename Kernel>
HWY_INLINE void with_vector(int width, const Kernel& kernel) {
  const hn::CappedTag<T, most> d;
  constexpr int lanes = hn::MaxLanes(d);
  if constexpr (lanes > 1)
    if (width % lanes != 0) return with_vector<T, (lanes > 4 ? lanes / 2 : 1)>(width, kernel);
  kernel(d);
}

/// Loads floats or doubles as a vector of doubles.
template <typename D, typename T>
HWY_INLINE hn::Vec<D> load_wide(D d, const T* from) {
  if constexpr (std::is_same_v<T, double>)
    return hn::LoadU(d, from);
  else
    return hn::PromoteTo(d, hn::LoadU(hn::Rebind<float, D>(), from));
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
