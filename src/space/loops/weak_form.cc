#include "ensemble_ns/space/weak_form.h"

#include <algorithm>

namespace ensemble_ns {
namespace {

/// Whether each component of the velocity acts on itself alone.
bool is_componentwise(const std::set<std::pair<int, int>>& pattern, int dimension) {
  return std::ranges::all_of(pattern, [&](const std::pair<int, int>& slots) {
    const int test = slots.first / slot::per_variable;
    return test < dimension && test == slots.second / slot::per_variable;
  });
}

bool is_in_oseen_block(Role role) {
  return role == Role::inertia || role == Role::convection || role == Role::friction;
}

/// Calls `add(x, y)` on panels that a Term can take.
void fit_panels(const Linearization& about, const Panel<double>& x, Panel<double>& y,
                const std::function<void(const Panel<double>&, Panel<double>&)>& add) {
  if (about.tangent < Tangent::exact || x.width() == about.state.members.width) return add(x, y);
  Scratch<double> operand(x.rows(), 1), result(y.rows(), 1);
  for (int l = 0; l < x.width(); ++l) {
    for (Index i = 0; i < x.rows(); ++i) *operand.row(i) = x.row(i)[l];
    result.set_zero();
    add(operand, result);
    for (Index i = 0; i < y.rows(); ++i) y.row(i)[l] += *result.row(i);
  }
}

}  // namespace

void WeakForm::add_function(Role role, std::shared_ptr<const PointFunction> function,
                            const std::optional<Faces>& faces) {
  Integrand& integrand = integrands_.emplace_back(Integrand{role, std::move(function)});
  if (!faces) return;
  integrand.faces = std::ranges::find_if(face_lists_, [&](auto& list) { return *list == *faces; }) -
                    face_lists_.begin();
  if (integrand.faces == face_lists_.size())
    face_lists_.push_back(std::make_shared<const Faces>(*faces));
}

void WeakForm::add_form(const WeakForm& other) {
  for (const auto& [role, function, faces] : other.integrands_)
    add_function(role, function, faces ? std::optional(*other.face_lists_[*faces]) : std::nullopt);
  terms_.insert(terms_.end(), other.terms_.begin(), other.terms_.end());
}

WeakForm WeakForm::without(const std::set<Role>& roles) const {
  WeakForm rest = *this;
  std::erase_if(rest.terms_, [&](const auto& term) { return roles.contains(term.first); });
  std::erase_if(rest.integrands_,
                [&](const Integrand& integrand) { return roles.contains(integrand.role); });
  if (fusion_) (rest.*fusion_->fuse)();
  return rest;
}

WeakForm WeakForm::with(const std::set<Role>& roles) const {
  std::set<Role> others;
  for (const Integrand& integrand : integrands_) others.insert(integrand.role);
  for (const auto& [role, term] : terms_) others.insert(role);
  std::erase_if(others, [&](Role role) { return roles.contains(role); });
  return without(others);
}

void WeakForm::for_each_integral(
    const Linearization* about,
    const std::function<void(FormIntegral&, std::span<const Role>)>& use) const {
  for (std::size_t list = face_lists_.size() + 1; list-- > 0;) {
    const bool in_cells = list == face_lists_.size();
    FormIntegral integral{*space, std::nullopt, {}};
    if (!in_cells) integral.faces = *face_lists_[list];
    std::vector<Role> roles;
    const bool fuses = fusion_ && !about && in_cells;
    if (fuses) integral.summands.push_back({fusion_->function.get()});
    for (const auto& [role, function, faces] : integrands_) {
      const double factor = about && role == Role::convection ? about->convection : 1;
      if (faces.value_or(face_lists_.size()) != list || factor == 0 ||
          (fuses && std::ranges::count(fusion_->parts, function.get()) > 0))
        continue;
      integral.summands.push_back(
          {function.get(), about ? about->tangent : Tangent::exact, factor});
      roles.push_back(role);
    }
    if (!integral.summands.empty()) use(integral, roles);
  }
}

void WeakForm::add_residual(const FlowState& state, Panel<double>& residual) const {
  for_each_integral(nullptr, [&](FormIntegral& integral, auto) {
    if (!integral.faces || !integral.faces->empty()) integral.add_residual(state, residual);
  });
  for (const auto& [role, term] : terms_) term->add_residual(state, residual);
}

void WeakForm::add_product(const Linearization& about, const Panel<double>& x,
                           Panel<double>& y) const {
  for_each_integral(&about,
                    [&](FormIntegral& integral, auto) { integral.add_product(about, x, y); });
  for (const auto& term : terms_)
    fit_panels(about, x, y, [&](auto& a, auto& b) { term.second->add_product(about, a, b); });
}

void WeakForm::add_transposed_product(const Linearization& about, const Panel<double>& x,
                                      Panel<double>& y) const {
  for_each_integral(
      &about, [&](FormIntegral& integral, auto) { integral.add_transposed_product(about, x, y); });
  for (const auto& term : terms_)
    fit_panels(about, x, y,
               [&](auto& a, auto& b) { term.second->add_transposed_product(about, a, b); });
}

void WeakForm::add_diagonal(const Linearization& about, int n_variables,
                            Panel<double>& diagonal) const {
  for_each_integral(&about, [&](FormIntegral& integral, auto) {
    integral.add_diagonal(about, n_variables, diagonal);
  });
}

// The block takes the Oseen part of a term, and the remainder what its tangent has beyond that.
void WeakForm::add_matrix(const Linearization& about, int n_variables, SparseMatrix<double>& block,
                          const std::function<SparseMatrix<double>&(int, int)>& remainder) const {
  for_each_integral(&about, [&](FormIntegral& integral, std::span<const Role> roles) {
    FormIntegral alike{*space, integral.faces, {}, true}, rest{*space, integral.faces, {}};
    FlowBlock tracer(*space, about.state, {.faces = integral.faces});
    for (std::size_t k = 0; k < roles.size(); ++k) {
      const auto [function, tangent, factor] = integral.summands[k];
      const auto oseen = tracer.bind(*function, Tangent::oseen).dependencies.pattern();
      if (is_in_oseen_block(roles[k]) && is_componentwise(oseen, space->dimension)) {
        alike.summands.push_back({function, Tangent::oseen, factor});
        // From `newton` on the flow convects in place of the mean, which no pattern shows.
        const bool leaves_mean =
            roles[k] == Role::convection && tangent >= Tangent::newton && about.state.mean_flow;
        if (!leaves_mean && tracer.bind(*function, tangent).dependencies.pattern() == oseen)
          continue;
        rest.summands.push_back({function, Tangent::oseen, -factor});
      }
      rest.summands.push_back(integral.summands[k]);
    }
    Linearization of_block = about;
    of_block.tangent = Tangent::oseen;
    alike.add_matrix(of_block, 1, [&](int, int) -> SparseMatrix<double>& { return block; });
    rest.add_matrix(about, n_variables, remainder);
  });
}

SparseMatrix<double> WeakForm::matrix(int variable) const {
  SparseMatrix<double> result = space->matrices.zeros(variable, variable);
  add_matrix({{MemberLanes::anyone()}}, variable + 1, result,
             [&](int, int) -> SparseMatrix<double>& { return result; });
  return result;
}

void WeakForm::add_matrices_of_terms(const Linearization& about, SharedMatrix& matrix) const {
  for (const auto& [role, term] : terms_) term->add_matrix(about, matrix);
}

}  // namespace ensemble_ns
