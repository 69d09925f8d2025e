#include "ensemble_ns/space/helmholtz.h"

namespace ensemble_ns {

WeakForm Helmholtz::form(const Space& space) const {
  WeakForm form(space);
  form.add(Role::friction, *this);
  return form;
}

void Helmholtz::add_product(const Space& space, const Panel<double>& x, Panel<double>& y) const {
  form(space).add_residual({MemberLanes::anyone().alone(0, x.width()), 0, x}, y);
}

}  // namespace ensemble_ns
