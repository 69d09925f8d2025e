#include "ensemble_ns/physics/outlet.h"

namespace ensemble_ns {

Outlet::Outlet(const Context& context)
    : Boundary(context), density(context.input.flow.density), source_(space) {
  if (const auto found = settings.formulas.find("Pressure"); found != settings.formulas.end())
    pressure = found->second;
  if (!pressure.is_zero())
    source_.add(
        Role::force,
        [this](auto& at) { at.test_velocity(at(pressure) / at(density) * at.normal()); }, faces);
}

void Outlet::add_source(const MemberLanes& members, double t, Panel<double>& residual) const {
  source_.add_residual({members, t}, residual);
}

}  // namespace ensemble_ns
