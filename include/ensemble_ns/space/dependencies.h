#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "ensemble_ns/space/quadrature_point.h"

namespace ensemble_ns {

/// A number that knows only which inputs it depends on.
struct Trace {
  Trace(double /*value*/ = 0) {}

  friend Trace operator+(Trace a, Trace b) {
    a.inputs |= b.inputs;
    return a;
  }
  friend Trace operator-(Trace a, Trace b) { return a + b; }
  friend Trace operator*(Trace a, Trace b) { return a + b; }
  friend Trace operator/(Trace a, Trace b) { return a + b; }
  friend Trace operator-(Trace a) { return a; }
  friend Trace sqrt(Trace a) { return a; }
  friend Trace exp(Trace a) { return a; }
  friend Trace if_positive(Trace, Trace a, Trace b) { return a + b; }

  std::uint64_t inputs = 0;
};

/// What a function at a point reads and writes, found by calling it once with traces. So no term
/// declares what it needs, and the pattern of its matrix follows too.
struct Dependencies {
  FlowBlock& block;
  Tangent tangent;
  /// In its slots stand the argument and the result of the `operation`.
  int own_variable;

  std::vector<int> inputs{};  ///< Slots, in the order of a trace's bits.
  std::map<int, Trace> outputs{};
  std::map<const void*, const Coefficient*> coefficients{};  ///< By the address that it names.
  std::optional<CellBlock::Operation> operation{};
  int results = 0;
  /// Whether it writes outputs once only, after it has read all inputs.
  bool writes_last = true;

  /// The slots of each output and input that have a derivative.
  std::set<std::pair<int, int>> pattern() const;

  /// The storage of a QuadraturePoint that fills this.
  class Recorder {
   public:
    using Number = Trace;
    using Real = Trace;

    explicit Recorder(Dependencies& of) : of_(of) {}

    const FlowState& state() const;
    Tangent tangent() const { return of_.tangent; }
    static Trace without_derivative(Trace) { return {}; }
    static Trace weight() { return {}; }
    Trace geometry(int entry);
    Trace input(int slot);
    Trace real(int slot) { return without_derivative(input(slot)); }
    Trace rate(int variable);
    Trace coefficient(const Formula& formula);
    Trace coefficient(const Coefficient& coefficient) { return read(&coefficient, coefficient); }
    Trace apply(CellBlock::Operation operation, std::span<const Trace> argument);
    void put(int slot, Trace x) { of_.outputs[slot] = of_.outputs[slot] + x; }
    void add(int slot, Trace x);
    void keep(Trace) { ++of_.results; }

   private:
    Trace read(const void* key, const Coefficient& coefficient);

    Dependencies& of_;
  };
};

}  // namespace ensemble_ns
