#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_tools.h>
#include "space/elements/basis.h"

namespace ensemble_ns {

namespace {

class HypercubeBasis : public Element::Polynomials {
 public:
  HypercubeBasis(int dimension, int degree) : dimension_(dimension) {
    const dealii::QGaussLobatto<1> rule(degree + 1);
    for (const auto& x : rule.get_points()) line_.push_back(x[0]);
    const int n = degree + 1;
    for (const int i : dimension == 2
                           ? dealii::FETools::hierarchic_to_lexicographic_numbering<2>(degree)
                           : dealii::FETools::hierarchic_to_lexicographic_numbering<3>(degree)) {
      indices.push_back({i % n, i / n % n, i / n / n});
      nodes.push_back({line_[i % n], line_[i / n % n], line_[i / n / n]});
    }
  }

  std::vector<double> values(const Point& xi) const override { return products(xi, -1); }

  std::vector<Point> gradients(const Point& xi) const override {
    std::vector<Point> result(nodes.size());
    for (int d = 0; d < dimension_; ++d) {
      const std::vector<double> slopes = products(xi, d);
      for (std::size_t i = 0; i < nodes.size(); ++i) result[i][d] = slopes[i];
    }
    return result;
  }

 private:
  /// Differentiated along `direction`, unless that is negative.
  std::vector<double> products(const Point& xi, int direction) const {
    std::vector<double> result(nodes.size(), 1);
    for (int d = 0; d < dimension_; ++d) {
      const auto factors = lagrange_polynomials(line_, xi[d]);
      for (std::size_t i = 0; i < nodes.size(); ++i)
        result[i] *= factors[indices[i][d]][d == direction];
    }
    return result;
  }

  int dimension_;
  std::vector<double> line_;
};

}  // namespace

std::shared_ptr<const Element::Polynomials> hypercube_basis(int dimension, int degree) {
  return std::make_shared<HypercubeBasis>(dimension, degree);
}

}  // namespace ensemble_ns
