// The factors that the kernels take in place of an element's table.

#include "ensemble_ns/space/rule.h"
#include "support/boxes.h"
#include "support/plain_table.h"

namespace ensemble_ns {
namespace {

using namespace testing_support;

Rule rule_of(int dimension, CellType type, int degree) {
  const ReferenceCell& cell = ReferenceCell::get(dimension, type);
  return {Element(cell, degree), Element(cell, degree - 1),
          cell_quadrature(dimension, type, degree)};
}

class Factors : public testing::TestWithParam<std::tuple<int, CellType, int>> {
 protected:
  const int dimension = std::get<0>(GetParam());
  const CellType type = std::get<1>(GetParam());
  const int degree = std::get<2>(GetParam());
  const Rule rule = rule_of(dimension, type, degree);
};
INSTANTIATE_TEST_SUITE_P(Space, Factors,
                         testing::Combine(testing::Values(2, 3),
                                          testing::Values(CellType::simplex, CellType::hypercube),
                                          testing::Range(2, 7)));

TEST_P(Factors, AgreeWithThePlainTable) {
  for (const Basis* basis : {&rule.velocity, &rule.pressure}) {
    EXPECT_EQ(basis->tensor.nodes > 0, type == CellType::hypercube);
    for (const FieldParts parts : {FieldParts{true, false}, {false, true}, {true, true}})
      expect_the_table(*basis, parts, 8, 1e-11);
  }
}

TEST_P(Factors, OfTheCollocationTakeAShapeFunctionsValuesToItsSlopes) {
  const Basis &element = rule.velocity, collocation = collocation_basis(rule);
  constexpr int columns = 8;
  const auto entry = [&](int column, int row) {
    return element.table[column * element.size() / columns * element.rows() + row];
  };
  Panel<double> values(element.points, columns), field(element.rows(), columns),
      work(4 * element.points, columns);
  for (int q = 0; q < element.points; ++q)
    for (int c = 0; c < columns; ++c) values.row(q)[c] = entry(c, q);
  evaluate(collocation, {.slopes = true}, columns, values.data(), field.data(), work.data());
  for (int row = element.points; row < element.rows(); ++row)
    for (int c = 0; c < columns; ++c) ASSERT_NEAR(field.row(row)[c], entry(c, row), 1e-10);
}

TEST(EvenOddFactors, HalveTheTablesOfATriangle) {
  for (int degree = 3; degree <= 6; ++degree) {
    const Basis basis = rule_of(2, CellType::simplex, degree).velocity;
    EXPECT_EQ(2 * (basis.slopes.even.size() + basis.slopes.odd.size()),
              2U * basis.points * basis.size())
        << degree;
  }
}

}  // namespace
}  // namespace ensemble_ns
