#include "linear/couplings.h"
#include "linear/preconditioner_kinds.h"

namespace ensemble_ns {

namespace {

/// Solves for the flow, and then for each scalar in turn with the corrections so far. Each has a
/// Krylov method of its own, since their units have nothing in common. What the scalars do to the
/// flow is left to the caller's iteration.
class BlockGaussSeidel : public Preconditioner {
 public:
  explicit BlockGaussSeidel(double reduction)
      : reduction_(reduction), flow_(make_block_triangular_gmres(reduction)) {}

  void set_up(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
    space_ = matrix.space;
    flow_->set_up(matrix);
    scalars_.resize(matrix.has_scalars() ? space_->scalars.size() : 0);
    for (int s = 0; s < std::ssize(scalars_); ++s) {
      scalars_[s].solver = make_block_triangular_gmres(reduction_);
      scalars_[s].solver->set_up(take_scalar(matrix, s));
    }
  }

  void update_operator(const Operator& of) override {
    const SharedMatrix& matrix = of.matrix();
    flow_->update_operator(matrix);
    for (int s = 0; s < std::ssize(scalars_); ++s)
      scalars_[s].solver->update_operator(take_scalar(matrix, s));
  }

  Effort apply(const Panel<double>& residual, Panel<float>& correction) const override {
    Effort effort = flow_->apply(residual, correction);
    const int width = residual.width();
    for (std::size_t s = 0; s < scalars_.size(); ++s) {
      const Field& field = space_->scalars[s];
      Scratch<double> load(field.rows(), width);
      std::ranges::copy(field.in(residual), load.data());
      if (!scalars_[s].couplings.empty()) subtract_couplings(s, correction, load);
      Scratch<float> own(field.rows(), width);
      const Effort more = scalars_[s].solver->apply(load, own);
      std::copy_n(own.data(), own.size(), field.in(correction).data());
      effort.krylov_iterations += more.krylov_iterations;
      for (int l = 0; l < width; ++l)
        effort.reduction[l] = std::max(effort.reduction[l], more.reduction[l]);
    }
    return effort;
  }

  double setup_cost() const override { return flow_->setup_cost(); }

 private:
  /// Keeps the scalar's couplings with the earlier variables, and returns its own block.
  SharedMatrix take_scalar(const SharedMatrix& matrix, int s) {
    const int variable = space_->scalar_variable(s);
    scalars_[s].couplings = Couplings(
        matrix, [&](int test, int trial) { return test == variable && trial < variable; });
    SharedMatrix own(*space_, matrix.couplings.at({variable, variable}));
    own.unknowns = space_->constraints.transported[s].unknowns;
    return own;
  }

  void subtract_couplings(std::size_t s, const Panel<float>& correction,
                          Panel<double>& load) const {
    Scratch<double> product(correction.rows(), correction.width());
    product.set_zero();
    scalars_[s].couplings.add_product(correction, -1, product);
    space_->constraints.coupled.condense(product);
    std::ranges::transform(space_->scalars[s].in(product), std::span(load.data(), load.size()),
                           load.data(), std::plus());
  }

  struct Scalar {
    std::unique_ptr<Preconditioner> solver;
    Couplings couplings;
  };

  double reduction_;
  const Space* space_ = nullptr;
  std::unique_ptr<Preconditioner> flow_;
  std::vector<Scalar> scalars_;
};

}  // namespace

std::unique_ptr<Preconditioner> make_block_gauss_seidel(double reduction) {
  return std::make_unique<BlockGaussSeidel>(reduction);
}

}  // namespace ensemble_ns
