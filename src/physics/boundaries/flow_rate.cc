#include <algorithm>

#include "ensemble_ns/linear/iteration.h"
#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

namespace {

/// u = -Q w n / (w, 1), with the profile w of developed laminar flow in a duct of the face's shape:
///
///     -laplace w = 1 within the face,      w = 0 on its rim
///
/// Where the rim meets a slip wall or a periodic side, w has no slope instead. The flux is that of
/// the interpolant, so that Q enters exactly on any mesh.
class FlowRate : public Boundary {
 public:
  static constexpr const char* name = "flow rate";
  static constexpr auto constraint = BoundaryConstraint::velocity;
  /// A moving wall that took the rim would add to the flux.
  static constexpr int precedence = 1;

  static std::vector<KeyDeclaration> keys() {
    return {{"Flow rate", "",
             "The volume that enters a `flow rate` boundary per time, with the developed laminar "
             "profile of its shape. In 2D it is per unit depth."}};
  }

  explicit FlowRate(const Context& context)
      : Boundary(context), rate_(uniform_formula(settings, "Flow rate")), poisson_(space) {
    const std::vector<double> own = mark_nodes(
        [&](const PatchCondition& condition) { return condition.settings == &settings; });
    const std::vector<double> rim = mark_nodes([&](const PatchCondition& condition) {
      return condition.settings != &settings && !condition.is(BoundaryConstraint::periodic) &&
             !condition.is(BoundaryConstraint::zero_normal_velocity);
    });
    std::vector<Index> fixed;
    bool has_rim = false;
    for (Index node = 0; node < std::ssize(own); ++node) {
      if (own[node] != 0) nodes_.push_back(node);
      if (own[node] == 0 || rim[node] != 0) fixed.push_back(node);
      has_rim = has_rim || (own[node] != 0 && rim[node] != 0);
    }
    unknowns_ = scalar_unknowns(space.velocity_nodes, fixed);
    if (space.ranks().any(has_rim)) factorize();
    profile_ = profile_of(MemberLanes(context.input.members, {0}));
  }

  void velocity_at_nodes(const MemberLanes& members, std::span<const Index> nodes, double t,
                         double* values) const override {
    const Lanes rates = members.evaluate(rate_, t);
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      const auto found = std::ranges::lower_bound(nodes_, nodes[i]);
      for (int l = 0; found != nodes_.end() && *found == nodes[i] && l < members.width; ++l) {
        const Point& velocity = profile_in(members.shape(space, l))[found - nodes_.begin()];
        for (int c = 0; c < space.dimension; ++c)
          values[(i * space.dimension + c) * members.width + l] = rates[l] * velocity[c];
      }
    }
  }

  void velocity_on_face(const MemberLanes& members, const Face& face, double t,
                        double* values) const override {
    const std::size_t n = face.nodes.size(),
                      per_node = std::size_t(space.dimension) * members.width;
    std::vector<double> nodal(n * per_node);
    velocity_at_nodes(members, face.nodes, t, nodal.data());
    for (int q = 0; q < face.n_points(); ++q)
      for (std::size_t k = 0; k < nodal.size(); ++k)
        values[q * per_node + k % per_node] += face.values[q * n + k / per_node] * nodal[k];
  }

  bool has_exact_flux() const override { return true; }
  bool follows_displacement() const override { return true; }

  void fit_to_shape(const MemberLanes& member, Shape& shape) const override {
    const bool moved = space.ranks().any(
        std::ranges::any_of(faces, [&](const Face* face) { return shape.faces.contains(face); }));
    if (moved) shape.profiles[&settings] = profile_of(member);
  }

 private:
  /// 1 at the nodes of the faces whose condition `counts`.
  template <typename Counts>
  std::vector<double> mark_nodes(const Counts& counts) const {
    std::vector<double> marks(space.velocity_nodes.size());
    for (const Face& face : space.geometry.faces)
      if (counts(space.conditions[face.patch]))
        for (const Index node : face.nodes) marks[node] = 1;
    space.velocity_nodes.halo.maximize(marks.data());
    return marks;
  }

  const std::vector<Point>& profile_in(const Shape& shape) const {
    const auto own = shape.profiles.find(&settings);
    return own == shape.profiles.end() ? profile_ : own->second;
  }

  void factorize() {
    // (grad w, grad v) - (1, v), with the part of the gradient that lies within the face.
    poisson_.add(
        Role::friction,
        [](auto& at) {
          const auto gradient = at.gradient(0);
          at.test_gradient(0, gradient - inner(gradient, at.normal()) * at.normal());
          at.test(0, {-1.});
        },
        faces);
    SharedMatrix matrix(space, poisson_.matrix(0));
    matrix.unknowns = unknowns_;
    laplacian_ =
        PreconditionerFactory(SolverType::direct, space.ranks()).make(Operator::Kind::scalar);
    laplacian_->set_up(matrix);
  }

  Panel<double> solve_for_speeds(const MemberLanes& member) const {
    Panel<double> w(space.velocity_nodes.size(), 1);
    if (!laplacian_) {
      std::fill_n(w.data(), w.size(), 1.);
      return w;
    }
    const auto residual = [&](const Panel<double>& x, Panel<double>& r) {
      r.set_zero();
      poisson_.add_residual({member, 0, x}, r);
    };
    Contraction contraction;
    if (iterate(unknowns_, *laplacian_, residual, {1e-12, 1000}, contraction, w).reductions[0] >
        1e-9)
      throw InputError(settings.where,
                       "the developed profile of this boundary cannot be computed. Check its mesh, "
                       "or give a Velocity.");
    return w;
  }

  /// At `nodes_`, for a flow rate of one.
  std::vector<Point> profile_of(const MemberLanes& member) const {
    const Panel<double> w = solve_for_speeds(member);
    const auto for_each_face = [&](const auto& use) {
      for (const Face* original : faces)
        member.for_each_shape(*original, [&](const Face& face, int, int) { use(face); });
    };
    std::vector<Point> normals(space.velocity_nodes.size());
    for_each_face([&](const Face& face) {
      const std::size_t n = face.nodes.size();
      for (std::size_t k = 0; k < face.values.size(); ++k)
        normals[face.nodes[k % n]] =
            normals[face.nodes[k % n]] +
            face.weights[k / n] * face.values[k] * face.values[k] * face.normals[k / n];
    });
    space.velocity_nodes.halo.accumulate(reinterpret_cast<double*>(normals.data()), 3);
    space.velocity_nodes.halo.update(reinterpret_cast<double*>(normals.data()), 3);

    std::vector<Point> velocity(normals.size());
    for (const Index node : nodes_) velocity[node] = *w.row(node) * unit(normals[node]);
    space.velocity_nodes.complete(reinterpret_cast<double*>(velocity.data()), 3);
    double flux = 0;
    for_each_face([&](const Face& face) {
      for (std::size_t i = 0; i < face.nodes.size(); ++i)
        flux += inner(face.flux(i), velocity[face.nodes[i]]);
    });
    flux = space.ranks().sum(flux);
    if (!(flux > 0))
      throw InputError(settings.where,
                       "every node of this boundary lies on its rim, so no fluid can enter. Refine "
                       "the mesh there.");
    std::vector<Point> profile(nodes_.size());
    std::ranges::transform(nodes_, profile.begin(),
                           [&](Index node) { return -1 / flux * velocity[node]; });
    return profile;
  }

  Formula rate_;
  std::vector<Index> nodes_;  ///< Sorted.
  WeakForm poisson_;
  Unknowns unknowns_;
  std::unique_ptr<Preconditioner>
      laplacian_;  ///< Null if there is no rim, and the profile is flat.
  std::vector<Point> profile_;
};

const bool flow_rate_registered = register_boundary<FlowRate>();

}  // namespace

}  // namespace ensemble_ns
