#include "ensemble_ns/linear/linearized_form.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

namespace {

Panel<double> copy_of(const Panel<double>& panel) {
  if (panel.width() == 0) return {};
  Panel<double> copy(panel.rows(), panel.width());
  copy.copy_from(panel);
  return copy;
}

std::vector<double> copy_of(std::span<const double> values) {
  return {values.begin(), values.end()};
}

/// The couplings of the velocity and the pressure as one matrix on their rows.
SparseMatrix<double> interleaved(const SharedMatrix& parts) {
  const Space& space = *parts.space;
  const auto pattern = std::make_shared<SparsePattern>();
  std::vector<double> values;
  std::size_t size = 0;
  for (const auto& [variables, block] : parts.couplings) size += block.values.size();
  pattern->columns.reserve(size);
  values.reserve(size);
  const int pressure = space.pressure_variable();
  std::vector<std::vector<const SparseMatrix<double>*>> blocks(
      pressure + 1, {std::size_t(pressure + 1), nullptr});
  for (const auto& [variables, block] : parts.couplings)
    blocks[variables.first][variables.second] = &block;

  const auto append = [&](int test, Index node, const Field& field, int first) {
    const auto own = std::span(blocks[test]).subspan(first, field.components);
    if (!own[0]) return;
    const SparsePattern& nodes = *own[0]->pattern;
    for (std::size_t k = nodes.starts[node]; k < nodes.starts[node + 1]; ++k)
      for (int c = 0; c < field.components; ++c) {
        pattern->columns.push_back(field.row(nodes.columns[k], c));
        values.push_back(own[c]->values[k]);
      }
  };
  for (const auto& [field, first] :
       {std::pair(&space.velocity, 0), std::pair(&space.pressure, pressure)})
    for (Index node = 0; node < field->halo.size(); ++node)
      for (int test = first; test < first + field->components; ++test) {
        append(test, node, space.velocity, 0);
        append(test, node, space.pressure, pressure);
        pattern->end_row();
      }
  return {pattern, std::move(values)};
}

}  // namespace

LinearizedForm::LinearizedForm(WeakForm form, const Linearization& about, Kind of_kind,
                               std::shared_ptr<ConstantMatrices> constants)
    : Operator(*form.space, of_kind, about.state.members),
      form_(std::move(form)),
      constants_(about.state.members.share(*space, *space->shape) ? std::move(constants) : nullptr),
      members_(about.state.members),
      flow_(copy_of(about.state.flow)),
      rate_(about.state.rate ? copy_of(*about.state.rate) : Panel<double>()),
      viscosity_(copy_of(about.state.viscosity)),
      eddy_viscosity_(copy_of(about.state.eddy_viscosity)),
      mean_flow_(copy_of({about.state.mean_flow,
                          about.state.mean_flow ? std::size_t(space->velocity.rows()) : 0})),
      shared_viscosity_(copy_of(about.shared_viscosity)),
      about_{
          {members_, about.state.time, flow_, about.state.rate ? &rate_ : nullptr, about.state.mass,
           viscosity_, eddy_viscosity_, about.state.mean_flow ? mean_flow_.data() : nullptr},
          about.tangent,
          about.convection,
          shared_viscosity_,
          about.thinning},
      matrix_([this] { return assemble(); }) {}

Panel<double> LinearizedForm::diagonal() const {
  Panel<double> values(unknowns.rows(), 1);
  form_.add_diagonal(about_, n_variables(), values);
  return values;
}

void LinearizedForm::add_product(const MemberLanes& members, const Panel<double>& x,
                                 Panel<double>& y) const {
  if (has_shape_of(members)) return matrix().add_product(x, y);
  form_.add_product({{.members = members, .time = about_.state.time, .mass = about_.state.mass}}, x,
                    y);
}

std::shared_ptr<const SparseMatrix<double>> LinearizedForm::constant_matrix(Role role) const {
  const WeakForm terms = form_.with({role});
  if (terms.empty()) return nullptr;
  const auto make = [&] {
    SharedMatrix parts(static_cast<const Operator&>(*this));
    parts.add(terms, about_);
    return std::make_shared<const SparseMatrix<double>>(interleaved(parts));
  };
  if (!constants_) return make();
  const std::lock_guard lock(constants_->guard);
  std::shared_ptr<const SparseMatrix<double>>& known = constants_->by_role[role];
  return known ? known : known = make();
}

SharedMatrix LinearizedForm::assemble() const {
  ENSEMBLE_NS_ASSERT(members_.width == 1);
  SharedMatrix result(static_cast<const Operator&>(*this));
  result.saddle = constant_matrix(Role::incompressibility);
  result.grad_div = constant_matrix(Role::grad_div);
  result.add(form_.without({Role::incompressibility, Role::grad_div}), about_);
  return result;
}

}  // namespace ensemble_ns
