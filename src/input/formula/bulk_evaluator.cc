#include "input/formula/bulk_evaluator.h"

#include <algorithm>
#include <bit>
#include <boost/align/aligned_allocator.hpp>

#include "input/formula/array_operations.h"

namespace ensemble_ns::input {

namespace {

/// Values per register: enough to hide the interpreter, few enough to stay in the cache.
constexpr std::size_t widest_chunk = 512;
/// Values in all registers together, beyond which a huge formula gets narrower chunks.
constexpr std::size_t scratch_budget = 1 << 18;

}  // namespace

BulkEvaluator::BulkEvaluator(const Expression& expression, bool positions_by_member) {
  const int size = static_cast<int>(expression.size());
  std::vector<Instruction> code(size);
  std::vector<NodeId> last_use(size, size);
  std::vector<bool> needs_widening(size);
  needs_widening.back() = true;
  for (NodeId id = 0; id < size; ++id) {
    const Node& node = code[id].node = expression[id];
    if (node.dependence & on_space)
      code[id].extent =
          positions_by_member || (node.dependence & on_member) ? Extent::pairs : Extent::points;
    for (int k = 0; k < arity(node.operation); ++k) {
      last_use[node.operands[k]] = id;
      if (code[node.operands[k]].extent != code[id].extent) needs_widening[node.operands[k]] = true;
    }
  }

  // Registers that are filled before the chunks must outlive them all; the others are reused.
  std::vector<int> idle;
  const auto allocate = [&](Extent extent) {
    if (idle.empty() || extent == Extent::members) return registers_++;
    const int reused = idle.back();
    idle.pop_back();
    return reused;
  };
  for (NodeId id = 0; id < size; ++id) {
    Instruction& instruction = code[id];
    const Extent extent = instruction.extent;
    instruction.target = allocate(extent);
    if (needs_widening[id])
      instruction.widened = extent == Extent::points ? allocate(extent) : instruction.target;
    for (int k = 0; k < arity(instruction.node.operation); ++k) {
      const NodeId operand = expression[id].operands[k];
      const Instruction& source = code[operand];
      instruction.node.operands[k] = source.extent == extent ? source.target : source.widened;
      if (last_use[operand] != id || source.extent == Extent::members) continue;
      last_use[operand] = size;  // An operand may appear twice.
      idle.push_back(source.target);
      if (source.widened >= 0 && source.widened != source.target) idle.push_back(source.widened);
    }
    // Unused operands are read too, so they must name a register that is filled.
    auto& operands = instruction.node.operands;
    for (int k = std::max(arity(instruction.node.operation), 1); k < 3; ++k)
      operands[k] = operands[0];
    (extent == Extent::members ? before_chunks_ : in_each_chunk_).push_back(instruction);
  }
  result_ = code.back().widened;
}

template <typename Read>
void BulkEvaluator::run(std::size_t points, const Read& read, double t, const double* variables,
                        std::size_t lanes, double* out, std::size_t stride) const {
  const std::size_t width =
      array_padding * std::clamp<std::size_t>(scratch_budget / array_padding / registers_, 2,
                                              widest_chunk / array_padding);
  const std::size_t pitch = width + array_padding;
  thread_local std::vector<double, boost::alignment::aligned_allocator<double, 64>> scratch;
  if (scratch.size() < registers_ * pitch) scratch.resize(registers_ * pitch);
  const auto values = [first = scratch.data(), pitch](int index) { return first + index * pitch; };
  // Where each register's values are: in the scratch, or still in the caller's array.
  thread_local std::vector<ArrayOperand> operand_storage;
  if (std::ssize(operand_storage) < registers_) operand_storage.resize(registers_);
  ArrayOperand* const operands = operand_storage.data();
  const auto compute = [&](const Instruction& instruction, std::size_t size) {
    const auto [a, b, c] = instruction.node.operands;
    double* const target = values(instruction.target);
    if (instruction.node.series)
      for (std::size_t i = 0; i < size; ++i)
        target[i] = instruction.node.call_series(operands[a][i]);
    else
      apply_to_arrays(instruction.node.operation, operands[a], operands[b], operands[c], target,
                      size);
    return target;
  };

  for (std::size_t first_lane = 0; first_lane < lanes; first_lane += width) {
    const std::size_t members = std::min(width, lanes - first_lane);
    const std::size_t chunk_size = std::min(width / members, points);

    for (const Instruction& instruction : before_chunks_) {
      const Node& node = instruction.node;
      double* target = values(instruction.target);
      if (node.operation == Operation::variable)
        std::copy_n(variables + node.index * lanes + first_lane, members, target);
      else if (arity(node.operation) == 0)
        std::fill_n(target, members, node.operation == Operation::time ? t : node.value);
      else
        compute(instruction, members);
      operands[instruction.target] = {target};
      if (instruction.widened < 0) continue;
      std::size_t length = chunk_size * members;
      if (std::has_single_bit(members) && instruction.target != result_) {
        length = std::max(members, array_padding);
        operands[instruction.target].mask = length - 1;
      }
      for (std::size_t filled = members; filled < length; filled *= 2)
        std::copy_n(target, std::min(filled, length - filled), target + filled);
    }

    for (std::size_t first = 0; first < points; first += chunk_size) {
      const std::size_t size = std::min(chunk_size, points - first);
      for (const Instruction& instruction : in_each_chunk_) {
        const bool by_point = instruction.extent == Extent::points;
        const double* const found = arity(instruction.node.operation) == 0
                                        ? read(instruction.node, first, size, first_lane, members,
                                               values(instruction.target))
                                        : compute(instruction, by_point ? size : size * members);
        operands[instruction.target] = {found};
        if (!by_point || instruction.widened < 0) continue;
        repeat_each(found, size, members, values(instruction.widened));
        operands[instruction.widened] = {values(instruction.widened)};
      }
      const double* const result = operands[result_].values;
      if (stride == members)
        std::copy_n(result, size * members, out + first * stride);
      else
        for (std::size_t p = 0; p < size; ++p)
          std::copy_n(result + p * members, members, out + (first + p) * stride + first_lane);
    }
  }
}

void BulkEvaluator::operator()(std::span<const Point> points, double t, const double* variables,
                               std::size_t lanes, double* out, std::size_t stride) const {
  const auto read = [&](const Node& leaf, std::size_t first, std::size_t size, std::size_t,
                        std::size_t members, double* spare) {
    if (leaf.operation == Operation::field)
      std::fill_n(spare, size * members, 0.);
    else
      for (std::size_t p = 0; p < size; ++p) spare[p] = points[first + p][leaf.index];
    return spare;
  };
  run(points.size(), read, t, variables, lanes, out, stride);
}

void BulkEvaluator::operator()(const PointValues& at, double t, const double* variables,
                               std::size_t lanes, double* out) const {
  const auto read = [&](const Node& leaf, std::size_t first, std::size_t size,
                        std::size_t first_lane, std::size_t members,
                        double* spare) -> const double* {
    const double* from = leaf.operation == Operation::coordinate ? at.position[leaf.index]
                         : leaf.index < std::ssize(at.fields)    ? at.fields[leaf.index]
                                                                 : nullptr;
    // The caller's arrays have no padding, so only whole vectors can be read in place.
    if (from && members == lanes && size * lanes % array_padding == 0) return from + first * lanes;
    if (!from)
      std::fill_n(spare, size * members, 0.);
    else if (members == lanes)
      std::copy_n(from + first * lanes, size * lanes, spare);
    else
      for (std::size_t p = 0; p < size; ++p)
        std::copy_n(from + (first + p) * lanes + first_lane, members, spare + p * members);
    return spare;
  };
  run(at.points, read, t, variables, lanes, out, lanes);
}

}  // namespace ensemble_ns::input
