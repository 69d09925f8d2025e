#pragma once

#include "ensemble_ns/physics/boundary.h"

namespace ensemble_ns {

/// A boundary that fluid is free to cross, against a pressure P outside: (P / rho, v.n)
class Outlet : public Boundary {
 public:
  static constexpr auto constraint = BoundaryConstraint::none;

  static std::vector<KeyDeclaration> keys() {
    return {
        {"Pressure", "0", "The pressure outside an `open` or `do nothing` boundary, a formula."}};
  }

  explicit Outlet(const Context& context);

  void add_source(const MemberLanes& members, double t, Panel<double>& residual) const override;
  bool follows_displacement() const override { return true; }

 protected:
  const Formula& density;
  Formula pressure;

 private:
  WeakForm source_;
};

}  // namespace ensemble_ns
