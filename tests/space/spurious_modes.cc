// Meshes whose walls leave some pressures undetermined. These also run on two ranks.

#include <gmock/gmock.h>

#include <set>

#include "base/lapack.h"
#include "mesh/assembly/assemble.h"
#include "support/boxes.h"
#include "support/forms.h"

extern "C" void dsyrk_(const char* triangle, const char* transpose, const int* n, const int* k,
                       const double* alpha, const double* a, const int* lda, const double* beta,
                       double* c, const int* ldc, std::size_t, std::size_t);

namespace ensemble_ns {
namespace {

using namespace testing_support;
using enum BoundaryConstraint;

const CellKind tetrahedra{3, "simplex"}, hexahedra{3, "hypercube"};

Mesh block(CellKind kind, const std::string& cells) {
  return load_mesh(
      box_case(kind, {fmt::format("Mesh/Generator arguments={} : {} : true", cells,
                                  kind.dimension == 2 ? "0, 0 : 2, 1" : "0, 0, 0 : 2, 1, 1")}));
}

/// A ragged part of a mesh that grows from face to face, with its vertices moved.
Mesh ragged_part(const Mesh& whole, std::size_t n_cells, unsigned seed,
                 const std::function<Point(const Point&)>& move) {
  const ReferenceCell& reference = whole.reference();
  const auto vertices = [&](Index cell) {
    return std::span(&whole.cell_nodes[cell * reference.n_nodes], reference.n_vertices);
  };
  std::mt19937 random(seed);
  std::set<Index> cells = {Index(random() % whole.n_cells())};
  while (cells.size() < n_cells) {
    const Index next = random() % whole.n_cells();
    if (std::ranges::any_of(cells, [&](Index cell) {
          return std::ranges::count_if(vertices(cell), [&](Index v) {
                   return std::ranges::count(vertices(next), v) > 0;
                 }) == reference.n_face_vertices;
        }))
      cells.insert(next);
  }
  const meshing::ElementShape shape{whole.dimension, reference.n_vertices, reference.node_vertices,
                                    reference.face_vertices};
  meshing::ElementList list{.from_file = false};
  std::ranges::transform(whole.nodes, std::back_inserter(list.nodes), move);
  for (const Index cell : cells) {
    list.elements[whole.dimension].push_back({&shape, list.element_nodes.size(), shape.n_vertices});
    std::ranges::copy(vertices(cell), std::back_inserter(list.element_nodes));
  }
  return meshing::assemble(list);
}

/// Walls on all sides but those across x, if the mesh names them.
struct Walled {
  Walled(const Mesh& mesh, int degree, BoundaryConstraint ends = zero_velocity,
         const Communicator& ranks = Communicator::world()) {
    std::vector conditions(mesh.patches.size(), PatchCondition{&sections[0], zero_velocity});
    sections[1].names = {"0", "1"};
    if (ends != zero_velocity)
      for (const std::string& name : sections[1].names)
        conditions[select_patches(mesh, name, {})[0]] = {&sections[1], ends};
    space = std::make_unique<Space>(mesh, Grid::create(mesh, ranks, false, degree)->topology(),
                                    conditions, ranks);
  }

  std::array<BoundaryCondition, 2> sections;
  std::unique_ptr<Space> space;
};

/// The least pivot of B B^T, scaled by its diagonal, without the level of a closed domain.
double least_pivot(const Space& space) {
  const Unknowns& unknowns = space.unknowns();
  std::map<Index, int> places;
  for (Index row = space.pressure.first_row; row < space.rows(); ++row)
    if (unknowns.is_free(row)) places.emplace(row, places.size());
  const int all = places.size(), n = all - space.is_closed();
  Panel<double> b(space.velocity.rows(), all), gram(all, all);
  std::map<std::pair<int, int>, SparseMatrix<double>> blocks;
  SparseMatrix<double> unused_block;
  incompressibility_form(space).add_matrix(
      {{MemberLanes::anyone()}}, space.n_variables(), unused_block,
      [&](int test, int trial) -> SparseMatrix<double>& {
        return blocks.try_emplace({test, trial}, space.matrices.zeros(test, trial)).first->second;
      });
  for (Index i = 0; i < space.velocity.rows(); ++i)
    unknowns.for_each_master(i, [&](Index row, double row_weight) {
      const SparseMatrix<double>& block =
          blocks.at({space.velocity.component_of(i), space.pressure_variable()});
      const Index node = space.velocity.node_of(i);
      for (std::size_t k = block.pattern->starts[node]; k < block.pattern->starts[node + 1]; ++k)
        unknowns.for_each_master(
            space.pressure.row(block.pattern->columns[k]), [&](Index column, double weight) {
              b.row(row)[places.at(column)] += row_weight * weight * block.values[k];
            });
    });
  const int stride = all, one = 1, rows = b.rows();
  const double factor = 1;
  dsyrk_("L", "N", &all, &rows, &factor, b.data(), &stride, &factor, gram.data(), &stride, 1, 1);
  std::vector<double> diagonal(n), unused(n);
  for (int i = 0; i < n; ++i) diagonal[i] = gram.row(i)[i];
  int status = 0;
  dposv_("L", &n, &one, gram.data(), &stride, unused.data(), &n, &status, 1);
  double least = status == 0;
  for (int i = 0; i < n && status == 0; ++i)
    least = std::min(least, std::pow(gram.row(i)[i], 2) / diagonal[i]);
  return least;
}

/// The L2 norm and the largest value of what the constraints change in an interpolated pressure.
std::pair<double, double> change_of(const Space& space,
                                    const std::function<double(const Point&)>& pressure) {
  Panel<double> before(space.pressure_nodes.size(), 1), change(before.rows(), 1);
  std::ranges::transform(space.pressure_positions(), before.data(), pressure);
  space.pressure_nodes.complete(before.data(), 1);
  change.copy_from(before);
  space.constraints.pressure.distribute(change);
  for (Index node = 0; node < change.rows(); ++node) *change.row(node) -= *before.row(node);
  const SparseMatrix<double> mass =
      Helmholtz{.mass = 1, .first_variable = space.pressure_variable()}.matrix(space);
  return {std::sqrt(space.ranks().sum(quadratic_form(mass, change.data(), 1, 1)[0])),
          space.ranks().max(largest_entry(std::span(change.data(), change.size())))};
}

/// Returns the number of extrapolated nodes.
std::size_t expect_determined(const Mesh& mesh, int degree,
                              BoundaryConstraint ends = zero_velocity) {
  const Walled split(mesh, degree, ends), whole(mesh, degree, ends, {});
  EXPECT_GT(least_pivot(*whole.space), 1e-7);
  const double along = ends == periodic ? 0 : 0.2;
  const auto polynomial = [&](const Point& x) {
    return std::pow(0.3 + along * x[0] - 0.7 * x[1] + 0.5 * x[2], degree - 1);
  };
  EXPECT_LT(change_of(*split.space, polynomial).second, 1e-11);
  const auto rough = [](const Point& x) { return std::sin(5 * M_PI * x[0] + 17 * x[1] * x[2]); };
  const auto [norm, largest] = change_of(*whole.space, rough);
  EXPECT_NEAR(change_of(*split.space, rough).first, norm, 1e-9);
  EXPECT_LT(largest, 50);
  return whole.space->pressure_nodes.extrapolated.size();
}

Point unmoved(const Point& x) {
  return x;
}

Point jiggled(const Point& x) {
  return x + 0.05 * Point{std::sin(7 * x[1] + 3 * x[2]), std::sin(5 * x[0] * x[1] + 4 * x[2]),
                          std::sin(9 * x[0] + 2 * x[1])};
}

TEST(SpuriousModes, AMeshThatHasNoneKeepsAllItsPressures) {
  for (const CellKind kind : {tetrahedra, hexahedra, {2, "simplex"}, {2, "hypercube"}})
    for (const int degree : {2, 3})
      EXPECT_EQ(expect_determined(block(kind, kind.dimension == 2 ? "3, 1" : "2, 2, 1"), degree),
                0);
}

TEST(SpuriousModes, RaggedMeshesOfTetrahedraAreDetermined) {
  const Mesh whole = block(tetrahedra, "3, 3, 3");
  for (const unsigned seed : {0, 1, 2})
    EXPECT_GT(expect_determined(ragged_part(whole, 100, seed, jiggled), 2), 0);
  // It has a slender tip.
  EXPECT_GT(expect_determined(ragged_part(whole, 40, 7, unmoved), 2), 0);
  for (const int degree : {3, 4, 5, 6})
    EXPECT_GT(expect_determined(ragged_part(whole, 20, 1, unmoved), degree), 0) << degree;
}

// The product of two Legendre polynomials across the duct, in each layer of nodes.
TEST(SpuriousModes, ARowOfHexahedraHasOneInEachCrossSection) {
  const Mesh row = block(hexahedra, "3, 1, 1");
  for (const int degree : {2, 3})
    for (const BoundaryConstraint ends : {zero_velocity, none, zero_normal_velocity, periodic})
      EXPECT_EQ(expect_determined(row, degree, ends), 3 * (degree - 1) + (ends != periodic));
}

TEST(SpuriousModes, OneMayRunAlongADuctOfTetrahedra) {
  for (const BoundaryConstraint ends : {zero_velocity, none})
    EXPECT_GT(expect_determined(block(tetrahedra, "6, 1, 1"), 2, ends), 0);
}

TEST(SpuriousModes, TheyAreFoundInOneQuadrilateralAndInTwoTriangles) {
  for (const char* type : {"simplex", "hypercube"}) {
    const Mesh mesh = block({2, type}, "1, 1");
    EXPECT_EQ(expect_determined(mesh, 3), 1);
    EXPECT_THAT([&] { const Walled locked(mesh, 2); },
                testing::ThrowsMessage<NumericalError>(testing::HasSubstr("no freedom")));
  }
}

TEST(SpuriousModes, UnitsAndStretchingDoNotChangeTheirNumber) {
  const auto flattened = [](const Point& x) {
    return 1e-6 * Point{x[0] + 1e-4 * x[2], x[1], x[0] - 1e-4 * x[2]};
  };
  const Mesh whole = block(tetrahedra, "3, 3, 3");
  const auto count = [&](const auto& move) {
    return Walled(ragged_part(whole, 30, 1, move), 3, zero_velocity, {})
        .space->pressure_nodes.extrapolated.size();
  };
  EXPECT_GT(count(unmoved), 0);
  EXPECT_EQ(count(flattened), count(unmoved));
}

}  // namespace
}  // namespace ensemble_ns
