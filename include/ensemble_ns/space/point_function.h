#pragma once

#include <type_traits>
#include <utility>

#include "ensemble_ns/kernels/dual.h"
#include "ensemble_ns/space/dependencies.h"

namespace ensemble_ns {

/// A function's part in the loop over a block: where it reads and writes.
struct PointArrays {
  struct OfCoefficient {
    const void* key;  ///< The address that the function names it by.

    const double* values;
    const double* tangents;
  };

  const BlockPoints* block = nullptr;
  const FlowState* state = nullptr;
  // By slot.
  const double* const* inputs = nullptr;
  const double* const* tangents = nullptr;
  double* const* outputs = nullptr;
  const OfCoefficient* coefficients = nullptr;
  double* results = nullptr;
  int own_variable = 0;
  Tangent tangent = Tangent::exact;
  double mass = 0;
  double factor = 1;  ///< Of the derivatives.
  bool adds = true;   ///< If not, it sets the outputs of the velocity and the pressure.
};

/// The storage of a QuadraturePoint in those arrays. With dual numbers it writes the derivatives.
template <typename RealType, bool is_dual>
class ArrayStorage {
 public:
  using Real = RealType;
  using Number = std::conditional_t<is_dual, Dual<Real>, Real>;

  ArrayStorage(const PointArrays& arrays, std::size_t place)
      : arrays_(arrays),
        place_(place),
        geometry_(arrays.block->geometry_at(place)),
        weight_(load(arrays.block->weights) * geometry(geometry_entry::measure)) {
    if constexpr (is_dual) weight_ = arrays.factor * weight_;
  }

  const FlowState& state() const { return *arrays_.state; }
  Tangent tangent() const { return is_dual ? arrays_.tangent : Tangent::exact; }
  static Number without_derivative(const Number& x) {
    if constexpr (is_dual) return x.value;
    return x;
  }
  const Real& weight() const { return weight_; }
  Real geometry(int entry) const { return Real::load(geometry_ + 8 * entry); }
  Real real(int slot) const { return load(arrays_.inputs[slot]); }
  Number input(int slot) const { return number(real(slot), load(arrays_.tangents[slot])); }
  Number rate(int variable) const {
    return number(real(slot::rate(variable)),
                  arrays_.mass * load(arrays_.tangents[slot::value(variable)]));
  }
  Number coefficient(const auto& which) const {
    const PointArrays::OfCoefficient* own = arrays_.coefficients;
    while (own->key != &which) ++own;
    return number(load(own->values), load(own->tangents));
  }
  template <std::size_t n>
  Number apply(CellBlock::Operation, const std::array<Number, n>& argument) {
    const int first = slot::value(arrays_.own_variable);
#pragma GCC unroll 3
    for (std::size_t k = 0; k < n; ++k)
      part(argument[k]).store(arrays_.outputs[first + k] + place_);
    return input(first);
  }
  void add(int slot, const Number& x) {
    (load(arrays_.outputs[slot]) + part(x)).store(arrays_.outputs[slot] + place_);
  }
  void put(int slot, const Number& x) {
    if (is_dual || arrays_.adds) return add(slot, x);
    part(x).store(arrays_.outputs[slot] + place_);
  }
  void keep(const Number& x) {
    part(x).store(arrays_.results + results_++ * arrays_.block->size() + place_);
  }

 private:
  Real load(const double* array) const {
    return Real::load(array + place_);
  }
  static Number number(const Real& value, const Real& derivative) {
    if constexpr (is_dual) return {value, derivative};
    return value;
  }
  static const Real& part(const Number& x) {
    if constexpr (is_dual)
      return x.derivative;
    else
      return x;
  }

  const PointArrays& arrays_;
  std::size_t place_;
  const double* geometry_;
  Real weight_;
  int results_ = 0;
};

/// A function of a QuadraturePoint, compiled for each number type, dimension and instruction set.
class PointFunction {
 public:
  virtual ~PointFunction() = default;

  virtual void trace(int dimension, Dependencies& dependencies) const = 0;
  /// Both run over all points of a block.
  virtual void evaluate(const PointArrays& arrays) const = 0;
  virtual void differentiate(const PointArrays& arrays) const = 0;
};

/// `Function` either tests, or returns results. Unless it `has_tangent`, none is compiled.
template <typename Function, bool has_tangent = true>
class PointFunctionOf final : public PointFunction {
 public:
  explicit PointFunctionOf(Function given) : function(std::move(given)) {}

  void trace(int dimension, Dependencies& dependencies) const override {
    const Dependencies::Recorder recorder(dependencies);
    dimension == 2 ? call<2>(recorder) : call<3>(recorder);
  }
  void evaluate(const PointArrays& arrays) const override { run<false>(arrays); }
  void differentiate(const PointArrays& arrays) const override {
    if constexpr (has_tangent) run<true>(arrays);
  }

  const Function function;

 private:
  template <int dim, typename Storage>
  void call(const Storage& storage) const {
    QuadraturePoint<Storage, dim> at(storage);
    if constexpr (std::is_void_v<decltype(function(at))>) {
      function(at);
      at.finish();
    } else {
      at.keep(function(at));
    }
  }

  template <bool is_dual>
  void run(const PointArrays& arrays) const {
    arrays.block->for_each_vector([&]<typename Real>(Real, auto dim, std::size_t place) {
      call<dim>(ArrayStorage<Real, is_dual>(arrays, place));
    });
  }
};

}  // namespace ensemble_ns
