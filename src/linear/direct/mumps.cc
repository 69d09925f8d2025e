// The direct solver for a mesh that is split over ranks. The numbers in `control` and `info` are
// those of the MUMPS user guide.

#include <dmumps_c.h>
#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <climits>

#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {

namespace {

/// Whether an array that MUMPS sized by its own estimate was too small. Memory may still be free.
bool lacks_work_space(int status) {
  constexpr std::array statuses = {-8, -9, -11, -12, -14, -15, -17, -20};
  return std::ranges::count(statuses, status) > 0;
}

InputError too_many_unknowns() {
  return InputError("The matrix is too large for MUMPS's integers. Set Solver/Type = iterative.");
}

class Mumps : public Preconditioner {
 public:
  ~Mumps() override {
    // Ending MUMPS is collective, and the other ranks may not share this rank's exception.
    if (started_ && std::uncaught_exceptions() == 0) run(Job::end);
  }

  void set_up(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
    if (!started_) start(matrix);
    const bool is_new_pattern =
        ranks_.any(std::exchange(pattern_, matrix.pattern_hash()) != matrix.pattern_hash());
    if (is_new_pattern) rows_ = columns_ = {};
    values_.clear();
    const auto add = [&](Index row, Index column, double value) {
      values_.push_back(value);
      if (!is_new_pattern) return;
      rows_.push_back(numbers_[row]);
      columns_.push_back(numbers_[column]);
    };
    matrix.for_each_entry(add);
    const std::vector<double> scales = matrix.pivot_scales();
    if (const std::optional<Index> row = pinned_pressure(matrix)) add(*row, *row, -scales[*row]);
    if (mumps_.n == 0) return;
    mumps_.nnz_loc = values_.size();
    mumps_.irn_loc = rows_.data();
    mumps_.jcn_loc = columns_.data();
    mumps_.a_loc = values_.data();
    if (is_new_pattern) check(run(Job::analyse));
    // Delayed pivots can outgrow the work space that the analysis predicted.
    int status = run(Job::factorize);
    for (int tries = 0; tries < 5 && lacks_work_space(status); ++tries) {
      control(14) *= 2;
      status = run(Job::factorize);
    }
    check(status);
  }

  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    correction.set_zero();
    if (mumps_.n == 0) return {};
    const std::size_t width = residual.width(), own = own_rows_.size();
    std::vector<double> mine(own), all(ranks_.is_root() ? mumps_.n * width : 0);
    const auto column = [&](std::size_t l) {
      return ranks_.is_root() ? &all[l * mumps_.n] : nullptr;
    };
    for (std::size_t l = 0; l < width; ++l) {
      for (std::size_t i = 0; i < own; ++i) mine[i] = residual.row(own_rows_[i])[l];
      MPI_Gatherv(mine.data(), own, MPI_DOUBLE, column(l), counts_.data(), starts_.data(),
                  MPI_DOUBLE, 0, ranks_.mpi());
    }
    mumps_.rhs = all.data();
    mumps_.nrhs = width;
    mumps_.lrhs = mumps_.n;
    check(run(Job::solve));
    for (std::size_t l = 0; l < width; ++l) {
      MPI_Scatterv(column(l), counts_.data(), starts_.data(), MPI_DOUBLE, mine.data(), own,
                   MPI_DOUBLE, 0, ranks_.mpi());
      for (std::size_t i = 0; i < own; ++i) correction.row(own_rows_[i])[l] = mine[i];
    }
    return {};
  }

  double setup_cost() const override {
    const double flops = mumps_.rinfog[2];
    const double entries = mumps_.infog[28] < 0 ? -1e6 * mumps_.infog[28] : mumps_.infog[28];
    return 4 + flops / (100 * entries + 1);
  }

 private:
  enum class Job { start = -1, end = -2, analyse = 1, factorize = 2, solve = 3 };

  MUMPS_INT& control(int number) { return mumps_.icntl[number - 1]; }

  /// The status is the same on all ranks.
  int run(Job job) const {
    mumps_.job = static_cast<int>(job);
    dmumps_c(&mumps_);
    return mumps_.infog[0];
  }

  void check(int status) const {
    if (status == -6 || status == -10) throw singular_matrix();
    if (status >= 0) return;
    const std::string codes = fmt::format("INFOG(1) = {}, INFOG(2) = {}", status, mumps_.infog[1]);
    if (status == -5 || status == -7 || status == -13 || status == -19)
      throw InputError(fmt::format(
          "The memory ran out in the direct solver MUMPS ({}). Set Solver/Type = iterative, or use "
          "more nodes.",
          codes));
    if (status == -51) throw too_many_unknowns();
    throw NumericalError(fmt::format(
        "The direct solver MUMPS failed ({}){}. Set Solver/Type = iterative, or Parallel/Layout = "
        "members.",
        codes, lacks_work_space(status) ? ": pivoting outgrew its work space" : ""));
  }

  void start(const SharedMatrix& matrix) {
    const Unknowns& unknowns = matrix.unknowns;
    ranks_ = unknowns.ranks();
    for (const Field& field : unknowns.fields())
      for (Index i = 0; i < field.owned_rows(); ++i)
        if (unknowns.is_free(field.first_row + i)) own_rows_.push_back(field.first_row + i);
    const Halo numbering(ranks_, own_rows_.size(), {});
    if (numbering.global_size() * widest_panel > INT_MAX) throw too_many_unknowns();
    counts_ = ranks_.all_gather(std::vector<int>{numbering.owned()});
    starts_ = ranks_.all_gather(std::vector<int>{static_cast<int>(numbering.first())});
    std::vector<double> numbers(unknowns.rows());
    for (Index i = 0; i < numbering.owned(); ++i) numbers[own_rows_[i]] = numbering.global(i) + 1;
    for (const Field& field : unknowns.fields())
      field.halo.update(numbers.data() + field.first_row, field.components);
    numbers_.assign(numbers.begin(), numbers.end());

    mumps_.par = 1;
    mumps_.sym = 0;
    mumps_.comm_fortran = MPI_Comm_c2f(ranks_.mpi());
    check(run(Job::start));
    started_ = true;
    for (const int stream : {1, 2, 3}) control(stream) = -1;
    control(4) = 0;
    control(14) = 40;  // Percent of extra work space.
    control(18) = 3;   // Each rank gives entries, which MUMPS adds up.
    mumps_.n = numbering.global_size();
  }

  mutable DMUMPS_STRUC_C mumps_{};
  bool started_ = false;
  std::optional<std::size_t> pattern_;
  Communicator ranks_;
  std::vector<Index> own_rows_;
  std::vector<int> counts_, starts_;
  std::vector<MUMPS_INT> numbers_, rows_, columns_;
  std::vector<double> values_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_mumps() {
  return std::make_unique<Mumps>();
}

}  // namespace ensemble_ns
