#include "ensemble_ns/space/dependencies.h"

#include <algorithm>

#include "ensemble_ns/base/assertion.h"
#include "ensemble_ns/space/flow_block.h"

namespace ensemble_ns {
namespace {

/// The inputs beyond 63 share a bit, which at worst adds zeros to a matrix.
std::uint64_t bit_of(std::size_t place) {
  return std::uint64_t(1) << std::min<std::size_t>(place, 63);
}

}  // namespace

std::set<std::pair<int, int>> Dependencies::pattern() const {
  std::set<std::pair<int, int>> pairs;
  for (const auto& [output, trace] : outputs)
    for (std::size_t k = 0; k < inputs.size(); ++k)
      if (trace.inputs & bit_of(k)) pairs.emplace(output, inputs[k]);
  return pairs;
}

const FlowState& Dependencies::Recorder::state() const {
  return of_.block.state;
}

Trace Dependencies::Recorder::geometry(int entry) {
  if (entry < geometry_entry::measure) of_.block.require_gradients();
  return {};
}

Trace Dependencies::Recorder::input(int slot) {
  const std::size_t place = std::ranges::find(of_.inputs, slot) - of_.inputs.begin();
  if (place == of_.inputs.size()) {
    of_.inputs.push_back(slot);
    of_.block.require(slot);
  }
  Trace trace;
  trace.inputs = bit_of(place);
  return trace;
}

Trace Dependencies::Recorder::rate(int variable) {
  of_.block.require(slot::rate(variable));
  return input(slot::value(variable));
}

Trace Dependencies::Recorder::coefficient(const Formula& formula) {
  return read(&formula, of_.block.coefficient_of(formula));
}

Trace Dependencies::Recorder::read(const void* key, const Coefficient& coefficient) {
  of_.coefficients[key] = &coefficient;
  Trace trace;
  for (const int slot : of_.block.require(coefficient)) trace = trace + input(slot);
  return coefficient.is_differentiated_in(of_.tangent) ? trace : Trace();
}

Trace Dependencies::Recorder::apply(CellBlock::Operation operation,
                                    std::span<const Trace> argument) {
  ENSEMBLE_NS_ASSERT(!of_.operation);
  of_.operation = operation;
  if (operation == CellBlock::Operation::divergence) of_.block.require_gradients();
  for (int k = 0; k < std::ssize(argument); ++k)
    add(slot::value(of_.own_variable) + k, argument[k]);
  return input(slot::value(of_.own_variable));
}

void Dependencies::Recorder::add(int slot, Trace x) {
  of_.writes_last = false;
  put(slot, x);
}

}  // namespace ensemble_ns
