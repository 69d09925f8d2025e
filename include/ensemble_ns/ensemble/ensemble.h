#pragma once

#include <optional>
#include <vector>
#include "ensemble_ns/ensemble/shared_solver.h"
#include "ensemble_ns/space/flow_state.h"

namespace ensemble_ns {

/// What the members of a scheme have in common.
struct Sharing {
  enum class Matrix {
    equation,        ///< A group's matrix is part of its members' equation, on all ranks.
    preconditioner,  ///< It only speeds their iteration up, so each rank forms its own groups.
    none             ///< Each member is a group.
  };
  enum class Viscosity { largest, mean, geometric_mean };
  Matrix matrix = Matrix::equation;
  Viscosity viscosity = Viscosity::largest;  ///< nu*, from those of the members.
  int order = 2;                             ///< How many levels the mean flow is taken from.
  double krylov_reduction = 1e-3;
};

/// The members' mean of a combination of levels. They are in `batches` here and on the `peers`.
std::vector<double> mean_extrapolation(const std::vector<const Batch*>& batches,
                                       const std::vector<double>& weights, int n_members,
                                       Index rows, const Communicator& peers);

/// Members that share a mean flow, an implicit viscosity and a matrix.
struct Group {
  /// Sets `mean` to the members' mean of a combination of levels.
  void take_mean(const std::vector<double>& weights);
  std::vector<int> members() const;

  int size;            ///< Over all ranks.
  Communicator peers;  ///< The ranks that hold its other members.

  LaggedPreconditioner preconditioner;
  std::vector<double> mean;  ///< w
  std::vector<Batch> batches;
  std::vector<double> viscosity;  ///< nu*, at each point or one for all.
  /// A linearly implicit step's matrix without convection, and the nu* that it holds.
  std::optional<SharedMatrix> stokes_matrix{};
  std::vector<double> stokes_viscosity{};
  double mean_viscosity = 0;  ///< Of the last operator, over the domain.
  double gamma = 0;
  std::optional<double> sigma;
};

/// The members that this rank holds, with their multistep history.
class Ensemble {
 public:
  /// Cuts the `sorted` members into groups, ranks and panels. They start at rest, with a level more
  /// than there are `steps`. The `dropped` members leave gaps, so that the others keep their
  /// places.
  Ensemble(const Members& all, const Formula& nu, const Sharing& shared, const SharedSolver& by,
           std::span<const int> sorted, std::vector<int> dropped, std::vector<double> steps);

  const std::vector<int>& dropped() const { return dropped_; }
  /// Over all ranks, without those.
  int size() const { return members.size() - static_cast<int>(dropped_.size()); }

  /// Those on this rank.
  std::vector<int> own_members() const;
  /// Gives them their shapes.
  void displace(Shapes own);
  /// Gives them their `least_shear_rates`, which `of` finds for a panel.
  void bound_shear_rates(const std::function<Lanes(const MemberLanes&)>& of);
  /// Gives each batch `time_integrals`.
  void reserve_time_integrals(int wall_fields);
  /// Some of them as the lanes of a panel, with their shapes.
  MemberLanes lanes_of(std::vector<int> chosen) const;
  const Shapes& shapes() const { return shapes_; }

  /// Calls `task(batch)` for each batch, on the solver's threads.
  void for_each_batch(const std::function<void(Batch&)>& task);
  std::vector<Batch*> batches();
  std::vector<const Batch*> batches() const;

  /// `of(batch)` for the members of all ranks, by their number; zero for those that were dropped.
  std::vector<double> by_member(const std::function<Lanes(const Batch&)>& of) const;

  /// A flow of one of its batches, with the viscosities that are set.
  FlowState state_of(const Batch& batch, double t, const Panel<double>& flow,
                     const Panel<double>* rate) const {
    return {batch,
            t,
            flow,
            rate,
            std::nullopt,
            batch.viscosity,
            eddy_viscosity ? *eddy_viscosity : std::span<const double>()};
  }

  /// Makes each batch's `next` the newest level.
  void accept(double step);
  /// Keeps the newest level alone.
  void forget_history();

  /// Takes the levels, forces and time integrals of those members that `others` hold.
  void copy_members(const std::vector<Group>& others);
  /// Moves this rank's members into other groups of its own. Their viscosities need setting again.
  void regroup(const std::vector<std::vector<int>>& lists);
  /// The groups that it began with.
  const std::vector<std::vector<int>>& first_groups() const { return first_groups_; }

  const Members& members;
  const Formula& viscosity;
  const Sharing sharing;
  const SharedSolver& solver;
  const Space& space;
  const RankGrid& ranks;

  std::vector<Group> groups;
  std::vector<double> past_steps;                     ///< Between the levels, the newest first.
  std::optional<std::vector<double>> eddy_viscosity;  ///< At each point.

 private:
  void add_group(std::span<const int> mine, int size, Communicator peers);
  void equip(Batch& batch) const;
  void individualize(MemberLanes& lanes) const;

  std::vector<int> dropped_;
  Shapes shapes_;
  std::map<int, double> least_shear_rates_;
  std::optional<int> wall_fields_;
  std::vector<std::vector<int>> first_groups_;
};

}  // namespace ensemble_ns
