#include "ensemble_ns/kernels/sparse.h"

#include "ensemble_ns/kernels/row_sharing.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/sparse.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

using std::size_t;

/// Calls `kernel(d, n)` such that n vectors of type d, few enough for the registers, divide a row.
template <typename T, typename Kernel>
HWY_INLINE void with_vectors(int lanes, const Kernel& kernel) {
  with_vector<T>(lanes, [&](auto d) HWY_ATTR {
    const int vectors = lanes / hn::Lanes(d);
    if (vectors % 4 == 0)
      kernel(d, Constant<4>());
    else if (vectors % 3 == 0)
      kernel(d, Constant<3>());
    else if (vectors % 2 == 0)
      kernel(d, Constant<2>());
    else
      kernel(d, Constant<1>());
  });
}

/// A matrix as bare pointers, which the compiler can keep in registers across vector stores.
template <typename T>
struct Rows {
  explicit Rows(const SparseMatrix<T>& matrix)
      : starts(matrix.pattern->starts.data()),
        columns(matrix.pattern->columns.data()),
        values(matrix.values.data()) {}

  /// Hands each vector of row `i` of A x to `use(position, sum)`.
  template <int n, typename D, typename Use>
  HWY_INLINE void times(D d, Index i, const T* x, size_t lanes, const Use& use) const {
    constexpr size_t step = hn::MaxLanes(D());
    for (size_t l = 0; l < lanes; l += n * step) {
      hn::Vec<D> sums[n];
      for (int v = 0; v < n; ++v) sums[v] = hn::Zero(d);
      for (size_t k = starts[i]; k < starts[i + 1]; ++k) {
        const auto entry = hn::Set(d, values[k]);
        const T* from = x + columns[k] * lanes + l;
        for (int v = 0; v < n; ++v)
          sums[v] = hn::MulAdd(entry, hn::LoadU(d, from + v * step), sums[v]);
      }
      for (int v = 0; v < n; ++v) use(l + v * step, sums[v]);
    }
  }

  const size_t* starts;
  const Index* columns;
  const T* values;
};

template <typename T>
void multiply_any(const Product<T>& product, Index first, Index end) {
  with_vectors<T>(product.lanes, [&](auto d, auto n) HWY_ATTR {
    const Rows<T> rows(product.matrix);
    const size_t lanes = product.lanes;
    const T *x = product.x, *base = product.base;
    T* y = product.y;
    const auto factor = hn::Set(d, product.factor);
    const Index* chosen = product.rows ? product.rows->data() : nullptr;
    for (Index k = first, last = end; k < last; ++k) {
      const Index i = chosen ? chosen[k] : k;
      rows.template times<n>(d, i, x, lanes, [&](size_t l, auto sum) HWY_ATTR {
        const auto start = base ? hn::LoadU(d, base + i * lanes + l) : hn::Zero(d);
        hn::StoreU(hn::MulAdd(factor, sum, start), d, y + i * lanes + l);
      });
    }
  });
}

void multiply_doubles(const Product<double>& product, Index first, Index end) {
  multiply_any(product, first, end);
}

void multiply_floats(const Product<float>& product, Index first, Index end) {
  multiply_any(product, first, end);
}

Lanes form(const SparseMatrix<double>& matrix, const double* x, int components, int width,
           Index first, Index end) {
  const size_t lanes = components * width;
  HWY_ALIGN double sums[3 * widest_panel] = {};
  with_vectors<double>(lanes, [&](auto d, auto n) HWY_ATTR {
    const Rows<double> rows(matrix);
    for (Index i = first, last = end; i < last; ++i)
      rows.template times<n>(d, i, x, lanes, [&](size_t l, auto sum) HWY_ATTR {
        hn::StoreU(hn::MulAdd(sum, hn::LoadU(d, x + i * lanes + l), hn::LoadU(d, sums + l)), d,
                   sums + l);
      });
  });
  Lanes result{};
  for (size_t l = 0; l < lanes; ++l) result[l % width] += sums[l];
  return result;
}

void sweep(const TriangularFactors& factors, float* x, int lanes) {
  with_vectors<float>(lanes, [&](auto d, auto n) HWY_ATTR {
    const Rows<float> lower(factors.lower), upper(factors.upper);
    const Index count = factors.inverse_diagonal.size();
    for (Index i = 0; i < count; ++i)
      lower.template times<n>(d, i, x, lanes, [&](size_t l, auto sum) HWY_ATTR {
        float* at = x + size_t(i) * lanes + l;
        hn::StoreU(hn::LoadU(d, at) - sum, d, at);
      });
    for (Index i = count - 1; i >= 0; --i)
      upper.template times<n>(d, i, x, lanes, [&](size_t l, auto sum) HWY_ATTR {
        float* at = x + size_t(i) * lanes + l;
        hn::StoreU(hn::MulSub(hn::Set(d, factors.inverse_diagonal[i]), hn::LoadU(d, at), sum), d,
                   at);
      });
  });
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns {

namespace {

template <typename T>
void share_product(const Product<T>& product, void (*kernel)(const Product<T>&, Index, Index)) {
  const std::vector<std::size_t>& starts = product.matrix.pattern->starts;
  const Index rows = product.matrix.pattern->rows();
  if (product.rows)
    return share_rows(product.rows->size(), starts.back() / std::max(rows, 1) * product.lanes,
                      [&](Index first, Index end) { kernel(product, first, end); });
  // The parts have equally many entries, since the pressure's rows are the longer ones.
  const int parts = Team::parts_for(starts.back() * product.lanes);
  share_range(parts, starts.back(), [&](int part, std::size_t first, std::size_t end) {
    const auto row = [&](std::size_t entry) -> Index {
      return std::ranges::lower_bound(starts, entry) - starts.begin();
    };
    kernel(product, row(first), part + 1 == parts ? rows : row(end));
  });
}

}  // namespace

HWY_EXPORT(multiply_doubles);
void multiply(const Product<double>& product) {
  share_product(product, HWY_DYNAMIC_DISPATCH(multiply_doubles));
}

HWY_EXPORT(multiply_floats);
void multiply(const Product<float>& product) {
  share_product(product, HWY_DYNAMIC_DISPATCH(multiply_floats));
}

HWY_EXPORT(form);
Lanes quadratic_form(const SparseMatrix<double>& matrix, const double* x, int components,
                     int width) {
  const Index rows = matrix.pattern->rows();
  return sum_over_rows(rows, matrix.values.size() / std::max(rows, 1) * components * width,
                       [&](Index first, Index end) {
                         return HWY_DYNAMIC_DISPATCH(form)(matrix, x, components, width, first,
                                                           end);
                       });
}

HWY_EXPORT(sweep);
void solve(const TriangularFactors& factors, float* x, int lanes) {
  HWY_DYNAMIC_DISPATCH(sweep)(factors, x, lanes);
}

}  // namespace ensemble_ns
#endif
