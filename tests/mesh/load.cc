// The mesh of a case: generators, curved boundaries, refinement and boundary conditions.
#include <numbers>
#include <random>

#include "ensemble_ns/mesh/load_mesh.h"
#include "mesh/element_map.h"
#include "mesh/measures.h"

namespace ensemble_ns {
namespace {

using std::numbers::pi;
using Shape = CurvedBoundary::Shape;
constexpr std::array cell_types = {CellType::hypercube, CellType::simplex};

Mesh load(const MeshSettings& settings, int degree = 2) {
  Case input;
  input.mesh = settings;
  input.discretization.degree = degree;
  input.locations = {{"Mesh/Generator", {"a.prm", 2}},
                     {"Mesh/Generator arguments", {"a.prm", 3}},
                     {"Mesh/Refinements", {"a.prm", 4}},
                     {"Mesh/Curved boundaries", {"a.prm", 5}}};
  return load_mesh(input);
}

auto loading(const MeshSettings& settings) {
  return [settings] { load(settings); };
}

MeshSettings fixture(const std::string& name, int refinements = 0,
                     const std::vector<CurvedBoundary>& curved = {}) {
  return {.file = "tests/mesh/data/" + name + ".msh",
          .refinements = refinements,
          .curved_boundaries = curved};
}

struct Call {
  int dimension;
  std::string name, arguments;
  double volume = 0;

  MeshSettings settings(int refinements = 0, CellType type = CellType::hypercube) const {
    return {"", name, arguments, dimension, type, refinements};
  }
};

const std::vector<Call> calls = {
    {2, "hyper_cube", "0 : 2 : true", 4},
    {3, "hyper_cube", "-1 : +1 : FALSE", 8},
    {2, "subdivided_hyper_cube", "3 : 0 : 1 : true", 1},
    {3, "subdivided_hyper_cube_with_simplices", "2 : 0 : 1 : true", 1},
    {2, "hyper_rectangle", "2, 1 : 0, 0 : true", 2},
    {3, "hyper_rectangle", "0, 0, 0 : 1, 2, 3 : true", 6},
    {2, "subdivided_hyper_rectangle", "4, 2 : 0, 0 : 2, 1 : true", 2},
    {2, "subdivided_hyper_rectangle", "0.5, 1.5; 0.25, 0.75 : 0, 0 : 2, 1 : true", 2},
    {3, "subdivided_hyper_rectangle", "2, 1, 1 : 0, 0, 0 : 2, 1, 1 : true", 2},
    {2, "hyper_L", "-1 : 1 : true", 3},
    {3, "hyper_L", "-1 : 1 : false", 7},
    {2, "hyper_cube_slit", "0 : 1 : true", 1},
    {3, "hyper_cube_slit", "0 : 1 : false", 0.5},
    {2, "enclosed_hyper_cube", "0 : 1 : 1 : false", 9},
    {3, "enclosed_hyper_cube", "0 : 1 : 1 : true", 27},
    {2, "general_cell", "0, 0; 2, 0; 0, 1; 1, 1 : true", 1.5},
    {2, "simplex", "0, 0; 1, 0; 0, 1", 0.5},
    {3, "simplex", "0, 0, 0; 1, 0, 0; 0, 1, 0; 0, 0, 1", 1.0 / 6},
    {2, "cheese", "2, 1", 13},
    {3, "cheese", "2, 1, 1", 43},
    {2, "hyper_cross", "1, 2, 0, 1 : true", 5},
    {3, "hyper_cross", "1, 1, 0, 1, 0, 1 : false", 5},
    {2, "channel_with_cylinder", "0.03 : 2 : 2 : true", 0.902 - pi / 400},
    {3, "channel_with_cylinder", "0.03 : 1 : 2 : true", 0.41 * (0.902 - pi / 400)},
    {2, "plate_with_a_hole", "0.5 : 1 : 1 : 1 : 1 : 1 : 0, 0 : 0 : 1 : 1 : 2 : true", 16 - pi / 4},
    {3, "plate_with_a_hole", "0.5 : 1 : 0 : 0 : 0 : 0 : 0, 0, 0 : 0 : 1 : 1 : 2 : true",
     4 - pi / 4},
    {2, "hyper_cube_with_cylindrical_hole", "0.5 : 1 : 1 : 1 : true", 4 - pi / 4},
    {3, "hyper_cube_with_cylindrical_hole", "0.5 : 1 : 1 : 2 : true", 4 - pi / 4},
    {2, "hyper_ball", "1, 1 : 1 : false", pi},
    {3, "hyper_ball", "0, 0, 0 : 1 : false", 4 * pi / 3},
    {2, "hyper_ball", "0, 0 : 1 : true", pi},
    {3, "hyper_ball", "1, 2, 3 : 1 : true", 4 * pi / 3},
    {2, "hyper_ball_balanced", "0, 0 : 1", pi},
    {3, "hyper_ball_balanced", "0, 0, 0 : 1", 4 * pi / 3},
    {2, "half_hyper_ball", "0, 0 : 1", pi / 2},
    {3, "half_hyper_ball", "0, 0, 0 : 1", 2 * pi / 3},
    {2, "quarter_hyper_ball", "0, 0 : 1", pi / 4},
    {3, "quarter_hyper_ball", "0, 0, 0 : 1", pi / 6},
    {2, "cylinder", "1 : 2", 8},
    {3, "cylinder", "1 : 2", 4 * pi},
    {3, "subdivided_cylinder", "3 : 1 : 2", 4 * pi},
    {2, "truncated_cone", "1 : 0.5 : 1", 3},
    {3, "truncated_cone", "1 : 0.5 : 1", 3.5 * pi / 3},
    {2, "hyper_shell", "0, 0 : 1 : 2 : 0 : true", 3 * pi},
    {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 6 : true", 28 * pi / 3},
    {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 12 : true", 28 * pi / 3},
    {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 24 : true", 28 * pi / 3},
    {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 48 : true", 28 * pi / 3},
    {3, "hyper_shell", "0, 0, 0 : 1 : 2 : 96 : true", 28 * pi / 3},
    {2, "half_hyper_shell", "0, 0 : 1 : 2 : 0 : true", 1.5 * pi},
    {3, "half_hyper_shell", "0, 0, 0 : 1 : 2 : 0 : true", 14 * pi / 3},
    {2, "quarter_hyper_shell", "0, 0 : 1 : 2 : 0 : true", 0.75 * pi},
    {3, "quarter_hyper_shell", "0, 0, 0 : 1 : 2 : 0 : true", 3.5 * pi / 3},
    {2, "eccentric_hyper_shell", "0.2, 0 : 0, 0 : 1 : 2 : 8", 3 * pi},
    {3, "eccentric_hyper_shell", "0.2, 0, 0 : 0, 0, 0 : 1 : 2 : 12", 28 * pi / 3},
    {2, "concentric_hyper_shells", "0, 0 : 1 : 2 : 2 : 1 : 0 : true", 3 * pi},
    {3, "concentric_hyper_shells", "0, 0, 0 : 1 : 2 : 2 : 0 : 0 : true", 28 * pi / 3},
    {3, "cylinder_shell", "1 : 1 : 2 : 0 : 0", 3 * pi},
    {3, "torus", "2 : 0.5 : 6 : 6.283185307179586", pi* pi},
    {3, "torus", "2 : 0.5 : 3 : 3.141592653589793", pi* pi / 2},
    {3, "moebius", "32 : 0 : 2 : 0.5", 2 * pi}};

TEST(Generator, MakesEachShapeInBothCellTypes) {
  for (const Call& call : calls)
    for (const CellType type : cell_types) {
      SCOPED_TRACE(call.name + " " + call.arguments);
      try {
        const Mesh mesh = load(call.settings(1, type));
        EXPECT_TRUE(is_sound(mesh));
        EXPECT_EQ(mesh.cell_type, call.name.ends_with("simplices") ? CellType::simplex : type);
        EXPECT_NEAR(volume(mesh) / call.volume, 1, 0.01);
      } catch (const InputError& error) {
        ADD_FAILURE() << error.what();
      }
    }
}

TEST(Generator, MakesEachShapeCoarseAndFine) {
  for (const Call& call : calls)
    for (const CellType type : cell_types) {
      SCOPED_TRACE(call.name + " " + call.arguments);
      const Mesh coarse = load(call.settings(0, type));
      EXPECT_TRUE(is_sound(coarse));
      if (call.dimension == 3 && coarse.n_cells() > 50) continue;  // These take long.
      EXPECT_TRUE(is_sound(load(call.settings(2, type))));
    }
}

TEST(Generator, KeepsBoundaryIdsAndStraightCells) {
  for (const CellType type : cell_types) {
    const Mesh box = load(Call{3, "hyper_rectangle", "0, 0, 0 : 1, 2, 3 : true"}.settings(1, type));
    for (int id = 0; id < 6; ++id)
      EXPECT_NEAR(extent(box, std::to_string(id)), 6.0 / (1 + (id >> 1)), 1e-12);
    EXPECT_LT(bend(load(Call{2, "truncated_cone", "1 : 0.5 : 1"}.settings(1, type))), 1e-14);
  }
}

TEST(Generator, NamesWhatIsWrong) {
  const std::vector<std::pair<Call, std::string>> mistakes = {
      {{2, "hypercube", ""},
       "a.prm:2: there is no generator 'hypercube'. Did you mean 'hyper_cube'"},
      {{2, "torus", ""}, "a.prm:2: the generator 'torus' needs Dimension = 3"},
      {{2, "hyper_cube", "0 : 1"},
       "but 2 given. In 2D, hyper_cube takes `left : right : colorize`"},
      {{2, "hyper_cube", "1 : 0 : true"}, "a.prm:3: wrong Generator arguments: left must be less"},
      {{2, "hyper_cube", "0 : nan : true"}, "right must be a number, not 'nan'"},
      {{2, "hyper_cube", "0 : 1 : yes"}, "colorize must be true or false"},
      {{3, "hyper_rectangle", "0, 0 : 1, 1 : true"}, "corner must be 3 coordinates"},
      {{2, "hyper_rectangle", "0, 0 : 1, 0 : true"}, "corners must differ"},
      {{2, "subdivided_hyper_cube", "0 : 0 : 1 : true"}, "a whole number from 1"},
      {{2, "subdivided_hyper_cube", "100000 : 0 : 1 : true"}, "1e+10 cells, and the limit is"},
      {{2, "subdivided_hyper_rectangle", "1, 2; 1 : 0, 0 : 2, 1 : true"}, "must add up"},
      {{2, "hyper_ball", "0, 0 : -1 : false"}, "radius must be a positive number"},
      {{3, "hyper_shell", "0, 0, 0 : 1 : 2 : 7 : true"}, "cells must be 0, 6, 12"},
      {{2, "general_cell", "0, 0; 1, 0; 1, 1; 0, 1 : true"}, "a.prm:3: "}};
  for (const auto& [call, message] : mistakes)
    EXPECT_THAT(loading(call.settings()), is_refused(message));
}

TEST(GeneratorProperty, AnyNumberGivesASoundMeshOrAnError) {
  const std::array numbers = {"0", "1", "2", "3", "5", "-1", "0.01", "0.7", "1e-20", "1e20"};
  std::mt19937 random(3);
  for (const Call& good : calls)
    for (int trial = 0; trial < 6; ++trial) {
      Call call = good;
      std::string& text = call.arguments;
      const std::size_t digit = text.find_last_of("0123456789", random() % text.size() + 1);
      const std::size_t first = text.find_last_of(' ', digit) + 1;
      text.replace(first, text.find_first_of(" ,;", first) - first,
                   numbers[random() % numbers.size()]);
      SCOPED_TRACE(call.name + " " + text);
      try {
        EXPECT_TRUE(is_sound(load(call.settings(0, cell_types[trial % 2]))));
      } catch (const InputError& error) {
        EXPECT_THAT(error.what(), testing::StartsWith("a.prm:3: "));
      }
    }
}

/// The order at which the volume converges from `settings` to one more refinement.
double order(MeshSettings settings, double exact) {
  const double coarse = volume(load(settings)) - exact;
  ++settings.refinements;
  const Mesh fine = load(settings);
  EXPECT_TRUE(is_sound(fine));
  return std::log2(coarse / (volume(fine) - exact));
}

TEST(Curvature, AreasAndVolumesConvergeAtFourthOrder) {
  EXPECT_NEAR(order(fixture("disc_order1", 1, {{"rim"}}), pi), 4, 0.1);
  EXPECT_NEAR(order({.file = "meshes/cylinder_quads.msh",
                     .curved_boundaries = {{"cylinder", Shape::circle, {0.2, 0.2}}}},
                    0.902 - pi / 400),
              4, 0.1);
  for (const CellType type : cell_types) {
    EXPECT_NEAR(order(Call{2, "hyper_ball", "0, 0 : 1 : false"}.settings(1, type), pi), 4, 0.1);
    MeshSettings ball = Call{3, "hyper_ball", "0, 0, 0 : 1 : false"}.settings(1, type);
    ball.curved_boundaries = {{"all", Shape::sphere}};
    EXPECT_NEAR(order(ball, 4 * pi / 3), 4, 0.3);
  }
}

/// The volume of the cells' full shapes, and their least Jacobian at a node.
std::pair<double, double> measure_shapes(const Mesh& mesh) {
  const ReferenceCell& reference = mesh.reference();
  const bool simplex = mesh.cell_type == CellType::simplex;
  // Gauss's rule of five points.
  const double a = std::sqrt(5 - 2 * std::sqrt(10.0 / 7)) / 6,
               wa = (322 + 13 * std::sqrt(70)) / 1800;
  const double b = std::sqrt(5 + 2 * std::sqrt(10.0 / 7)) / 6,
               wb = (322 - 13 * std::sqrt(70)) / 1800;
  const std::array nodes = {0.5 - b, 0.5 - a, 0.5, 0.5 + a, 0.5 + b};
  const std::array weights = {wb, wa, 64.0 / 225, wa, wb};
  double sum = 0, least = 1;
  for (Index cell = 0; cell < mesh.n_cells(); ++cell) {
    const CellShape shape = cell_shape(mesh, cell);
    std::optional<meshing::ElementMap> element;
    if (shape.part.element != ElementPart::none) element.emplace(mesh, shape.part);
    const auto jacobian = [&](const Point& xi) {
      return determinant(element ? element->jacobian(xi)
                                 : meshing::MappedPoint(reference, xi).jacobian(shape.nodes));
    };
    for (const auto& index : meshing::lattice(mesh.dimension, CellType::hypercube, 4)) {
      Point xi{};
      double weight = 1;
      for (int d = 0; d < mesh.dimension; ++d) {
        const double left = simplex ? 1 - xi[0] - xi[1] : 1;
        xi[d] = left * nodes[index[d]];
        weight *= left * weights[index[d]];
      }
      sum += weight * jacobian(xi);
    }
    for (const Point& xi : reference.nodes) least = std::min(least, jacobian(xi));
  }
  return {sum, least};
}

TEST(Curvature, EachRoundGeneratorFollowsTheDegree) {
  for (const Call& call : calls)
    for (const CellType type : cell_types) {
      SCOPED_TRACE(call.name + " " + call.arguments);
      const Mesh quadratic = load(call.settings(0, type));
      // Large meshes take long.
      if (bend(quadratic) < 1e-12 || (call.dimension == 3 && quadratic.n_cells() > 42)) continue;
      const Mesh mesh = load(call.settings(0, type), 6);
      const auto [shaped, least] = measure_shapes(mesh);
      EXPECT_LT(std::abs(shaped - call.volume), 0.01 * std::abs(volume(quadratic) - call.volume));
      EXPECT_GT(least, 0);
      // Checkpoints know a mesh by these.
      EXPECT_EQ(mesh.nodes, quadratic.nodes);
      EXPECT_EQ(mesh.cell_nodes, quadratic.cell_nodes);
    }
}

TEST(Curvature, NeighboursAgreeOnTheFacesOfAGenerator) {
  for (const Call& call :
       {Call{2, "hyper_ball", "0, 0 : 1 : true"},
        Call{2, "eccentric_hyper_shell", "0.2, 0 : 0, 0 : 1 : 2 : 8"},
        Call{3, "half_hyper_ball", "0, 0, 0 : 1"}, Call{3, "truncated_cone", "1 : 0.5 : 1"},
        Call{3, "torus", "2 : 0.5 : 3 : 3.141592653589793"}})
    for (const CellType type : cell_types) {
      const Mesh mesh = load(call.settings(3 - call.dimension, type), 4);
      const ReferenceCell& reference = mesh.reference();
      std::map<std::set<Index>, Point> seen;
      for (Index f = 0; f < std::ssize(mesh.face_patches); ++f) {
        // A point off the centre, which leans to the face's lowest vertex.
        const Index* nodes = &mesh.cell_nodes[f / reference.n_faces * reference.n_nodes];
        const int face = f % reference.n_faces;
        const auto local = std::span(reference.face_nodes[face]).first(reference.n_face_vertices);
        const Point& corner =
            reference.nodes[std::ranges::min(local, {}, [&](int v) { return nodes[v]; })];
        Point xi = meshing::face_center(reference, face);
        for (int d = 0; d < 3; ++d) xi[d] += 0.4 * (corner[d] - xi[d]);
        std::set<Index> key;
        for (const int v : local) key.insert(nodes[v]);
        const Point x = map_points(mesh, cell_shape(mesh, f / reference.n_faces), {&xi, 1})[0];
        ASSERT_LT(distance(x, seen.try_emplace(key, x).first->second), 1e-9) << call.name;
      }
    }
}

TEST(Curvature, RoundsTheCylinderIn3D) {
  const Mesh mesh =
      load({.file = "meshes/cylinder_3d.msh",
            .curved_boundaries = {{"cylinder", Shape::cylinder, {0.5, 0.2, 7}, {0, 0, 1}}}});
  EXPECT_NEAR(extent(mesh, "cylinder"), 0.041 * pi, 2e-6);
  EXPECT_NEAR(mesh.patches[select_patches(mesh, "cylinder", {})[0]].radius, 0.05, 1e-10);
}

TEST(Curvature, NamesWhatIsWrong) {
  EXPECT_THAT(loading(fixture("disc_order1", 0, {{"rim", Shape::circle, {0.1, 0}}})),
              is_refused("a.prm:5: the boundary 'rim' does not lie on", "Check the centre"));
  EXPECT_THAT(loading(fixture("disc_order1", 0, {{"rim", Shape::sphere}, {"rin"}})),
              is_refused("must be a circle", "Did you mean 'rim'?"));
  EXPECT_THAT(loading(fixture("disc_order1", 0, {{"rim"}, {"1"}})), is_refused("two shapes"));
  MeshSettings thin = Call{2, "hyper_rectangle", "0, 0 : 1, 0.01 : true"}.settings();
  thin.curved_boundaries = {{"2", Shape::circle, {0.5, -0.5}}};
  EXPECT_THAT(loading(thin), is_refused("a.prm:5: the cell at", "curves too much"));
}

TEST(Refinement, KeepsShapeAndLabels) {
  for (const char* name : {"channel_mixed_orientation", "channel_quads_mixed_orientation",
                           "box_mixed_prisms", "box_hexahedra"}) {
    SCOPED_TRACE(name);
    const Mesh coarse = load(fixture(name)), fine = load(fixture(name, 2));
    EXPECT_TRUE(is_sound(fine));
    EXPECT_EQ(fine.n_cells(), coarse.n_cells() << 2 * coarse.dimension);
    EXPECT_NEAR(volume(fine), 2, 1e-10);
    for (const char* boundary : {"inlet", "outlet", "walls"})
      EXPECT_NEAR(extent(fine, boundary), extent(coarse, boundary), 1e-10);
  }
}

TEST(Refinement, FollowsSecondOrderElements) {
  EXPECT_NEAR(volume(load(fixture("disc_order2_8", 2))), volume(load(fixture("disc_order2_8"))),
              1e-12);
}

TEST(Refinement, OfOneCellAgreesWithThatOfAll) {
  MeshSettings cube = Call{3, "subdivided_hyper_cube", "1 : -1 : 1 : true"}.settings();
  cube.curved_boundaries = {{"1", Shape::sphere}};
  const MeshSettings quads = {.file = "meshes/cylinder_quads.msh",
                              .curved_boundaries = {{"cylinder", Shape::circle, {0.2, 0.2}}}};
  for (MeshSettings settings : {cube, quads}) {
    const Mesh coarse = load(settings);
    settings.refinements = 1;
    const Mesh fine = load(settings);
    const int n_children = 1 << coarse.dimension;
    for (Index cell = 0; cell < fine.n_cells(); ++cell) {
      const CellShape expected = cell_shape(fine, cell);
      const CellShape child =
          child_shape(coarse, cell_shape(coarse, cell / n_children), cell % n_children);
      ASSERT_EQ(child.face_patches, expected.face_patches);
      ASSERT_EQ(child.node_patches, expected.node_patches);
      for (std::size_t node = 0; node < child.nodes.size(); ++node)
        ASSERT_LT(distance(child.nodes[node], expected.nodes[node]), 1e-12);
    }
  }
}

TEST(Refinement, PastTheLimitIsRefused) {
  EXPECT_THAT(loading(fixture("channel_quads", 40)), is_refused("a.prm:4: ", "at most 10."));
  EXPECT_THAT(loading(Call{3, "hyper_cube", "0 : 1 : true"}.settings(8)),
              is_refused("a.prm:4: ", "at most 7."));
}

/// Assigns a condition to each list of names; the first stands on line 1.
std::vector<int> assign(const std::vector<std::vector<std::string>>& lists,
                        BoundaryType type = BoundaryType::no_slip) {
  Case input;
  input.file = "a.prm";
  for (const auto& names : lists)
    input.boundaries.push_back({names, {"a.prm", 1 + int(input.boundaries.size())}, type});
  return assign_conditions(load(fixture("channel_two_groups")), input);
}

TEST(Conditions, GoByNameOrId) {
  EXPECT_THAT(assign({{"walls", "bottom"}, {"2"}, {"inlet"}}), ElementsAre(2, 1, 0, 0));
  EXPECT_THAT(assign({{"all"}}), ElementsAre(0, 0, 0, 0));
}

TEST(Conditions, CoverEachFaceExactlyOnce) {
  EXPECT_THAT(
      [] {
        assign({{"inlte"}, {"walls"}});
      },
      is_refused("a.prm:1: the mesh has no boundary 'inlte'. Did you mean 'inlet'?",
                 "no condition: 'inlet' (id 1) through (0, ", "'outlet' (id 2)"));
  EXPECT_THAT(
      [] {
        assign({{"all"}, {"bottom"}});
      },
      is_refused("a.prm:2: the boundary 'walls' and 'bottom' (id 3 and 4) already has"));
  EXPECT_THAT(
      [] {
        assign({{"inlet", "1"}}, BoundaryType::periodic);
      },
      is_refused("both sides of the periodic pair"));
}

TEST(ReferenceCell, InterpolatesQuadraticsAndTheirGradients) {
  for (const int dimension : {2, 3})
    for (const CellType type : cell_types) {
      const ReferenceCell& cell = ReferenceCell::get(dimension, type);
      const Point xi = {0.1, 0.3, dimension == 3 ? 0.2 : 0};
      const auto f = [](const Point& x) { return 1 + x[0] * x[1] + x[1] * x[1] + 2 * x[2] * x[0]; };
      double value = 0;
      Point gradient{};
      for (int node = 0; node < cell.n_nodes; ++node) {
        value += f(cell.nodes[node]) * cell.quadratic(node, xi);
        for (int d = 0; d < 3; ++d)
          gradient[d] += f(cell.nodes[node]) * cell.quadratic_gradient(node, xi)[d];
      }
      EXPECT_NEAR(value, f(xi), 1e-14);
      EXPECT_LT(distance(gradient, {0.3 + 2 * xi[2], 0.7, dimension == 3 ? 0.2 : 0}), 1e-14);
      EXPECT_EQ(cell.distance(xi), 0);
      EXPECT_NEAR(cell.distance({-0.25, 0.3, xi[2]}), 0.25, 1e-14);
    }
}

}  // namespace
}  // namespace ensemble_ns
