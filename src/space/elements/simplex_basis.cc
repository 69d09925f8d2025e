#include <basix/finite-element.h>
#include <basix/version.h>
#include <cmath>
#include "space/elements/basis.h"

namespace ensemble_ns {

namespace {

auto lagrange(int dimension, int degree, basix::element::lagrange_variant variant) {
  constexpr auto family = basix::element::family::P;
  constexpr bool discontinuous = false;
  const auto cell = dimension == 2 ? basix::cell::type::triangle : basix::cell::type::tetrahedron;
#if BASIX_VERSION_MAJOR == 0 && BASIX_VERSION_MINOR < 7
  return basix::create_element(family, cell, degree, variant, discontinuous);
#else
  return basix::create_element<double>(family, cell, degree, variant,
                                       basix::element::dpc_variant::unset, discontinuous);
#endif
}

class SimplexBasis : public Element::Polynomials {
 public:
  SimplexBasis(int dimension, int degree)
      : dimension_(dimension),
        element_(lagrange(dimension, degree, basix::element::lagrange_variant::gll_warped)) {
    const auto even = lagrange(dimension, degree, basix::element::lagrange_variant::equispaced);
    nodes.resize(element_.dim());
    indices.resize(nodes.size());
    for (std::size_t k = 0; k < nodes.size() * dimension_; ++k) {
      nodes[k / dimension_][k % dimension_] = element_.points().first[k];
      indices[k / dimension_][k % dimension_] = std::lround(degree * even.points().first[k]);
    }
  }

  std::vector<double> values(const Point& xi) const override { return tabulate(0, xi); }

  std::vector<Point> gradients(const Point& xi) const override {
    const std::vector<double> table = tabulate(1, xi);
    std::vector<Point> result(nodes.size());
    for (std::size_t i = 0; i < nodes.size(); ++i)
      for (std::size_t d = 0; d < dimension_; ++d) result[i][d] = table[(1 + d) * nodes.size() + i];
    return result;
  }

 private:
  std::vector<double> tabulate(int derivatives, const Point& xi) const {
    return element_.tabulate(derivatives, std::span(xi).first(dimension_), {1, dimension_}).first;
  }

  std::size_t dimension_;
  decltype(lagrange(0, 0, {})) element_;
};

}  // namespace

std::shared_ptr<const Element::Polynomials> simplex_basis(int dimension, int degree) {
  return std::make_shared<SimplexBasis>(dimension, degree);
}

}  // namespace ensemble_ns
