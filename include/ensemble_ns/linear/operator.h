#pragma once

#include <vector>

#include "ensemble_ns/space/space.h"

namespace ensemble_ns {

struct SharedMatrix;

/// The linear operator that stands for many members, as a preconditioner takes it. Its products and
/// its diagonal are this rank's share, without constraints, and need no matrix.
class Operator {
 public:
  enum class Kind {
    scalar,  ///< On the velocity's nodes.
    flow,    ///< The velocity and the pressure, with the scalars held.
    coupled  ///< The scalars too.
  };

  /// With the constraints of one member's shape.
  Operator(const Space& on, Kind of_kind, const MemberLanes& member = MemberLanes::anyone())
      : space(&on),
        kind(of_kind),
        flow_unknowns(member.flow_unknowns(on)),
        unknowns(kind == Kind::scalar ? on.constraints.scalar
                 : kind == Kind::flow ? flow_unknowns
                                      : member.coupled_unknowns(on)) {}
  virtual ~Operator() = default;

  /// y += A x, or A^T x.
  virtual void add_product(const Panel<double>& x, Panel<double>& y) const = 0;
  virtual void add_transposed_product(const Panel<double>& x, Panel<double>& y) const = 0;
  virtual Panel<double> diagonal() const = 0;
  /// Assembled when it is first asked for.
  virtual const SharedMatrix& matrix() const = 0;

  bool is_flow() const { return kind != Kind::scalar; }
  bool has_scalars() const { return kind == Kind::coupled && !space->scalars.empty(); }
  /// The variables below this take part.
  int n_variables() const {
    return !is_flow() ? 1 : has_scalars() ? space->n_variables() : space->scalar_variable(0);
  }

  const Space* space;
  Kind kind;
  Unknowns flow_unknowns;
  Unknowns unknowns;  ///< A caller may give a scalar others.
  /// How much of each term it holds, for the approximation of the Schur complement.
  struct Scales {
    double mass = 0;
    double viscosity = 0;
    double grad_div = 0;
  };
  Scales scales;
  /// For each boundary whose pressure follows its flux b.u, this rank's share of b. A member's
  /// operator has R b b^T more, with a resistance R of its own.
  std::vector<std::vector<double>> outlets;
};

}  // namespace ensemble_ns
