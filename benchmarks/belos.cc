#include "benchmarks/belos.h"

#include <Epetra_CrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <ml_MultiLevelPreconditioner.h>

#include <BelosBlockGmresSolMgr.hpp>
#include <BelosEpetraAdapter.hpp>
#include <BelosPseudoBlockGmresSolMgr.hpp>

namespace ensemble_ns {

void time_belos(benchmark::State& state, const SharedMatrix& matrix, const Panel<double>& right,
                double reduction, bool pseudo_block) {
  using Teuchos::rcpFromRef;
  using Vectors = Epetra_MultiVector;
  const Epetra_Map map(right.rows(), 0, Epetra_MpiComm(MPI_COMM_SELF));
  Epetra_CrsMatrix assembled(Copy, map, 0);
  const auto add = [&](Index i, Index j, double value) {
    assembled.InsertGlobalValues(i, 1, &value, &j);
  };
  matrix.for_each_entry(add);
  Vectors b(map, right.width()), x(map, right.width());
  for (Index i = 0; i < right.rows(); ++i) {
    if (!matrix.unknowns.is_free(i)) add(i, i, 1);
    for (int l = 0; l < right.width(); ++l) b[l][i] = right.row(i)[l];
  }
  assembled.FillComplete();

  Teuchos::ParameterList cycle, options;
  ML_Epetra::SetDefaults("SA", cycle);
  cycle.set("ML output", 0);
  cycle.set("smoother: sweeps", 1);
  ML_Epetra::MultiLevelPreconditioner multigrid(assembled, cycle);
  Belos::EpetraPrecOp preconditioner(rcpFromRef(multigrid));
  Belos::LinearProblem<double, Vectors, Epetra_Operator> problem(rcpFromRef(assembled),
                                                                 rcpFromRef(x), rcpFromRef(b));
  problem.setRightPrec(rcpFromRef(preconditioner));
  options.set("Convergence Tolerance", reduction);
  options.set("Block Size", right.width());
  options.set("Num Blocks", 30);
  std::unique_ptr<Belos::SolverManager<double, Vectors, Epetra_Operator>> solver;
  if (pseudo_block)
    solver = std::make_unique<Belos::PseudoBlockGmresSolMgr<double, Vectors, Epetra_Operator>>(
        rcpFromRef(problem), rcpFromRef(options));
  else
    solver = std::make_unique<Belos::BlockGmresSolMgr<double, Vectors, Epetra_Operator>>(
        rcpFromRef(problem), rcpFromRef(options));
  while (state.KeepRunning()) {
    x.PutScalar(0);
    problem.setProblem();
    if (solver->solve() != Belos::Converged) state.SkipWithError("Belos did not converge");
  }
}

}  // namespace ensemble_ns
