// GMRES on the current matrix, preconditioned from the right by
//
//     [ A  B^T ]
//     [ 0  -S  ]
//
// Each inverse is one multigrid cycle.

#include <numeric>

#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/vectors.h"
#include "ensemble_ns/space/helmholtz.h"
#include "linear/couplings.h"
#include "linear/equilibration.h"
#include "linear/iterative/gmres.h"
#include "linear/iterative/multigrid.h"
#include "linear/iterative/schur_complement.h"
#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {

namespace {

class BlockTriangularGmres : public Preconditioner {
 public:
  explicit BlockTriangularGmres(double reduction) : reduction_(reduction) {}

  void set_up(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
    const Space& space = *matrix.space;
    const bool is_flow = matrix.is_flow();
    unknowns_ = is_flow ? matrix.flow_unknowns : matrix.unknowns;
    pressure_floats_ = is_flow && space.is_closed();
    if (is_flow && !schur_) schur_.emplace(space);
    velocity_.reset();
    SparseMatrix<double> block = matrix.block;
    // A scalar cycle cannot hold grad-div, which acts like this much viscosity on average.
    if (matrix.grad_div)
      combine(block.values.data(),
              {{1, block.values.data()},
               {matrix.scales.grad_div / space.dimension,
                Helmholtz{.diffusivity = 1}.matrix(space).values.data()}},
              block.values.size());
    velocity_.emplace(space.velocity_nodes, is_flow ? space.constraints.scalar : unknowns_, block,
                      Coarsening{.threshold = 0.08});
    // GMRES then weighs momentum and continuity by their energy.
    const std::vector<double> scales = matrix.pivot_scales();
    unit_ = std::sqrt(Equilibration(matrix, scales).of_row(0));
    frames_ = schur_ ? &space.frames : nullptr;
    weights_.resize(scales.size());
    inverse_weights_.resize(scales.size());
    // Rows past the pressure keep no weight.
    const Index rows =
        is_flow ? space.pressure.first_row + space.pressure.rows() : unknowns_.rows();
    for (Index i = 0; i < rows; ++i) {
      inverse_weights_[i] = std::sqrt(scales[i]);
      weights_[i] = 1 / inverse_weights_[i];
    }
    if (schur_) schur_->complement.set_up(matrix, *velocity_);
    update_operator(matrix);
  }

  void update_operator(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
    block_ = narrowed(matrix.block);
    if (schur_) unknowns_ = matrix.flow_unknowns;
    couplings_ = Couplings(matrix, [dim = matrix.space->dimension](int test, int trial) {
      return test < dim && trial < dim;
    });
    if (!schur_ || schur_->source.lock() == matrix.saddle) return;
    schur_->source = matrix.saddle;
    schur_->saddle = narrowed(*matrix.saddle);
    if (matrix.grad_div) schur_->grad_div = narrowed(*matrix.grad_div);
  }

  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    const FlushToZero flush;
    const int width = residual.width();
    Scratch<float> x(residual.rows(), width);
    for (Index row = 0; row < residual.rows(); ++row)
      for (int l = 0; l < width; ++l) x.row(row)[l] = unit_ * weights_[row] * residual.row(row)[l];
    if (pressure_floats_) remove_net_flux(x);
    const Effort effort = solve_gmres(
        [&](const Panel<float>& from, Panel<float>& to) {
          precondition(from, correction);
          multiply_matrix(correction, to);
        },
        x, reduction_, unknowns_.ranks());
    precondition(x, correction);
    const LaneMultiple unscaled{all_lanes(1 / unit_), correction.data()};
    combine(correction.data(), {&unscaled, 1}, correction.rows(), width);
    if (pressure_floats_) remove_level(correction);
    return effort;
  }

  double setup_cost() const override { return 40; }

 private:
  /// What the pressure needs.
  struct Schur {
    explicit Schur(const Space& space)
        : complement(space),

          velocity_rows(space.velocity.rows()) {
      std::iota(velocity_rows.begin(), velocity_rows.end(), 0);
    }
    SchurComplement complement;
    std::weak_ptr<const SparseMatrix<double>> source;
    SparseMatrix<float> saddle;
    SparseMatrix<float> grad_div;
    std::vector<Index> velocity_rows;
  };

  /// The mean over the free rows of the pressure, each times `factor(row)`.
  template <typename Factor>
  Lanes pressure_mean(const Panel<float>& x, const Factor& factor) const {
    const Field& pressure = unknowns_.fields()[1];
    std::array<Lanes, 2> sums{};
    for (Index row = pressure.first_row; row < pressure.first_row + pressure.owned_rows(); ++row) {
      if (!unknowns_.is_free(row)) continue;
      for (int l = 0; l < x.width(); ++l) sums[0][l] += factor(row) * x.row(row)[l];
      ++sums[1][0];
    }
    unknowns_.ranks().sum({sums[0].data(), sums.size() * widest_panel});
    for (double& sum : sums[0]) sum /= sums[1][0];
    return sums[0];
  }

  /// A residual near rounding has a net flux that no correction removes, and GMRES would stall on
  /// it.
  void remove_net_flux(Panel<float>& weighted) const {
    const Field& pressure = unknowns_.fields()[1];
    const Lanes means =
        pressure_mean(weighted, [&](Index row) { return double(inverse_weights_[row]); });
    for (Index row = pressure.first_row; row < pressure.first_row + pressure.owned_rows(); ++row)
      for (int l = 0; unknowns_.is_free(row) && l < weighted.width(); ++l)
        weighted.row(row)[l] -= weights_[row] * means[l];
  }

  /// GMRES leaves the level arbitrary, and it would count as an error of the pressure.
  void remove_level(Panel<float>& correction) const {
    const Lanes means = pressure_mean(correction, [](Index) { return 1.; });
    const std::span values = unknowns_.fields()[1].in(correction);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= means[i % correction.width()];
  }

  void multiply_matrix(const Panel<float>& x, Panel<float>& y) const {
    const int width = x.width();
    if (schur_) multiply({schur_->saddle, x.data(), y.data(), width});
    if (schur_ && schur_->grad_div.pattern)
      multiply({schur_->grad_div, x.data(), y.data(), width, y.data()});
    multiply({block_, x.data(), y.data(), unknowns_.fields()[0].components * width,
              schur_ ? y.data() : nullptr});
    couplings_.add_product(x, 1, y);
    unknowns_.condense(y);
    scale_rows(y.data(), y.data(), weights_, width);
  }

  void precondition(const Panel<float>& weighted, Panel<float>& x) const {
    const int width = x.width();
    Scratch<float> r(x.rows(), width);
    scale_rows(r.data(), weighted.data(), inverse_weights_, width);
    x.set_zero();
    if (schur_) {
      const Index first = unknowns_.fields()[1].first_row;
      schur_->complement.apply(r.row(first), x.row(first), width);
      multiply({schur_->saddle, x.data(), r.data(), width, r.data(), -1, schur_->velocity_rows});
      unknowns_.condense(r);
    }
    if (frames_) frames_->to_cylindrical(r);
    velocity_->apply(r.data(), x.data(), unknowns_.fields()[0].components * width);
    if (frames_) frames_->to_cartesian(x);
    unknowns_.zero_fixed(x);
    unknowns_.distribute(x);
  }

  double reduction_;
  Unknowns unknowns_;
  const CylindricalFrames* frames_ = nullptr;
  double unit_ = 1;  ///< Makes a weighted residual a velocity, which single precision can hold.
  SparseMatrix<float> block_;
  Couplings couplings_;
  bool pressure_floats_ = false;

  std::optional<Multigrid> velocity_;
  std::optional<Schur> schur_;
  std::vector<float> weights_, inverse_weights_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_block_triangular_gmres(double reduction) {
  return std::make_unique<BlockTriangularGmres>(reduction);
}

}  // namespace ensemble_ns
