#include "ensemble_ns/linear/eigenvalue.h"

#include <cmath>

#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/space/helmholtz.h"

extern "C" void dsygv_(const int* problem, const char* job, const char* triangle, const int* n,
                       double* a, const int* lda, double* b, const int* ldb, double* eigenvalues,
                       double* work, const int* work_size, int* status, std::size_t, std::size_t);

namespace ensemble_ns {

namespace {

/// A vector with its products with the stiffness and the mass matrix, one after another.
using Triple = std::vector<double>;

/// The least Ritz value of the vectors, and in `weights` their combination. Empty if they are
/// linearly dependent.
std::optional<double> ritz(const std::vector<const Triple*>& basis, const Communicator& ranks,
                           std::array<double, 3>& weights) {
  const int n = basis.size(), rows = basis[0]->size() / 3;
  std::array<double, 18> projections{};
  for (int matrix = 0; matrix < 2; ++matrix)
    for (int i = 0; i < n; ++i)
      for (int j = i; j < n; ++j)
        projections[9 * matrix + n * j + i] =
            dot(basis[i]->data(), basis[j]->data() + (1 + matrix) * rows, rows, 1)[0];
  ranks.sum(projections);
  const int problem = 1, work_size = 32;
  std::array<double, work_size> work{};
  std::array<double, 3> eigenvalues{};
  int status = 0;
  dsygv_(&problem, "V", "U", &n, &projections[0], &n, &projections[9], &n, eigenvalues.data(),
         work.data(), &work_size, &status, 1, 1);
  if (status != 0) return {};
  weights = {};
  std::copy_n(projections.begin(), n, weights.begin());
  return eigenvalues[0];
}

}  // namespace

// LOBPCG (Knyazev 2001). In a long channel the eigenvalues cluster, and inverse iteration crawls.
std::optional<double> smallest_eigenvalue(const Space& space,
                                          const PreconditionerFactory& preconditioners) {
  const Unknowns& unknowns = space.constraints.scalar;
  const Index rows = unknowns.rows();
  Panel<double> vector(rows, 1);
  bool held = false, moves = false;
  for (Index i = 0; i < rows; ++i) {
    *vector.row(i) = unknowns.is_free(i);
    held = held || unknowns.is_fixed(i);
    moves = moves || unknowns.is_free(i);
  }
  if (!space.ranks().any(held) || !space.ranks().any(moves)) return {};

  const auto preconditioner = preconditioners.make(Operator::Kind::scalar, 0.5);
  const SharedMatrix laplacian(space, Helmholtz{.diffusivity = 1}.matrix(space));
  const SparseMatrix<double> mass = Helmholtz{.mass = 1}.matrix(space);
  preconditioner->set_up(laplacian);
  const auto with_products = [&] {
    unknowns.distribute(vector);
    Triple triple(3 * vector.size());
    std::copy_n(vector.data(), rows, triple.begin());
    multiply({laplacian.block, vector.data(), triple.data() + rows, 1});
    multiply({mass, vector.data(), triple.data() + 2 * rows, 1});
    return triple;
  };

  Triple x = with_products(), direction(x.size());
  std::array<double, 3> weights{};
  double value = ritz({&x}, space.ranks(), weights).value_or(0);
  Panel<float> correction(rows, 1);
  for (int iteration = 0; iteration < 1000; ++iteration) {
    combine(vector.data(), {{1, x.data() + rows}, {-value, x.data() + 2 * rows}}, rows);
    unknowns.condense(vector);
    preconditioner->apply(vector, correction);
    std::copy_n(correction.data(), rows, vector.data());
    const Triple search = with_products();
    std::vector<const Triple*> basis = {&x, &search};
    if (iteration > 0) basis.push_back(&direction);
    const std::optional<double> better = ritz(basis, space.ranks(), weights);
    if (!better || *better <= 0) break;
    combine(direction.data(), {{weights[1], search.data()}, {weights[2], direction.data()}},
            x.size());
    combine(x.data(), {{weights[0], x.data()}, {1, direction.data()}}, x.size());
    if (std::exchange(value, *better) - *better < 1e-9 * *better) break;
  }
  return value;
}

}  // namespace ensemble_ns
