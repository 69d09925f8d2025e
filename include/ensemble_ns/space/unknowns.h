#pragma once

#include <algorithm>
#include <memory>
#include <utility>
#include <vector>

#include "ensemble_ns/space/field_layout.h"

namespace ensemble_ns {

/// A row whose value follows from others: at a hanging node, a periodic side or a slip wall.
struct Constraint {
  Index row;
  std::vector<std::pair<Index, double>> masters;
};

using Tie = Constraint;  ///< Its name in release 1.0.

/// The rows of a vector on this rank, and the constraints among them. Each member's boundary
/// values are in its guess, so one homogeneous set of constraints serves all their corrections.
///
/// A solution holds the same value in every copy of a row. A residual or matrix holds only what
/// this rank's cells contribute, until it is condensed.
class Unknowns {
 public:
  using Field = ensemble_ns::Field;

  Unknowns() = default;
  /// A row's first constraint counts, and prevails over its being fixed. Masters may be constrained
  /// themselves.
  Unknowns(FieldLayout layout, const std::vector<Constraint>& lines,
           const std::vector<Index>& fixed_rows);

  /// Gives each lane the constraints of one of several, which have the same free rows.
  explicit Unknowns(const std::vector<Unknowns>& by_lane);

  Index rows() const { return static_cast<Index>(data_->constraint_of.size()); }
  const std::vector<Field>& fields() const { return data_->layout.fields(); }
  const Communicator& ranks() const { return fields()[0].halo.ranks(); }

  bool is_free(Index row) const { return data_->constraint_of[row] == free; }
  bool is_fixed(Index row) const { return data_->constraint_of[row] == fixed; }

  /// Calls `use(master, weight)` for the free rows from which a correction of `row` follows, in the
  /// first lane.
  template <typename Use>
  void for_each_master(Index row, const Use& use) const {
    if (is_free(row)) return use(row, 1.);
    if (is_fixed(row)) return;
    for (const auto& [master, weight] : data_->constraints[data_->constraint_of[row]].masters)
      if (is_free(master)) use(master, weight);
  }
  /// Equal for those that give a matrix the same pattern.
  std::size_t hash() const { return data_->hash; }

  template <typename T>
  void zero_fixed(Panel<T>& x) const {
    for (const Index row : data_->fixed_rows) std::fill_n(x.row(row), x.width(), T(0));
  }

  /// Gathers a residual in the free rows that this rank owns, and zeroes the others.
  template <typename T>
  void condense(Panel<T>& residual) const;

  /// Fills the ghosts and the constrained rows from the rows that they follow.
  template <typename T>
  void distribute(Panel<T>& solution) const;

  /// Each member's dot product over the rows of one field that this rank owns.
  template <typename T>
  Lanes own_dot(const Panel<T>& a, const Panel<T>& b, int field) const;

 private:
  static constexpr Index free = -1, fixed = -2;

  struct Data {
    FieldLayout layout;
    std::vector<Index> constraint_of;
    std::vector<Constraint> constraints{};
    std::vector<Index> fixed_rows{};
    std::size_t hash = 0;
  };
  /// Calls `use(constraint, first lane, end lane)`.
  template <typename Use>
  void for_each_constraint(int width, const Use& use) const;

  std::shared_ptr<const Data> data_;
  std::vector<std::shared_ptr<const Data>> by_lane_;  ///< Empty if all lanes have the same.
};

}  // namespace ensemble_ns
