#include "ensemble_ns/physics/outlet.h"

#include "ensemble_ns/physics/flow_block.h"

namespace ensemble_ns {

Outlet::Outlet(const Context& context) : Boundary(context), density(context.input.flow.density) {
  if (const auto found = settings.formulas.find("Pressure"); found != settings.formulas.end())
    pressure = found->second;
}

void Outlet::add_source(const MemberLanes& members, double t, Panel<double>& residual) const {
  if (pressure.is_zero()) return;
  FlowBlock at(space, members, t, residual);  // No formula here reads the flow.
  at.for_faces(faces, [&] {
    const PointArray outside = product(at(pressure), scaled(at(density)).invert());
    for (int c = 0; c < space.dimension; ++c)
      at.integrate(c, {product(outside, at.normal()[c])}, residual);
  });
}

}  // namespace ensemble_ns
