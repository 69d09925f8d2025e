// The even-odd decomposition for an element so small that its nodes fit the registers. Highway
// reads this header once for each instruction set.
#if defined(ENSEMBLE_NS_SMALL_BASIS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef ENSEMBLE_NS_SMALL_BASIS_INL_H
#undef ENSEMBLE_NS_SMALL_BASIS_INL_H
#else
#define ENSEMBLE_NS_SMALL_BASIS_INL_H
#endif

#include "ensemble_ns/kernels/basis.h"
#include "kernels/dense-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

/// The folded nodes of some columns: the sums and the singles, and then the differences.
template <int n, int pairs>
struct SmallNodes {
  static constexpr int even = n - pairs, vectors = n <= 6 && dense_lanes < 8 ? 2 : 1;
  using Vector = hn::Vec<DenseTag>;

  /// Calls `use(node, v, offset in a nodal array)`.
  template <typename Use>
  static HWY_INLINE void for_each(const int end, size_t columns, const Use& use) {
#pragma GCC unroll 16
    for (int k = 0; k < end * vectors; ++k)
      use(k / vectors, k % vectors, k / vectors * columns + k % vectors * dense_lanes);
  }

  HWY_INLINE void fold() {
    for_each(pairs, 0, [&](int i, int v, size_t) HWY_ATTR {
      const Vector a = at[i][v], b = at[even + i][v];
      at[i][v] = a + b;
      at[even + i][v] = a - b;
    });
  }

  template <int first, int count>
  HWY_INLINE void sum(const double* row, Vector (&result)[vectors]) const {
    for_each(count, 0, [&](int i, int v, size_t) HWY_ATTR {
      const Vector factor = hn::Set(DenseTag(), row[i]);
      result[v] = i == 0 ? factor * at[first][v] : hn::MulAdd(factor, at[first + i][v], result[v]);
    });
  }

  HWY_INLINE void evaluate(const EvenOddFactors& f, size_t columns, double* field) const {
    const DenseTag d;
    const size_t n_rows = f.rows.size(), n_pairs = f.images.size();
    const double *evens = f.even.data(), *odds = f.odd.data();
    const int *rows = f.rows.data(), *images = f.images.data();
    for (size_t r = 0; r < n_rows; ++r) {
      Vector e[vectors], o[vectors];
      double* own = field + rows[r] * columns;
      sum<0, even>(evens + r * even, e);
      if (r < n_pairs) {
        double* image = field + images[r] * columns;
        sum<even, pairs>(odds + r * pairs, o);
        for_each(1, 0, [&](int, int v, size_t j) HWY_ATTR {
          hn::Store(e[v] - o[v], d, image + j);
          e[v] = e[v] + o[v];
        });
      }
      for_each(1, 0, [&](int, int v, size_t j) HWY_ATTR { hn::Store(e[v], d, own + j); });
    }
  }

  template <int first, int count>
  HWY_INLINE void add(const double* row, const Vector (&value)[vectors]) {
    for_each(count, 0, [&](int i, int v, size_t) HWY_ATTR {
      at[first + i][v] = hn::MulAdd(hn::Set(DenseTag(), row[i]), value[v], at[first + i][v]);
    });
  }

  HWY_INLINE void integrate(const EvenOddFactors& f, size_t columns, const double* field) {
    const DenseTag d;
    const size_t n_rows = f.rows.size(), n_pairs = f.images.size();
    Vector x[vectors];
    for (size_t r = 0; r < n_pairs; ++r) {
      const double *own = field + f.rows[r] * columns, *image = field + f.images[r] * columns;
      for_each(1, 0, [&](int, int v, size_t j) HWY_ATTR {
        x[v] = hn::Load(d, own + j) + hn::Load(d, image + j);
      });
      add<0, even>(&f.even[r * even], x);
      for_each(1, 0, [&](int, int v, size_t j) HWY_ATTR {
        x[v] = hn::Load(d, own + j) - hn::Load(d, image + j);
      });
      add<even, pairs>(&f.odd[r * pairs], x);
    }
    for (size_t r = n_pairs; r < n_rows; ++r) {
      for_each(1, 0, [&](int, int v, size_t j) HWY_ATTR {
        x[v] = hn::Load(d, field + f.rows[r] * columns + j);
      });
      add<0, even>(&f.even[r * even], x);
    }
  }

  Vector at[n][vectors];
};

template <int n, int pairs, bool to_points>
HWY_NOINLINE void apply_small_basis(const Basis& basis, FieldParts parts, size_t columns,
                                    double* nodal, double* field) {
  using Nodes = SmallNodes<n, pairs>;
  const DenseTag d;
  for (size_t j = 0; j < columns; j += Nodes::vectors * dense_lanes) {
    Nodes nodes;
    Nodes::for_each(n, columns, [&](int i, int v, size_t place) HWY_ATTR {
      nodes.at[i][v] = to_points ? hn::Load(d, nodal + j + place) : hn::Zero(d);
    });
    if constexpr (to_points) {
      nodes.fold();
      if (parts.values) nodes.evaluate(basis.values, columns, field + j);
      if (parts.slopes) nodes.evaluate(basis.slopes, columns, field + j);
    } else {
      if (parts.values) nodes.integrate(basis.values, columns, field + j);
      if (parts.slopes) nodes.integrate(basis.slopes, columns, field + j);
      nodes.fold();
      Nodes::for_each(n, columns, [&](int i, int v, size_t place) HWY_ATTR {
        hn::Store(nodes.at[i][v], d, nodal + j + place);
      });
    }
  }
}

/// Returns whether the basis is one of the simplices up to ten nodes.
template <bool to_points>
HWY_INLINE bool try_small_basis(const Basis& basis, FieldParts parts, size_t columns, double* nodal,
                                double* field) {
  const auto is = [&](auto n, auto pairs) HWY_ATTR {
    if (basis.size() != n || basis.mirrored_nodes != pairs) return false;
    apply_small_basis<n, pairs, to_points>(basis, parts, columns, nodal, field);
    return true;
  };
  return is(Constant<6>(), Constant<2>()) || is(Constant<3>(), Constant<1>()) ||
         is(Constant<10>(), Constant<3>()) || is(Constant<10>(), Constant<4>()) ||
         is(Constant<4>(), Constant<1>());
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
