#include <fmt/format.h>

#include <limits>

#include "ensemble_ns/base/spelling.h"
#include "ensemble_ns/kernels/dual.h"
#include "ensemble_ns/physics/data.h"
#include "ensemble_ns/physics/open_boundary.h"

namespace ensemble_ns {

namespace {

/// The three-element Windkessel (Westerhof, Lankhaar and Westerhof 2009). With Q the outflow,
///
///     P = R_p Q + P_c,      C dP_c/dt = Q - (P_c - P_d) / R_d
///
/// is the pressure outside. P_c is eliminated within each step, which leaves P linear in the new Q.
/// Under backflow it has the term of an open boundary, with a sharp switch (Bazilevs et al. 2009).
class Windkessel : public OpenBoundary {
 public:
  static constexpr const char* name = "windkessel";
  static constexpr int lumped_states = 1;

  static std::vector<KeyDeclaration> keys() {
    return {{"Proximal resistance", "0",
             "Of a `windkessel`: the pressure per flow rate before its capacitor."},
            {"Capacitance", "0", "Of a `windkessel`: the volume per pressure."},
            {"Distal resistance", "0",
             "Of a `windkessel`: the pressure per flow rate behind its capacitor."},
            {"Distal pressure", "0", "The pressure that a `windkessel` drains into."},
            {"Initial pressure", "0", "The pressure in a `windkessel`'s capacitor at t = 0."}};
  }

  explicit Windkessel(const Context& context)
      : OpenBoundary(context, std::numeric_limits<double>::min()),
        row_(space.first_lumped_row() + context.first_state),
        proximal_(uniform_formula(settings, "Proximal resistance")),
        capacitance_(uniform_formula(settings, "Capacitance")),
        distal_(uniform_formula(settings, "Distal resistance")),
        distal_pressure_(uniform_formula(settings, "Distal pressure")),
        initial_pressure_(uniform_formula(settings, "Initial pressure")) {
    terms.add_term(Role::force, std::make_shared<OutletPressure>(*this));
  }

  void check(const MemberLanes& members, std::span<const double> times) const override {
    for (const char* key : {"Proximal resistance", "Capacitance", "Distal resistance"}) {
      const Formula& formula = settings.formulas.at(key);
      for (const double t : times.first(formula.depends_on_time() ? times.size() : 1)) {
        const Lanes values = members.evaluate(formula, t);
        for (int l = 0; l < members.size(); ++l)
          if (values[l] < 0)
            throw InputError(
                formula.location(),
                fmt::format("{}: {} is {:.6g}{}. It must not be negative, or the outlet would "
                            "drive the flow. If it is sampled, take a lognormal distribution.",
                            key, quote(formula.text()), values[l],
                            circumstances(formula, 0, {}, t, members.member(l))));
      }
    }
  }

  void start(const MemberLanes& members, Panel<double>& flow) const override {
    std::copy_n(members.evaluate(initial_pressure_, 0).begin(), flow.width(), flow.row(row_));
  }

  void update_states(const FlowState& state, Panel<double>& flow) const override {
    const Circuit circuit(*this, state);
    const Lanes q = outflow(state.members, state.flow);
    for (int l = 0; l < flow.width(); ++l) flow.row(row_)[l] = circuit.capacitor_pressure(l, q[l]);
  }

  void add_outlet(const MemberLanes& member,
                  std::vector<std::vector<double>>& outlets) const override {
    std::vector<double>& b = outlets.emplace_back(space.velocity.rows());
    for_each_flux(member, [&](Index row, double value, int, int) { b[row] += value; });
  }

  void add_resistances(const FlowState& state, std::vector<Lanes>& resistances) const override {
    const Circuit circuit(*this, state);
    Lanes& own = resistances.emplace_back();
    for (int l = 0; l < state.members.width; ++l)
      own[l] = circuit.pressure(l, Dual(0., 1.)).derivative;
  }

  std::vector<std::string> warnings(const FlowScales&) const override { return {}; }

 private:
  /// The members' circuits at a state.
  struct Circuit {
    Circuit(const Windkessel& of, const FlowState& at)
        : state(at),
          row(of.row_),
          rho(at.members.evaluate(of.density, 0)),
          proximal(at.members.evaluate(of.proximal_, at.time)),
          capacitance(at.members.evaluate(of.capacitance_, at.time)),
          distal(at.members.evaluate(of.distal_, at.time)),
          drain(at.members.evaluate(of.distal_pressure_, at.time)) {}

    /// The equation is linear in P_c, so one correction of the state's value solves it.
    template <typename Number>
    Number capacitor_pressure(int l, const Number& q) const {
      const double p = state.flow.row(row)[l], rate = state.rate ? state.rate->row(row)[l] : 0;
      if (!state.mass) return p;
      return p + (distal[l] * (q - capacitance[l] * rate) - (p - drain[l])) /
                     (1 + *state.mass * distal[l] * capacitance[l]);
    }
    /// P / rho
    template <typename Number>
    Number pressure(int l, const Number& q) const {
      return (proximal[l] * q + capacitor_pressure(l, q)) / rho[l];
    }

    const FlowState& state;
    Index row;
    Lanes rho, proximal, capacitance, distal, drain;
  };

  /// (P / rho, v.n). Below the exact tangent, an Operator has it among its outlets.
  struct OutletPressure : Term {
    explicit OutletPressure(const Windkessel& of) : outlet(of) {}

    void add_residual(const FlowState& state, Panel<double>& residual) const override {
      const Circuit circuit(outlet, state);
      add(state.members, state.flow, residual,
          [&](int l, double q) { return circuit.pressure(l, q); });
    }
    void add_product(const Linearization& about, const Panel<double>& x,
                     Panel<double>& y) const override {
      if (about.tangent < Tangent::exact) return;
      const Circuit circuit(outlet, about.state);
      add(about.state.members, x, y,
          [&](int l, double q) { return circuit.pressure(l, Dual(0., q)).derivative; });
    }
    void add(const MemberLanes& members, const Panel<double>& x, Panel<double>& y,
             const std::function<double(int, double)>& pressure_of) const {
      Lanes p = outlet.outflow(members, x);
      for (int l = 0; l < x.width(); ++l) p[l] = pressure_of(l, p[l]);
      outlet.for_each_flux(members, [&](Index row, double b, int first, int end) {
        for (int l = first; l < end; ++l) y.row(row)[l] += b * p[l];
      });
    }

    const Windkessel& outlet;
  };

  /// Calls `use(row, b, first lane, end lane)` for this rank's terms of Q = b.u.
  template <typename Use>
  void for_each_flux(const MemberLanes& members, const Use& use) const {
    for (const Face* original : faces)
      members.for_each_shape(*original, [&](const Face& face, int first, int end) {
        for (std::size_t i = 0; i < face.nodes.size(); ++i) {
          const Point flux = face.flux(i);
          for (int c = 0; c < space.dimension; ++c)
            use(space.velocity.row(face.nodes[i], c), flux[c], first, end);
        }
      });
  }

  Lanes outflow(const MemberLanes& members, const Panel<double>& flow) const {
    Lanes q{};
    for_each_flux(members, [&](Index row, double b, int first, int end) {
      for (int l = first; l < end; ++l) q[l] += b * flow.row(row)[l];
    });
    space.ranks().sum(q);
    return q;
  }

  Index row_;
  Formula proximal_, capacitance_, distal_, distal_pressure_, initial_pressure_;
};

const bool windkessel_registered = register_boundary<Windkessel>();

}  // namespace

}  // namespace ensemble_ns
