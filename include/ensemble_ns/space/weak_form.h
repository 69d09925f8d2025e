#pragma once

#include <memory>
#include <optional>
#include <set>
#include <tuple>
#include <vector>

#include "ensemble_ns/space/form_integral.h"

namespace ensemble_ns {

struct SharedMatrix;

/// What a term is to the methods. The Stokes equation, a projection and a linearly implicit step
/// each take the terms of some roles.
enum class Role {
  // The linearly implicit schemes take these three at the extrapolated flow E, and add their Oseen
  // matrix times u - E. Unless they couple the components, they must treat them alike. They keep
  // the matrices of inertia and friction, whose only varying coefficient is thus the viscosity.
  inertia,
  convection,
  friction,
  // These two are linear, and depend on the shape alone.
  incompressibility,
  grad_div,
  // Every scheme iterates on the rest.
  force,
  stabilization,
  transport,
};

/// A term that is no function at a point, as it couples a whole boundary or works on nodes. Each
/// call adds this rank's share. The exact tangent gets panels that are as wide as the state.
class Term {
 public:
  virtual ~Term() = default;

  virtual void add_residual(const FlowState& /*state*/, Panel<double>& /*residual*/) const {}
  virtual void add_product(const Linearization& /*about*/, const Panel<double>& /*x*/,
                           Panel<double>& /*y*/) const {}
  /// By default the tangent is symmetric.
  virtual void add_transposed_product(const Linearization& about, const Panel<double>& x,
                                      Panel<double>& y) const {
    add_product(about, x, y);
  }
  virtual void add_matrix(const Linearization& /*about*/, SharedMatrix& /*matrix*/) const {}
};

/// A sum of terms R(u; v), with its residual and its tangents. Copies share their terms.
class WeakForm {
 public:
  using Faces = std::vector<const Face*>;

  explicit WeakForm(const Space& on) : space(&on) {}

  /// A function of a QuadraturePoint, in the cells or on some faces.
  template <typename Function>
  void add(Role role, Function function, const std::optional<Faces>& faces = {}) {
    add_function(role, std::make_shared<PointFunctionOf<Function>>(std::move(function)), faces);
  }
  void add_term(Role role, std::shared_ptr<const Term> term) {
    terms_.emplace_back(role, std::move(term));
  }
  void add_form(const WeakForm& other);

  /// Compiles the residual of those cell terms that have these types into one loop body, which
  /// reads and maps the flow once. That needs the first `required` of them.
  template <int required, typename... Functions>
  void fuse();

  WeakForm with(const std::set<Role>& roles) const;
  WeakForm without(const std::set<Role>& roles) const;
  bool are_all_at_points() const { return terms_.empty(); }
  bool empty() const { return integrands_.empty() && terms_.empty(); }

  void add_residual(const FlowState& state, Panel<double>& residual) const;
  /// y += T x, or T^T x, for the tangent T.
  void add_product(const Linearization& about, const Panel<double>& x, Panel<double>& y) const;
  void add_transposed_product(const Linearization& about, const Panel<double>& x,
                              Panel<double>& y) const;

  // The rest takes a state of one member, and the variables below `n_variables`.

  /// Of the functions at a point.
  void add_diagonal(const Linearization& about, int n_variables, Panel<double>& diagonal) const;
  /// Splits their matrix into a `block` that each component of the velocity has with itself, and
  /// what remains between each two variables.
  void add_matrix(const Linearization& about, int n_variables, SparseMatrix<double>& block,
                  const std::function<SparseMatrix<double>&(int, int)>& remainder) const;
  /// For a linear form of one variable, on the undisplaced mesh.
  SparseMatrix<double> matrix(int variable) const;
  void add_matrices_of_terms(const Linearization& about, SharedMatrix& matrix) const;

  const Space* space;

 private:
  struct Integrand {
    Role role;
    std::shared_ptr<const PointFunction> function;
    std::optional<std::size_t> faces;  ///< The place in `face_lists_`.
  };
  /// One function in place of several.
  struct Fusion {
    std::vector<const PointFunction*> parts;
    std::shared_ptr<const PointFunction> function;
    void (WeakForm::*fuse)();  ///< What made it.
  };

  void add_function(Role role, std::shared_ptr<const PointFunction> function,
                    const std::optional<Faces>& faces);
  /// Calls `use(integral, roles of its summands)` for the cells, and for each list of faces.
  void for_each_integral(
      const Linearization* about,
      const std::function<void(FormIntegral&, std::span<const Role>)>& use) const;

  std::vector<Integrand> integrands_;
  std::vector<std::shared_ptr<const Faces>> face_lists_;
  std::vector<std::pair<Role, std::shared_ptr<const Term>>> terms_;
  std::optional<Fusion> fusion_;
};

template <int required, typename... Functions>
void WeakForm::fuse() {
  std::vector<const PointFunction*> parts;
  const auto find = [&]<typename Function>(const Function*) -> const Function* {
    for (const Integrand& integrand : integrands_)
      if (auto* own = dynamic_cast<const PointFunctionOf<Function>*>(integrand.function.get());
          own && !integrand.faces) {
        parts.push_back(own);
        return &own->function;
      }
    return nullptr;
  };
  const std::tuple functions{find(static_cast<const Functions*>(nullptr))...};
  const auto for_each = [functions](const auto& use) {
    int place = 0;
    std::apply([&](const auto*... each) { (use(each, place++ < required), ...); }, functions);
  };
  bool is_complete = true;
  for_each(
      [&](const auto* function, bool is_required) { is_complete &= function || !is_required; });
  const auto sum = [for_each](auto& at) {
    for_each([&](const auto* function, bool is_required) {
      if (is_required || function) (*function)(at);
    });
  };
  fusion_.reset();
  if (is_complete)
    fusion_ = {parts, std::make_shared<PointFunctionOf<decltype(sum), false>>(sum),
               &WeakForm::fuse<required, Functions...>};
}

}  // namespace ensemble_ns
