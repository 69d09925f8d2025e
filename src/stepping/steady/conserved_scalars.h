#pragma once

#include <bitset>

#include "ensemble_ns/linear/preconditioner.h"
#include "ensemble_ns/physics/equation.h"

namespace ensemble_ns {

/// The changes z = A^-1 (1, v) that a uniform source causes, for each scalar that no boundary gives
/// a value.
struct SourceResponses {
  SourceResponses() = default;
  /// `inverse` is set up for the matrix, which has some mass.
  SourceResponses(const Case& input, const Operator& matrix, const Preconditioner& inverse);

  std::vector<int> scalars;
  std::vector<Panel<float>> changes;
};

/// In a sealed box the steady equation leaves the level of a scalar open, and a flow that settles
/// in time keeps the total that it started with. The same holds for any sum of scalars, w.T, whose
/// sources do not depend on the scalars, such as A + B in a reaction from A to B.
///
/// This finds those sums for a panel of members, and borders a preconditioner so that its
/// corrections leave their totals W as they are:
///
///     y = A^-1 r,      (W Z) c = W y,      x = y - Z c
class ConservedScalars : public Preconditioner {
 public:
  /// The arguments must outlive it.
  ConservedScalars(const Equation& equation, const MemberLanes& members, Preconditioner& base,
                   const SourceResponses& responses);

  void set_up(const Operator& matrix) override { base_.set_up(matrix); }
  double setup_cost() const override { return base_.setup_cost(); }
  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override;

  bool empty() const;
  /// For each field in a sum, its value if it held the whole total. It has that total's rounding
  /// errors.
  std::map<int, Lanes> levels() const;
  /// Gives a flow the totals of the initial values.
  void restore_totals(Panel<double>& flow) const;
  /// The members in which one of the totals does change in time: its sources do not cancel, or this
  /// flow carries it through the domain.
  std::bitset<widest_panel> find_drifting(const Panel<double>& flow) const;

 private:
  /// A number for each of the responses' scalars.
  using Weights = std::vector<double>;
  using ByScalar = std::vector<Lanes>;

  void find_sums();
  void remove_totals(Panel<float>& correction) const;
  /// `x` is one lane wide, or as wide as the members.
  template <typename T>
  ByScalar means_of(const Panel<T>& x) const;
  /// The integrals of each scalar's source and fluxes, and of their sizes.
  struct Supplies {
    ByScalar net, gross;
  };
  Supplies supplies_at(const Panel<double>& flow) const;
  /// The members whose fluid crosses a boundary that is not periodic.
  std::bitset<widest_panel> find_crossed(const Panel<double>& flow) const;
  /// Zero where the initial value is uniform.
  ByScalar initial_spreads() const;

  const Equation& equation_;
  const Space& space_;
  const MemberLanes& members_;
  Preconditioner& base_;
  const SourceResponses& responses_;
  Panel<double> initial_;
  Panel<double> shares_;  ///< Each node's share of the member's volume, on this rank's cells.
  std::array<std::vector<Weights>, widest_panel> sums_;  ///< Orthonormal, for each lane.
  std::vector<ByScalar> response_means_;
};

}  // namespace ensemble_ns
