#pragma once

#include "ensemble_ns/physics/outlet.h"

namespace ensemble_ns {

/// The energy-stable outflow condition of Takhirov and Waters,
///
///     nu du/dn - (p - P) n = -L du/dt + 1/2 (u.n) Theta(u.n) u,
///     Theta(s) = (1 - tanh(s / width)) / 2.
///
/// Its weak form is L (du/dt, v) + b2(u, u, v), with b2(a, u, v) = -1/2 ((a.n) Theta(a.n), u.v).
/// About a mean flow w, the second term is b2(w, u, v) and the boundary's part of c'(u - w; u, v).
class OpenBoundary : public Outlet {
 public:
  static constexpr const char* name = "open";

  explicit OpenBoundary(const Context& context)
      : OpenBoundary(context, context.settings.backflow_width) {}

  void take_backflow(const FlowState& of_e, Lanes& largest) const override;
  std::vector<std::string> warnings(const FlowScales& scales) const override;

 protected:
  OpenBoundary(const Context& context, double backflow_width);

 private:
  const Case& input_;
  double backflow_width_;
};

}  // namespace ensemble_ns
