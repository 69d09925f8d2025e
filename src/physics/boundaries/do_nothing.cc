#include "ensemble_ns/physics/outlet.h"

namespace ensemble_ns {

namespace {

/// nu du/dn = (p - P) n (Heywood, Rannacher and Turek 1996), which needs no term beside P.
class DoNothing : public Outlet {
 public:
  static constexpr const char* name = "do nothing";

  using Outlet::Outlet;

  bool is_traction_free() const override { return pressure.is_zero(); }
};

const bool do_nothing_registered = register_boundary<DoNothing>();

}  // namespace

}  // namespace ensemble_ns
