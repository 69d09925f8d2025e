// Each kernel against plain loops, on random data, for each panel width and each instruction set
// that this processor has.

#include <gtest/gtest.h>

#include <cmath>
#include <numeric>
#include <random>

#include "ensemble_ns/kernels/basis.h"
#include "ensemble_ns/kernels/processor.h"
#include "ensemble_ns/kernels/supernodes.h"
#include "ensemble_ns/kernels/vectors.h"
#include "support/plain_table.h"

namespace ensemble_ns {
namespace {

class Kernel : public testing::TestWithParam<std::tuple<std::int64_t, int>> {
 protected:
  void SetUp() override { use_instruction_set(std::get<0>(GetParam())); }
  void TearDown() override { use_instruction_set(0); }

  template <typename T = double>
  std::vector<T> numbers(std::size_t count) {
    std::vector<T> values(count);
    for (T& value : values) value = std::uniform_real_distribution<T>(-1, 1)(random);
    return values;
  }

  /// The kernels of a basis need aligned arrays.
  Panel<double> array(int rows, int columns) {
    Panel<double> values(rows, columns);
    std::ranges::copy(numbers(values.size()), values.data());
    return values;
  }

  Basis plain_basis(int dim, int nodes, int points) {
    Basis basis{dim, points, std::vector<int>(nodes)};
    std::iota(basis.nodes.rbegin(), basis.nodes.rend(), 0);
    basis.table = numbers(std::size_t(nodes) * basis.rows());
    return basis;
  }

  /// Arbitrary factors, and the table that they stand for.
  Basis tensor_basis(int dim, int n, int m) {
    Basis basis = plain_basis(dim, std::pow(n, dim), std::pow(m, dim));
    const TensorFactors& f = basis.tensor = {n, m, numbers(m * n), numbers(m * m)};
    std::vector<double> slopes(f.values.size());
    for (int q = 0; q < m; ++q)
      for (int k = 0; k < m * n; ++k)
        slopes[q * n + k % n] += f.slopes[q * m + k / n] * f.values[k];
    for (int node = 0; node < basis.size(); ++node)
      for (int row = 0; row < basis.rows(); ++row) {
        double& entry = basis.table[node * basis.rows() + row] = 1;
        for (int k = 0, i = node, q = row; k < dim; ++k, i /= n, q /= m)
          entry *= (row / basis.points == 1 + k ? slopes : f.values)[q % m * n + i % n];
      }
    return basis;
  }

  /// The same with even-odd factors. The first rows of the values, and of the slopes, have the last
  /// as their images.
  Basis mirrored_basis(int dim, int nodes, int points) {
    Basis basis = plain_basis(dim, nodes, points);
    const int pairs = basis.mirrored_nodes = nodes / 2 - 1, even_nodes = nodes - pairs;
    const auto factors = [&](int first, int rows) {
      const int row_pairs = rows / 2 - 1;
      EvenOddFactors f{.even = numbers((rows - row_pairs) * even_nodes),
                       .odd = numbers(row_pairs * pairs)};
      for (int r = 0; r < rows - row_pairs; ++r) {
        const int row = first + r, image = r < row_pairs ? first + rows - 1 - r : row;
        f.rows.push_back(row);
        if (image != row) f.images.push_back(image);
        for (int i = 0; i < even_nodes; ++i) {
          const double even = f.even[r * even_nodes + i],
                       odd = image != row && i < pairs ? f.odd[r * pairs + i] : 0;
          double *own = &basis.table[i * basis.rows()],
                 *other = own + (i < pairs) * even_nodes * basis.rows();
          own[row] = other[image] = even + odd;
          own[image] = other[row] = even - odd;
        }
      }
      return f;
    };
    basis.values = factors(0, points);
    basis.slopes = factors(points, dim * points);
    return basis;
  }

  const int width = std::get<1>(GetParam());
  std::mt19937 random{7};
};

template <typename A, typename B>
void expect_near(const A& actual, const B& expected, double tolerance) {
  ASSERT_GE(actual.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i)
    ASSERT_NEAR(actual[i], expected[i], tolerance) << i;
}

TEST_P(Kernel, Vectors) {
  constexpr Index rows = 39;
  const std::size_t size = std::size_t(rows) * width;
  const auto a = numbers(size), b = numbers(size), column = numbers(rows);
  Lanes weights{};
  std::ranges::copy(numbers(width), weights.begin());
  std::vector<double> sum(size), outer(size), dots(width), member_sums(rows), lengths(width);
  for (std::size_t i = 0; i < size; ++i) {
    const std::size_t row = i / width, l = i % width;
    sum[i] = 2 * a[i] - 3 * b[i];
    outer[i] = a[i] + weights[l] * column[row];
    dots[l] += a[i] * b[i];
    member_sums[row] += weights[l] * a[i];
    if (row % 3 == 2)
      lengths[l] = std::max(lengths[l], std::hypot(a[i], a[i - width], a[i - 2L * width]));
  }
  std::vector<double> out(size);
  combine(out.data(), {{2, a.data()}, {-3, b.data()}}, size);
  expect_near(out, sum, 1e-14);
  out = a;
  add_outer_product(out.data(), column.data(), weights, rows, width);
  expect_near(out, outer, 1e-14);
  sum_members(out.data(), a.data(), weights, rows, width);
  expect_near(out, member_sums, 1e-14);
  expect_near(dot(a.data(), b.data(), rows, width), dots, 1e-13);
  expect_near(largest_length(a.data(), nullptr, rows / 3, 3, width), lengths, 1e-14);
}

TEST_P(Kernel, SparseProducts) {
  constexpr Index rows = 23;
  auto pattern = std::make_shared<SparsePattern>();
  for (Index i = 0; i < rows; ++i, pattern->end_row())
    for (Index j = 0; j < rows; ++j)
      if (i != 5 && random() % 3 == 0) pattern->columns.push_back(j);
  const SparseMatrix<double> matrix{pattern, numbers(pattern->columns.size())};
  for (const int components : {1, 2, 3}) {
    const std::size_t lanes = std::size_t(components) * width;
    const auto x = numbers(rows * lanes), base = numbers(x.size());
    std::vector<double> expected = base, forms(width), y(x.size());
    for (Index i = 0; i < rows; ++i)
      for (std::size_t k = pattern->starts[i]; k < pattern->starts[i + 1]; ++k)
        for (std::size_t l = 0; l < lanes; ++l) {
          const double term = matrix.values[k] * x[pattern->columns[k] * lanes + l];
          expected[i * lanes + l] -= 2 * term;
          forms[l % width] += x[i * lanes + l] * term;
        }
    multiply({matrix, x.data(), y.data(), int(lanes), base.data(), -2});
    expect_near(y, expected, 1e-13);
    expect_near(quadratic_form(matrix, x.data(), components, width), forms, 1e-12);
  }
}

TEST_P(Kernel, FactorizationSolvesADenseSystem) {
  constexpr Index n = 71;
  Supernodes shape;
  Index done = 0;
  for (const Index size : {3, 48, 1, 19}) {
    const Index below = n - done - size;
    const std::size_t upper = shape.n_values + std::size_t(size) * below;
    shape.blocks.push_back({size, below, shape.rows.size(), shape.n_values, upper});
    shape.n_values = upper + std::size_t(size) * (size + below);
    for (Index row = done; row < n; ++row) shape.rows.push_back(row);
    done += size;
  }
  std::vector<double> front = numbers(n * n + Supernodes::strip), pivots(n);
  for (std::size_t i = 0; i < n; ++i) front[i * (n + 1)] += 12;
  const auto expected = numbers(std::size_t(n) * width);
  std::vector<float> x(expected.size()), values(shape.n_values);
  for (std::size_t i = 0; i < x.size(); ++i)
    for (std::size_t j = 0; j < n; ++j)
      x[i] += front[j * n + i / width] * expected[j * width + i % width];
  for (const Supernodes::Block& block : shape.blocks)
    eliminate(block, &front[shape.rows[block.rows] * (n + 1L)], n, values.data(), pivots.data());
  solve(shape, values.data(), x.data(), width);
  expect_near(x, expected, 1e-5);
}

TEST_P(Kernel, EvaluationAndIntegration) {
  const int columns = std::max(8, 2 * width);
  for (const Basis& basis : {plain_basis(2, 6, 7), plain_basis(3, 4, 14), tensor_basis(2, 3, 4),
                             tensor_basis(2, 7, 8), tensor_basis(3, 2, 4), tensor_basis(3, 4, 5),
                             mirrored_basis(2, 15, 25), mirrored_basis(3, 10, 14)})
    for (const FieldParts parts : {FieldParts{true, false}, {false, true}, {true, true}}) {
      SCOPED_TRACE(testing::Message() << basis.size() << " nodes, values " << parts.values
                                      << ", slopes " << parts.slopes);
      testing_support::expect_the_table(basis, parts, columns, 1e-11);
    }
}

TEST_P(Kernel, GatherAndScatter) {
  constexpr int n_nodes = 11, columns = 16;
  Cells cells{2, 4, std::vector<Index>(5 * 4)};
  for (Index& node : cells.nodes) node = random() % n_nodes;
  const Basis basis = plain_basis(2, cells.n_nodes, 1);
  const std::array<Index, 3> chosen = {4, 0, 2};
  // A block may hold all lanes of a panel, or the second half of them.
  for (const int lanes : {width, std::min(width, 8)}) {
    const ColumnLayout layout{std::span(chosen).first(std::min(3, columns / lanes)), columns, lanes,
                              width - lanes};
    const int used = layout.cells.size() * lanes;
    const auto node_at = [&](int i, int column) {
      return cells.of(layout.cells[std::min(column, used - 1) / lanes])[basis.nodes[i]];
    };
    const auto lane_at = [&](int column) { return layout.first_lane + column % lanes; };
    // The field is one of two components.
    const std::size_t stride = 2 * width;
    std::vector<double> field = numbers(n_nodes * stride), expected = field;
    Panel<double> nodal(basis.size(), columns);
    for (const int field_width : {1, width})
      for (const bool relative : {false, true}) {
        gather(cells, basis, layout, {field.data(), stride, field_width}, nodal.data(), relative);
        const auto value = [&](int i, int column) {
          return field[node_at(i, column) * stride + lane_at(column) % field_width];
        };
        for (int i = 0; i < basis.size(); ++i)
          for (int column = 0; column < columns; ++column)
            ASSERT_EQ(nodal.row(i)[column], value(i, column) - relative * value(0, column));
      }

    nodal = array(basis.size(), columns);
    for (int i = 0; i < basis.size(); ++i)
      for (int column = 0; column < used; ++column)
        expected[node_at(i, column) * stride + lane_at(column)] += nodal.row(i)[column];
    scatter_add(cells, basis, layout, nodal.data(), {field.data(), stride, width});
    expect_near(field, expected, 1e-14);
  }
}

TEST_P(Kernel, SumsOfProducts) {
  const int points = 5, columns = std::max(8, 2 * width);
  const Panel<double> a = array(points, columns), b = array(points, columns),
                      c = array(points, columns);
  const auto by_point = numbers(points);
  std::vector<double> expected(a.size());
  for (std::size_t i = 0; i < a.size(); ++i)
    expected[i] = a.data()[i] * b.data()[i] + c.data()[i] * by_point[i / columns];
  Panel<double> sum = array(points, columns);
  sum_products(
      std::vector<PointProduct>{{a.data(), b.data(), true}, {c.data(), by_point.data(), false}},
      points, columns, sum.data());
  expect_near(std::span(sum.data(), sum.size()), expected, 1e-14);
}

INSTANTIATE_TEST_SUITE_P(Dispatch, Kernel,
                         testing::Combine(testing::ValuesIn(instruction_sets()),
                                          testing::Values(1, 4, 8, 16)));

}  // namespace
}  // namespace ensemble_ns
