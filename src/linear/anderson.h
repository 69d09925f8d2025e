#pragma once

#include <bitset>
#include <deque>
#include <optional>

#include "ensemble_ns/space/unknowns.h"

namespace ensemble_ns {

/// Anderson acceleration of x -= f(x), for each member on its own (Walker and Ni 2011). Of the
/// recent iterates it combines those whose corrections f cancel best in the measured fields.
class Anderson {
 public:
  static constexpr std::size_t depth = 5;

  /// A number for each measured field and each member.
  using Norms = std::vector<Lanes>;

  Anderson(const Unknowns& unknowns, const std::vector<int>& fields)
      : unknowns_(unknowns), fields_(fields) {}

  /// Takes the newest correction, and returns its squared norms.
  Norms add(Scratch<float> correction);
  /// What to subtract from the iterate: zero in the lanes that are not `active`. The
  /// `scales` multiply the fields' squares.
  const Panel<float>& step(std::bitset<widest_panel> active, const Norms& scales);

 private:
  /// The weights of the iterates, which add up to one.
  std::array<double, depth + 1> weights(int lane, const Norms& scales) const;

  const Unknowns& unknowns_;
  const std::vector<int>& fields_;
  std::deque<Scratch<float>> corrections_;
  /// From each iterate to the next; empty where that is its correction.
  std::deque<std::optional<Scratch<float>>> steps_;
  std::deque<std::deque<Norms>> gram_;  ///< The lower triangle.
};

}  // namespace ensemble_ns
