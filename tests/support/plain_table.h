// The kernels of a basis against plain loops over its table.
#pragma once

#include <gtest/gtest.h>

#include <random>

#include "ensemble_ns/kernels/basis.h"
#include "ensemble_ns/kernels/panel.h"

namespace ensemble_ns::testing_support {

/// The parts that are not given hold random numbers too, which must not count.
inline void expect_the_table(const Basis& basis, FieldParts parts, int columns, double tolerance) {
  std::mt19937 random(1);
  const auto array = [&](int rows) {
    Panel<double> values(rows, columns);
    for (double& value : std::span(values.data(), values.size()))
      value = std::uniform_real_distribution(-1., 1.)(random);
    return values;
  };
  Panel<double> nodal = array(basis.size()), integrand = array(basis.rows()),
                field = array(basis.rows()), integrals = array(basis.size()),
                work = array(2 * (basis.points + basis.size()));

  const int first = parts.values ? 0 : basis.points,
            end = parts.slopes ? basis.rows() : basis.points;
  Panel<double> plain_field(basis.rows(), columns), plain_integrals(basis.size(), columns);
  for (int i = 0; i < basis.size(); ++i)
    for (int row = first; row < end; ++row) {
      const double entry = basis.table[i * basis.rows() + row], *at_node = nodal.row(i),
                   *at_point = integrand.row(row);
      double *value = plain_field.row(row), *integral = plain_integrals.row(i);
      for (int c = 0; c < columns; ++c) {
        value[c] += entry * at_node[c];
        integral[c] += entry * at_point[c];
      }
    }

  evaluate(basis, parts, columns, nodal.data(), field.data(), work.data());
  for (int k = first * columns; k < end * columns; ++k)
    ASSERT_NEAR(field.data()[k], plain_field.data()[k], tolerance) << "row " << k / columns;
  integrate(basis, parts, columns, integrand.data(), integrals.data(), work.data());
  for (int k = 0; k < basis.size() * columns; ++k)
    ASSERT_NEAR(integrals.data()[k], plain_integrals.data()[k], tolerance)
        << "node " << k / columns;
}

}  // namespace ensemble_ns::testing_support
