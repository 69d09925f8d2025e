#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "ensemble_ns/input/formula.h"
#include "input/formula/expression.h"

namespace ensemble_ns::input {

/// An expression compiled for arrays of points and members. Each node is computed only as often as
/// it varies: once per member, once per point, or for each pair of them.
class BulkEvaluator {
 public:
  /// `positions_by_member` says which of the two calls will follow.
  BulkEvaluator(const Expression& expression, bool positions_by_member);

  /// See Formula::evaluate.
  void operator()(std::span<const Point> points, double t, const double* variables,
                  std::size_t lanes, double* out, std::size_t stride) const;
  void operator()(const PointValues& at, double t, const double* variables, std::size_t lanes,
                  double* out) const;

 private:
  enum class Extent { members, points, pairs };

  /// A node whose operands are registers: arrays that hold a node's values for a chunk of points.
  struct Instruction {
    Node node;
    Extent extent = Extent::members;
    int target = 0;
    /// The register that gets a copy of the values for each pair, or -1 if none needs it.
    int widened = -1;
  };

  /// `read(leaf, first point, points, first lane, lanes, spare)` returns the values of a coordinate
  /// or field, which it may put into `spare`.
  template <typename Read>
  void run(std::size_t points, const Read& read, double t, const double* variables,
           std::size_t lanes, double* out, std::size_t stride) const;

  std::vector<Instruction> before_chunks_;
  std::vector<Instruction> in_each_chunk_;
  int result_ = 0;
  int registers_ = 0;
};

}  // namespace ensemble_ns::input
