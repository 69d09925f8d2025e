#pragma once

#include "ensemble_ns/space/element.h"

namespace ensemble_ns {

/// The shape functions of an element, from one of the libraries.
class Element::Polynomials {
 public:
  virtual ~Polynomials() = default;
  virtual std::vector<double> values(const Point& xi) const = 0;
  virtual std::vector<Point> gradients(const Point& xi) const = 0;

  std::vector<Point> nodes;
  std::vector<std::array<int, 3>> indices;
};

/// By Basix. deal.II 9.4 has simplices up to degree 2 only.
std::shared_ptr<const Element::Polynomials> simplex_basis(int dimension, int degree);

/// With the nodes of deal.II's FE_Q, in its order.
std::shared_ptr<const Element::Polynomials> hypercube_basis(int dimension, int degree);

}  // namespace ensemble_ns
