#include "ensemble_ns/linear/preconditioner.h"

#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {

PreconditionerFactory::PreconditionerFactory(SolverType type, const Communicator& ranks)
    : type_(type),
      distributed_(ranks.size() > 1),
      flow_analysis_(std::make_shared<SharedAnalysis>()) {}

std::unique_ptr<Preconditioner> PreconditionerFactory::make(Operator::Kind kind,
                                                            double reduction) const {
  if (type_ == SolverType::iterative)
    return (kind != Operator::Kind::scalar ? make_block_gauss_seidel
                                           : make_block_triangular_gmres)(reduction);
  if (distributed_) return make_mumps();
  return make_multifrontal(kind != Operator::Kind::scalar ? flow_analysis_
                                                          : std::make_shared<SharedAnalysis>());
}

NumericalError singular_matrix() {
  return NumericalError(
      "The matrix is singular. Likely causes: a mesh of only a few cells between its walls, "
      "a part of the mesh that is cut off from every open boundary, a Stokes "
      "start with no wall to hold the flow, or velocities so large that it overflows. Refine the "
      "mesh, or check the boundary conditions and the data's scale.");
}

std::optional<Index> pinned_pressure(const SharedMatrix& matrix) {
  const Space& space = *matrix.space;
  if (!matrix.is_flow() || !space.is_closed()) return {};
  const Index end = space.pressure.row(space.pressure_nodes.halo.owned());
  Index row = space.pressure.first_row;
  while (row < end && !space.unknowns().is_free(row)) ++row;
  const Communicator& ranks = space.ranks();
  if (ranks.min(row < end ? ranks.rank() : ranks.size()) != ranks.rank()) return {};
  return row;
}

}  // namespace ensemble_ns
