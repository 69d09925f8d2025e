#pragma once

#include <mutex>
#include <optional>

#include "ensemble_ns/base/error.h"
#include "ensemble_ns/linear/preconditioner.h"

namespace ensemble_ns {

struct EliminationTree;

/// Filled by the first factorization that needs it.
struct SharedAnalysis {
  std::mutex guard;
  /// By the hash of the matrix's pattern.
  std::map<std::size_t, std::shared_ptr<EliminationTree>> trees;
};

std::unique_ptr<Preconditioner> make_multifrontal(std::shared_ptr<SharedAnalysis> analysis);
std::unique_ptr<Preconditioner> make_mumps();
std::unique_ptr<Preconditioner> make_block_triangular_gmres(double reduction);
/// The same for a flow that may have scalars.
std::unique_ptr<Preconditioner> make_block_gauss_seidel(double reduction);

/// Where a floating pressure needs a diagonal entry, on the one rank that adds it. Any entry will
/// do: the continuity equations add up to zero, and so the pressure there comes out as zero.
std::optional<Index> pinned_pressure(const SharedMatrix& matrix);

}  // namespace ensemble_ns
