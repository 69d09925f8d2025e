#include "ensemble_ns/kernels/vectors.h"

#include <algorithm>
#include <cmath>

#include "ensemble_ns/kernels/row_sharing.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels/vectors.cc"
#include <hwy/foreach_target.h>

#include "kernels/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace ensemble_ns::HWY_NAMESPACE {

using std::size_t;

template <int n>
void combine_n(double* out, std::span<const Multiple> given, size_t first, size_t end) {
  if constexpr (n < 8)
    if (given.size() > n) return combine_n<n + 1>(out, given, first, end);
  Multiple terms[n];
  std::copy_n(given.begin(), n, terms);
  const auto at = [&](auto d, size_t i) HWY_ATTR {
    auto sum = hn::Set(d, terms[0].factor) * hn::LoadU(d, terms[0].values + i);
    for (int k = 1; k < n; ++k)
      sum = hn::MulAdd(hn::Set(d, terms[k].factor), hn::LoadU(d, terms[k].values + i), sum);
    hn::StoreU(sum, d, out + i);
  };
  const hn::ScalableTag<double> d;
  size_t i = first;
  for (; i + hn::Lanes(d) <= end; i += hn::Lanes(d)) at(d, i);
  for (; i < end; ++i) at(hn::CappedTag<double, 1>(), i);
}

void combine_doubles(double* out, std::span<const Multiple> terms, size_t first, size_t end) {
  combine_n<1>(out, terms, first, end);
}

void combine_floats(float* out, std::span<const LaneMultiple> terms, size_t start, size_t end,
                    int width) {
  // A period of 16 numbers holds whole rows of any width, so narrow panels fill the vectors too.
  constexpr size_t period = widest_panel, chunk = 64 * period;
  const hn::CappedTag<float, period> d;
  HWY_ALIGN float sum[chunk];
  HWY_ALIGN float factors[period];
  for (size_t first = start; first < end; first += chunk) {
    const size_t count = std::min(chunk, end - first);
    std::fill_n(sum, count, 0.f);
    for (const LaneMultiple& term : terms) {
      for (size_t l = 0; l < period; ++l) factors[l] = term.factors[l & (width - 1)];
      const float* values = term.values + first;
      size_t i = 0;
      for (; i + hn::Lanes(d) <= count; i += hn::Lanes(d))
        hn::Store(hn::MulAdd(hn::Load(d, factors + i % period), hn::LoadU(d, values + i),
                             hn::Load(d, sum + i)),
                  d, sum + i);
      for (; i < count; ++i) sum[i] += factors[i % period] * values[i];
    }
    std::copy_n(sum, count, out + first);
  }
}

template <typename T>
Lanes dot_of(const T* a, const T* b, Index rows, int width) {
  constexpr size_t period = 2 * widest_panel;  // Enough sums in flight to hide their latency.
  const hn::CappedTag<double, 8> d;
  constexpr size_t n = hn::MaxLanes(d);
  hn::Vec<decltype(d)> sums[period / n];
  for (auto& sum : sums) sum = hn::Zero(d);
  const size_t size = size_t(rows) * width;
  size_t i = 0;
  for (; i + period <= size; i += period)
    for (size_t k = 0; k < period / n; ++k)
      sums[k] = hn::MulAdd(load_wide(d, a + i + k * n), load_wide(d, b + i + k * n), sums[k]);
  HWY_ALIGN double parts[period];
  for (size_t k = 0; k < period / n; ++k) hn::Store(sums[k], d, parts + k * n);
  Lanes result{};
  for (size_t k = 0; k < period; ++k) result[k % width] += parts[k];
  for (; i < size; ++i) result[i % width] += double(a[i]) * b[i];
  return result;
}

Lanes dot_doubles(const double* a, const double* b, Index rows, int width) {
  return dot_of(a, b, rows, width);
}

Lanes dot_floats(const float* a, const float* b, Index rows, int width) {
  return dot_of(a, b, rows, width);
}

Lanes sum_doubles(const double* x, Index rows, int width) {
  Lanes result{};
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    for (int lane = 0; lane < width; lane += hn::Lanes(d)) {
      auto sum = hn::Zero(d);
      for (Index row = 0; row < rows; ++row)
        sum = sum + hn::LoadU(d, x + size_t(row) * width + lane);
      hn::StoreU(sum, d, &result[lane]);
    }
  });
  return result;
}

void subtract_floats(double* x, const float* step, size_t size) {
  const hn::ScalableTag<double> d;
  size_t i = 0;
  for (; i + hn::Lanes(d) <= size; i += hn::Lanes(d))
    hn::StoreU(hn::LoadU(d, x + i) - load_wide(d, step + i), d, x + i);
  for (; i < size; ++i) x[i] -= step[i];
}

void gather_rows(float* out, const double* from, std::span<const Index> order, const double* scales,
                 int width) {
  // The rows lie in no order that the processor could foresee.
  constexpr size_t ahead = 24, line = 8;
  with_vector<double>(width, [=](auto d) HWY_ATTR {
    const hn::Rebind<float, decltype(d)> narrow;
    for (size_t i = 0; i < order.size(); ++i) {
      if (width >= 4 && i + ahead < order.size())
        for (int l = 0; l < width; l += line)
          __builtin_prefetch(from + size_t(order[i + ahead]) * width + l);
      const double* row = from + size_t(order[i]) * width;
      const auto scale = hn::Set(d, scales[i]);
      for (int l = 0; l < width; l += hn::Lanes(d))
        hn::StoreU(hn::DemoteTo(narrow, scale * hn::LoadU(d, row + l)), narrow,
                   out + i * width + l);
    }
  });
}

void scatter_rows(float* out, const float* from, std::span<const Index> order, const float* scales,
                  int width) {
  with_vector<float>(width, [&](auto d) HWY_ATTR {
    for (size_t i = 0; i < order.size(); ++i)
      for (int l = 0; l < width; l += hn::Lanes(d))
        hn::StoreU(hn::Set(d, scales[i]) * hn::LoadU(d, from + i * width + l), d,
                   out + size_t(order[i]) * width + l);
  });
}

void scale_each_row(float* out, const float* from, std::span<const float> scales, int width) {
  with_vector<float>(width, [&](auto d) HWY_ATTR {
    for (size_t i = 0; i < scales.size(); ++i)
      for (int l = 0; l < width; l += hn::Lanes(d))
        hn::StoreU(hn::Set(d, scales[i]) * hn::LoadU(d, from + i * width + l), d,
                   out + i * width + l);
  });
}

void sum_lanes(double* out, const double* x, const Lanes& weights, Index rows, int width) {
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    for (Index i = 0; i < rows; ++i, x += width) {
      auto sum = hn::Zero(d);
      for (int l = 0; l < width; l += hn::Lanes(d))
        sum = hn::MulAdd(hn::LoadU(d, weights.data() + l), hn::LoadU(d, x + l), sum);
      out[i] = hn::GetLane(hn::SumOfLanes(d, sum));
    }
  });
}

void add_outer(double* x, const double* vector, const Lanes& factors, Index rows, int width) {
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    for (Index i = 0; i < rows; ++i, x += width)
      for (int l = 0; l < width; l += hn::Lanes(d))
        hn::StoreU(hn::MulAdd(hn::Set(d, vector[i]), hn::LoadU(d, factors.data() + l),
                              hn::LoadU(d, x + l)),
                   d, x + l);
  });
}

Lanes largest_of(const double* v, const double* scales, Index nodes, int dimension, int width) {
  Lanes result{};
  with_vector<double>(width, [&](auto d) HWY_ATTR {
    for (int l = 0; l < width; l += hn::Lanes(d)) {
      auto largest = hn::Zero(d);
      for (Index i = 0; i < nodes; ++i) {
        auto square = hn::Zero(d);
        for (int c = 0; c < dimension; ++c) {
          const auto component = hn::LoadU(d, v + (size_t(i) * dimension + c) * width + l);
          square = hn::MulAdd(component, component, square);
        }
        if (scales) square = square * hn::Set(d, scales[i] * scales[i]);
        largest = hn::Max(largest, square);
      }
      hn::StoreU(hn::Sqrt(largest), d, result.data() + l);
    }
  });
  return result;
}

}  // namespace ensemble_ns::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace ensemble_ns {

HWY_EXPORT(combine_doubles);
void combine(double* out, std::span<const Multiple> terms, std::size_t size) {
  share_rows(size, 1, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(combine_doubles)(out, terms, first, end);
  });
}

HWY_EXPORT(combine_floats);
void combine(float* out, std::span<const LaneMultiple> terms, Index rows, int width) {
  share_rows(rows, width, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(combine_floats)(out, terms, first * width, end * width, width);
  });
}

HWY_EXPORT(dot_doubles);
Lanes dot(const double* a, const double* b, Index rows, int width) {
  return sum_over_rows(rows, width, [&](std::size_t first, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(dot_doubles)(a + first * width, b + first * width, end - first,
                                             width);
  });
}

HWY_EXPORT(dot_floats);
Lanes dot(const float* a, const float* b, Index rows, int width) {
  return sum_over_rows(rows, width, [&](std::size_t first, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(dot_floats)(a + first * width, b + first * width, end - first,
                                            width);
  });
}

HWY_EXPORT(sum_doubles);
Lanes sum_rows(const double* x, Index rows, int width) {
  return sum_over_rows(rows, width, [&](std::size_t first, std::size_t end) {
    return HWY_DYNAMIC_DISPATCH(sum_doubles)(x + first * width, end - first, width);
  });
}

HWY_EXPORT(subtract_floats);
void subtract(double* x, const float* step, std::size_t size) {
  share_rows(size, 1, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(subtract_floats)(x + first, step + first, end - first);
  });
}

HWY_EXPORT(gather_rows);
void gather(float* out, const double* from, std::span<const Index> order, const double* scales,
            int width) {
  share_rows(order.size(), width, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(gather_rows)
    (out + first * width, from, order.subspan(first, end - first), scales + first, width);
  });
}

HWY_EXPORT(scatter_rows);
void scatter(float* out, const float* from, std::span<const Index> order, const float* scales,
             int width) {
  share_rows(order.size(), width, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(scatter_rows)
    (out, from + first * width, order.subspan(first, end - first), scales + first, width);
  });
}

HWY_EXPORT(scale_each_row);
void scale_rows(float* out, const float* from, std::span<const float> scales, int width) {
  share_rows(scales.size(), width, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(scale_each_row)
    (out + first * width, from + first * width, scales.subspan(first, end - first), width);
  });
}

HWY_EXPORT(sum_lanes);
void sum_members(double* out, const double* x, const Lanes& weights, Index rows, int width) {
  share_rows(rows, width, [&](std::size_t first, std::size_t end) {
    HWY_DYNAMIC_DISPATCH(sum_lanes)(out + first, x + first * width, weights, end - first, width);
  });
}

HWY_EXPORT(add_outer);
void add_outer_product(double* x, const double* vector, const Lanes& factors, Index rows,
                       int width) {
  HWY_DYNAMIC_DISPATCH(add_outer)(x, vector, factors, rows, width);
}

HWY_EXPORT(largest_of);
Lanes largest_length(const double* v, const double* scales, Index nodes, int dimension, int width) {
  return HWY_DYNAMIC_DISPATCH(largest_of)(v, scales, nodes, dimension, width);
}

}  // namespace ensemble_ns
#endif
