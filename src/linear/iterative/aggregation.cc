#include "linear/iterative/aggregation.h"

#include <Epetra_FECrsMatrix.h>
#include <Epetra_Map.h>
#include <Epetra_MpiComm.h>
#include <fmt/core.h>
#include <ml_MultiLevelPreconditioner.h>
#include <ml_epetra_utils.h>

#include <algorithm>
#include <climits>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/linear/shared_matrix.h"

namespace ensemble_ns {

namespace {

/// Trilinos warns with positive codes, as when a row grows.
void check(int status, const char* step) {
  if (status < 0)
    throw NumericalError(
        fmt::format("Trilinos failed with code {} in {}. Try Solver/Type = direct.", status, step));
}

void assemble(Epetra_FECrsMatrix& target, const Unknowns& unknowns,
              const SparseMatrix<double>& matrix) {
  const Halo& halo = unknowns.fields()[0].halo;
  int row = -1;
  std::vector<int> columns;
  std::vector<double> values;
  const auto flush = [&] {
    if (!columns.empty())
      check(target.InsertGlobalValues(row, columns.size(), values.data(), columns.data()),
            "assembly");
    columns.clear();
    values.clear();
  };
  const auto add = [&](Index i, Index j, double value) {
    if (halo.global(i) != row) flush();
    row = halo.global(i);
    columns.push_back(halo.global(j));
    values.push_back(value);
  };
  for_each_condensed(unknowns, matrix, add);
  for (Index i = 0; i < halo.owned(); ++i)
    if (!unknowns.is_free(i)) add(i, i, 1);
  flush();
  check(target.GlobalAssemble(), "assembly");
}

using Entries = std::vector<std::pair<GlobalIndex, double>>;

/// `read(row, entries)` appends a row, whose columns are the `owned` ones or among `ghosts`.
template <typename Read>
DistributedMatrix collect_rows(const Communicator& ranks, Index n_rows, Index owned,
                               std::vector<GlobalIndex> ghosts, const Read& read) {
  std::sort(ghosts.begin(), ghosts.end());
  ghosts.erase(std::unique(ghosts.begin(), ghosts.end()), ghosts.end());
  DistributedMatrix result{.columns = Halo(ranks, owned, ghosts)};
  auto rows = std::make_shared<SparsePattern>();
  Entries entries;
  for (Index row = 0; row < n_rows; ++row) {
    entries.clear();
    read(row, entries);
    for (auto& entry : entries) entry.first = result.columns.local(entry.first);
    std::sort(entries.begin(), entries.end());
    for (const auto& [column, value] : entries) {
      rows->columns.push_back(column);
      result.local.values.push_back(value);
    }
    rows->end_row();
  }
  rows->columns.shrink_to_fit();
  result.local.values.shrink_to_fit();
  result.local.pattern = rows;
  return result;
}

DistributedMatrix extract(ML_Operator& from, const Communicator& ranks) {
  const Index owned = from.invec_leng;
  ML_CommInfoOP* pattern = from.getrow ? from.getrow->pre_comm : nullptr;
  const Index n_ghosts = pattern ? ML_CommInfoOP_Compute_TotalRcvLength(pattern) : 0;
  const Halo own(ranks, owned, {});
  // ML knows its ghosts only by the messages that fill them.
  std::vector<double> numbers(owned + n_ghosts + 1, -1);
  for (Index i = 0; i < owned; ++i) numbers[i] = own.global(i);
  if (pattern) ML_exchange_bdry(numbers.data(), pattern, owned, from.comm, ML_OVERWRITE, nullptr);
  std::vector<GlobalIndex> ghosts(numbers.begin() + owned, numbers.end());
  std::erase(ghosts, -1);

  std::vector<int> columns(256);
  std::vector<double> values(columns.size());
  return collect_rows(ranks, from.outvec_leng, owned, ghosts, [&](int row, Entries& entries) {
    int length = 0;
    while (ML_Operator_Getrow(&from, 1, &row, columns.size(), columns.data(), values.data(),
                              &length) == 0) {
      columns.resize(2 * columns.size());
      values.resize(columns.size());
    }
    for (int k = 0; k < length; ++k) entries.emplace_back(numbers[columns[k]], values[k]);
  });
}

DistributedMatrix extract(const Epetra_CrsMatrix& from, const Communicator& ranks) {
  const Epetra_Map &columns = from.ColMap(), &own = from.DomainMap();
  std::vector<GlobalIndex> ghosts;
  for (int i = 0; i < columns.NumMyElements(); ++i)
    if (!own.MyGID(columns.GID(i))) ghosts.push_back(columns.GID(i));
  const int* numbers = columns.MyGlobalElements();
  return collect_rows(
      ranks, from.NumMyRows(), own.NumMyElements(), ghosts, [&](int row, Entries& entries) {
        int length = 0, *indices = nullptr;
        double* values = nullptr;
        check(from.ExtractMyRowView(row, length, values, indices), "the set-up of multigrid");
        for (int k = 0; k < length; ++k) entries.emplace_back(numbers[indices[k]], values[k]);
      });
}

/// Interpolates the functions of degree 1 at the free nodes; null if walls hold every vertex. One
/// that follows others counts as free, which only enlarges the coarse space.
std::unique_ptr<Epetra_CrsMatrix> linear_interpolation(const Nodes& nodes, const Unknowns& unknowns,
                                                       const Epetra_Map& map) {
  const Halo& halo = nodes.halo;
  const int n = nodes.cells.n_nodes, corners = nodes.element.cell().n_vertices;
  std::vector<double> numbers(halo.size());
  for (Index cell = 0; cell < nodes.cells.size(); ++cell)
    for (const Index vertex : nodes.of(cell).first(corners)) {
      bool moves = false;
      unknowns.for_each_master(vertex, [&](Index, double) { moves = true; });
      numbers[vertex] = moves;
    }
  const int owned = std::count(numbers.begin(), numbers.begin() + halo.owned(), 1);
  const Halo vertices(halo.ranks(), owned, {});
  if (vertices.global_size() == 0) return nullptr;
  for (Index node = 0, next = 0; node < halo.owned(); ++node)
    numbers[node] = numbers[node] == 1 ? vertices.global(next++) : -1;
  halo.update(numbers.data(), 1);

  const std::vector<double> weights =
      Element(nodes.element.cell(), 1).tabulate(nodes.element.nodes());
  auto result = std::make_unique<Epetra_CrsMatrix>(Copy, map, corners);
  std::vector<bool> done(halo.size());
  for (Index cell = 0; cell < nodes.cells.size(); ++cell)
    for (int i = 0; i < n; ++i) {
      const Index node = nodes.of(cell)[i];
      if (node >= halo.owned() || done[node] || !unknowns.is_free(node)) continue;
      done[node] = true;
      for (int v = 0; v < corners; ++v)
        if (const int column = numbers[nodes.of(cell)[v]];
            column >= 0 && weights[i * corners + v] > 1e-12)
          check(result->InsertGlobalValues(int(halo.global(node)), 1, &weights[i * corners + v],
                                           &column),
                "interpolation");
    }
  check(result->FillComplete(Epetra_Map(int(vertices.global_size()), owned, 0, map.Comm()), map),
        "interpolation");
  return result;
}

}  // namespace

Hierarchy aggregate(const Nodes& nodes, const Unknowns& unknowns,
                    const SparseMatrix<double>& matrix, const Coarsening& coarsening) {
  const Halo& halo = unknowns.fields()[0].halo;
  if (halo.global_size() > INT_MAX)
    throw InputError("Trilinos ML cannot number more than 2^31 nodes. Use a coarser mesh.");
  const Epetra_MpiComm communicator(halo.ranks().mpi());
  const Epetra_Map map(static_cast<int>(halo.global_size()), halo.owned(), 0, communicator);
  std::vector<int> lengths(halo.owned() + 1);
  for (Index i = 0; i < halo.owned(); ++i) lengths[i] = matrix.pattern->row(i).size();
  Epetra_FECrsMatrix assembled(Copy, map, lengths.data());
  assemble(assembled, unknowns, matrix);

  Hierarchy result;
  if (coarsening.levels == 1) {
    result.matrices.push_back(extract(assembled, halo.ranks()));
    return result;
  }
  std::unique_ptr<Epetra_CrsMatrix> linear;
  if (const auto interpolation =
          nodes.element.degree() > 1 ? linear_interpolation(nodes, unknowns, map) : nullptr) {
    Epetra_CrsMatrix* product = nullptr;
    check(ML_Epetra::ML_Epetra_PtAP(assembled, *interpolation, product), "coarsening");
    linear.reset(product);
    result.matrices.push_back(extract(assembled, halo.ranks()));
    result.prolongations.push_back(extract(*interpolation, halo.ranks()));
  }

  Teuchos::ParameterList options;
  ML_Epetra::SetDefaults("SA", options);
  options.set("ML output", 0);
  options.set("max levels", coarsening.levels);
  options.set("aggregation: type", "Uncoupled");
  options.set("aggregation: threshold", coarsening.threshold);
  options.set("coarse: max size", 300);
  options.set("eigen-analysis: type", "power-method");
  options.set("initialize random seed", true);
  // ML's own cycle takes the members one by one, so only its matrices are used.
  options.set("smoother: type", "Jacobi");
  options.set("coarse: type", "Jacobi");
  ML_Epetra::MultiLevelPreconditioner preconditioner(linear ? *linear : assembled, options, false);
  check(preconditioner.ComputePreconditioner(), "the set-up of multigrid");

  const ML& built = *preconditioner.GetML();
  for (int level = 0; level < built.ML_num_actual_levels; ++level) {
    result.matrices.push_back(extract(built.Amat[level], halo.ranks()));
    if (level > 0) result.prolongations.push_back(extract(built.Pmat[level], halo.ranks()));
  }
  return result;
}

}  // namespace ensemble_ns
