// Reading Gmsh files: each form that Gmsh writes, and each way in which a file can be wrong.
#include <bit>
#include <chrono>
#include <cstring>
#include <fstream>
#include <numbers>
#include <numeric>
#include <random>
#include <sstream>

#include "ensemble_ns/mesh/read_gmsh.h"
#include "mesh/measures.h"

namespace ensemble_ns {
namespace {

namespace fs = std::filesystem;
using std::numbers::pi;

fs::path data_file(const std::string& name) {
  return "tests/mesh/data/" + name + ".msh";
}

std::string contents(const std::string& name) {
  std::ostringstream text;
  text << std::ifstream(data_file(name), std::ios::binary).rdbuf();
  return text.str();
}

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  return text.replace(text.find(from), from.size(), to);
}

/// A file of format 2.2. Nodes are "x y z" and elements "type group nodes...", numbered from 1.
/// Node i stands on line 5 + i, and element i on line 8 + i plus the number of nodes.
std::string msh(const std::vector<std::string>& nodes, const std::vector<std::string>& elements) {
  std::ostringstream out;
  out << "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n" << nodes.size() << '\n';
  for (std::size_t i = 0; i < nodes.size(); ++i) out << i + 1 << ' ' << nodes[i] << '\n';
  out << "$EndNodes\n$Elements\n" << elements.size() << '\n';
  for (std::size_t i = 0; i < elements.size(); ++i)
    out << i + 1 << ' ' << replaced(elements[i], " ", " 1 ") << '\n';
  out << "$EndElements\n";
  return out.str();
}

const std::vector<std::string> square = {"0 0 0", "1 0 0", "1 1 0", "0 1 0"};

auto reading(const std::string& text) {
  return [text] { read_gmsh(text, "a.msh"); };
}

/// The channel [0, 2] x [0, 1] or the box [0, 2] x [0, 1] x [0, 1].
class GmshForm : public testing::TestWithParam<std::string> {};

TEST_P(GmshForm, GivesTheChannel) {
  const std::string& name = GetParam();
  const auto is = [&](const char* part) { return name.find(part) != std::string::npos; };
  const Mesh mesh = read_gmsh(data_file(name));
  EXPECT_TRUE(is_sound(mesh));
  EXPECT_EQ(mesh.dimension, is("box") ? 3 : 2);
  EXPECT_EQ(mesh.cell_type == CellType::hypercube, is("quads") || is("hexahedra"));
  EXPECT_NEAR(volume(mesh), 2, 1e-10);
  // Only straight cells hold Poiseuille flow exactly.
  EXPECT_LT(bend(mesh), 1e-10);

  if (is("no_groups") || is("save_all_v22")) {
    EXPECT_NEAR(extent(mesh, "unlabelled"), 6, 1e-10);
    return;
  }
  const std::string walls = is("unlabelled") ? "unlabelled" : is("ids_only") ? "3" : "walls";
  EXPECT_NEAR(extent(mesh, walls), is("box") ? 8 : 4, 1e-10);
  const std::vector<int> inlet = select_patches(mesh, is("ids_only") ? "1" : "inlet", {});
  const std::vector<int> outlet = select_patches(mesh, is("ids_only") ? "2" : "outlet", {});
  integrate_boundary(mesh, [&](int patch, const Point& x, const Point&) {
    EXPECT_EQ(inlet == std::vector{patch}, x[0] < 1e-10);
    EXPECT_EQ(outlet == std::vector{patch}, x[0] > 2 - 1e-10);
  });
}

std::vector<std::string> forms() {
  std::set<std::string> names;
  std::error_code missing;  // GoogleTest fails a suite without parameters.
  for (const auto& entry : fs::directory_iterator("tests/mesh/data", missing))
    if (const std::string name = entry.path().stem();
        entry.path().extension() == ".msh" &&
        (name.starts_with("channel") || name.starts_with("box")))
      names.insert(name);
  return {names.begin(), names.end()};
}

INSTANTIATE_TEST_SUITE_P(, GmshForm, testing::ValuesIn(forms()),
                         [](const auto& form) { return form.param; });

TEST(Gmsh, SelectsGroupsByAnyId) {
  EXPECT_NEAR(extent(read_gmsh(data_file("channel_id_zero")), "0"), 4, 1e-10);
  EXPECT_NEAR(extent(read_gmsh(data_file("channel_large_ids")), "2000000000"), 4, 1e-10);
  EXPECT_NEAR(extent(read_gmsh(msh(square, {"1 -7 1 2", "3 1 1 2 3 4"}), "a.msh"), "7"), 1, 1e-10);
}

TEST(Gmsh, KeepsAFaceInBothOfItsGroupsAndACellOnce) {
  for (const char* name : {"channel_two_groups", "channel_two_groups_v22"}) {
    const Mesh mesh = read_gmsh(data_file(name));
    EXPECT_NEAR(extent(mesh, "bottom"), 2, 1e-10);
    EXPECT_EQ(mesh.n_cells(), read_gmsh(data_file("channel_v41")).n_cells());
  }
}

TEST(Gmsh, ExplainsGroupsWithoutBoundaryFaces) {
  EXPECT_THAT([] { extent(read_gmsh(data_file("channel_interior_faces")), "middle"); },
              is_refused("'middle' holds no boundary face", "inside the mesh"));
  EXPECT_THAT([] { extent(read_gmsh(data_file("channel_save_all_v22")), "inlet"); },
              is_refused("'inlet' holds no boundary face", "Mesh.SaveAll"));
}

TEST(Gmsh, UsesTheCurvatureOfSecondOrderElements) {
  EXPECT_NEAR(volume(read_gmsh(data_file("disc_order1"))), 2 * std::sqrt(2), 1e-8);
  const double coarse = pi - volume(read_gmsh(data_file("disc_order2_8")));
  const double fine = pi - volume(read_gmsh(data_file("disc_order2_16")));
  EXPECT_NEAR(std::log2(coarse / fine), 4, 0.05);
}

TEST(Gmsh, SplitsCurvedAndConcaveQuadrilateralsOfAMixedMesh) {
  const Mesh curved = read_gmsh(
      msh({"0 0 0", "1 0 0", "1 1 0", "0 1 0", ".5 -.15 0", "1 .5 0", ".5 1 0", "0 .5 0", "2 0 0"},
          {"16 1 1 2 3 4 5 6 7 8", "2 1 2 9 3"}),
      "a.msh");
  EXPECT_NEAR(volume(curved), 1.6, 1e-12);
  const Mesh concave = read_gmsh(
      msh({"0 0 0", "1 0 0", "1 1 0", ".9 .1 0", "2 0 0"}, {"3 1 1 2 3 4", "2 1 2 5 3"}), "a.msh");
  EXPECT_NEAR(volume(concave), 0.6, 1e-12);
}

TEST(Gmsh, ReadsBothByteOrders) {
  for (const bool swapped : {false, true}) {
    const auto bytes = [&]<typename... Numbers>(Numbers... numbers) {
      std::string all;
      const auto append = [&](auto data) {
        if (swapped) std::ranges::reverse(data);
        all.append(data.begin(), data.end());
      };
      (append(std::bit_cast<std::array<char, sizeof(Numbers)>>(numbers)), ...);
      return all;
    };
    const std::string text = "$MeshFormat\n2.2 1 8\n" + bytes(1) + "\n$EndMeshFormat\n$Nodes\n3\n" +
                             bytes(1, 0., 0., 0., 2, 3., 0., 0., 3, 0., 2., 0.) +
                             "\n$EndNodes\n$Elements\n1\n" + bytes(2, 1, 0, 1, 1, 2, 3) +
                             "\n$EndElements\n";
    EXPECT_NEAR(volume(read_gmsh(text, "a.msh")), 3, 1e-12);
  }
}

TEST(Gmsh, PassesOverWhatItDoesNotNeed) {
  const std::string text = "\xef\xbb\xbf$Comments\nby hand\n$EndComments\n" +
                           msh({"0 0 4", "+1\t0 4", "0 1e0 4"}, {"2 1 1 2 3"}) +
                           "\n$NodeData\n1\n\"p\"\n$EndNodeData";
  const Mesh mesh = read_gmsh(text, "a.msh");
  EXPECT_NEAR(volume(mesh), 0.5, 1e-12);
  EXPECT_EQ(mesh.nodes[0], (Point{0, 0, 0}));
}

TEST(Gmsh, NeverRunsAnything) {
  const fs::path trace = testing::TempDir() + "ran_" + std::to_string(std::random_device()());
  const fs::path file = trace.string() + ".msh", options = file.string() + ".opt";
  const std::string script = "Printf(\"ran\") > \"" + trace.string() + "\";\n";
  std::ofstream(file) << script;
  EXPECT_THAT([&] { read_gmsh(file); }, is_refused("not a Gmsh mesh", "gmsh -2"));
  std::ofstream(file) << contents("channel_v41");
  std::ofstream(options) << script;
  EXPECT_TRUE(is_sound(read_gmsh(file)));
  EXPECT_FALSE(fs::remove(trace));
  fs::remove(file);
  fs::remove(options);
}

TEST(GmshError, FileThatCannotBeRead) {
  EXPECT_THAT([] { read_gmsh("absent.msh"); }, is_refused("absent.msh: ", "No such file"));
  EXPECT_THAT([] { read_gmsh("meshes"); }, is_refused("meshes: ", "directory"));
  EXPECT_THAT(reading(""), is_refused("a.msh: ", "not a Gmsh mesh"));
}

TEST(GmshError, DamagedTextNamesItsLine) {
  const std::string good = msh(square, {"2 1 1 2 3", "2 1 1 3 4"});
  const std::vector<std::array<std::string, 3>> damages = {
      {"2.2 0", "4 0", "a.msh:2: format '4' is not supported. Convert"},
      {"2.2 0 8", "2.2 1 4", "a.msh:2: file type 1 with data size 4"},
      {"2.2 0", "2.2 1", "the binary data is damaged"},
      {"$Nodes\n4", "$Nodes\n-4", "a.msh:5: the number of nodes is negative"},
      {"$Nodes\n4", "$Nodes\n5", "a.msh:10: expected a node's number but found '$EndNodes'"},
      {"$Nodes\n4", "$Nodes\n3", "a.msh:9: expected $EndNodes but found '4'"},
      {"2 1 0 0", "2 1,5 0 0", "a.msh:7: expected a coordinate but found '1,5'"},
      {"2 1 0 0", "2 +-1 0 0", "a.msh:7: expected a coordinate but found '+-1'"},
      {"2 1 0 0", "2 1 0", "a.msh:7: node 2 has 2 coordinates"},
      {"2 1 0 0", "2 nan 0 0", "a.msh:7: node 2 has the coordinate nan"},
      {"2 1 0 0", "2 1e31 0 0", "a.msh:7: node 2 has the coordinate 1e+31"},
      {"2 1 0 0", "1 1 0 0", "node 1 is defined twice"},
      {"1 3 4\n", "1 3 9\n", "a.msh:14: element 2 uses node 9"},
      {"1 3 4\n", "1 3\n", "a.msh:14: element 2 lists 2 nodes, but its type has 3"},
      {"1 3 4\n", "1 3 4 2\n", "a.msh:14: expected the end of the line"},
      {"1 3 4\n", "1 3 3\n", "a.msh:14: element 2 is degenerate"},
      {"\n2 2 1", "\n2 20 1", "a.msh:14: element type 20 is not supported"},
      {"\n2 2 1", "\n2 21 1", "a.msh:14: element 2 lists 3 nodes, but its type has 10"},
      {"4 0 1 0", "4 0 1 1", "a.msh:14: the mesh has no volume cells"},
      {"$Elements", "$Nodes", "a.msh:11: a second section of nodes"},
      {"$Nodes", "$Elements", "a.msh:4: $Nodes must come before $Elements"}};
  for (const auto& [from, to, message] : damages)
    EXPECT_THAT(reading(replaced(good, from, to)), is_refused(message));
}

TEST(GmshError, OnePartitionOfSeveral) {
  EXPECT_THAT([] { read_gmsh(data_file("half_channel")); },
              is_refused("half_channel.msh:", "partition 2 is missing", "-part_split"));
}

TEST(GmshError, NoCells) {
  EXPECT_THAT(reading(msh(square, {"1 1 1 2"})), is_refused("no cells", "Physical Surface"));
}

TEST(GmshError, Tangled) {
  EXPECT_THAT(reading(msh(square, {"3 1 1 2 4 3"})),
              is_refused("a.msh:13: element 1 at (0.5, 0.5) is tangled"));
  EXPECT_THAT(reading(msh({"0 0 0", "1 0 0", "2 0 0"}, {"2 1 1 2 3"})),
              is_refused("a.msh:12: element 1 at (1, 0) is tangled or flat"));
  EXPECT_THAT(reading(msh({"0 0 0", "1 0 0", "0 1 0", ".5 .4 0", ".5 .5 0", "0 .5 0"},
                          {"9 1 1 2 3 4 5 6"})),
              is_refused("a.msh:15: element 1", "tangled", "HighOrderOptimize"));
  EXPECT_THAT(
      reading(msh({"0 0 0", "1 0 0", "1 1 0", "0 1 0", "0 0 1", "1 0 1", ".2 .2 .2", "0 1 1"},
                  {"5 1 1 2 3 4 5 6 7 8"})),
      is_refused("a.msh:17: element 1", "tangled"));
}

TEST(GmshError, Folded) {
  EXPECT_THAT(reading(msh({"0 0 0", "1 0 0", "1 1 0", "0 1 0", "1.5 .5 0"},
                          {"2 1 1 2 5", "2 1 2 3 5", "2 1 3 4 5", "2 1 4 1 5"})),
              is_refused("a.msh:15: element 2 at", "overlaps element 1 at"));
  EXPECT_THAT(
      reading(msh({"0 0 0", "1 0 0", "0 1 0", "0 0 1", ".1 .1 2"}, {"4 1 1 2 3 4", "4 1 1 3 2 5"})),
      is_refused("a.msh:15: element 2 at", "overlaps element 1 at"));
}

TEST(GmshError, Overlapping) {
  EXPECT_THAT(reading(msh({"0 0 0", "4 0 0", "0 4 0", "1 1 0", "2 1 0", "1 2 0"},
                          {"2 1 1 2 3", "2 1 4 5 6"})),
              is_refused("a.msh:16: element 2 at", "overlaps element 1", "BooleanDifference"));
  // A fan that winds more than once round its centre.
  EXPECT_THAT(reading(msh({"0 0 0", "2 0 0", "0 2 0", "-2 0 0", "0 -2 0", "1 .5 0"},
                          {"2 1 1 2 3", "2 1 1 3 4", "2 1 1 4 5", "2 1 1 5 6"})),
              is_refused("element 4 at", "overlaps element 1"));
}

TEST(GmshError, HangingNode) {
  EXPECT_THAT(reading(msh({"0 0 0", "1 0 0", "1 1 0", "0 1 0", ".5 .5 0"},
                          {"2 1 1 2 3", "2 1 1 5 4", "2 1 5 3 4"})),
              is_refused("not conforming", "Coherence"));
}

TEST(GmshError, SeamUnlessItIsLabelledAsAThinWall) {
  const std::vector<std::string> nodes = {"0 0 0", "1 0 0", "0 1 0", "-1 0 0", "0 -1 0", "1 0 0"};
  std::vector<std::string> elements = {"2 1 1 2 3", "2 1 1 3 4", "2 1 1 4 5", "2 1 1 5 6"};
  EXPECT_THAT(reading(msh(nodes, elements)), is_refused("not conforming", "at (0.5, 0)"));
  elements.insert(elements.end(), {"1 7 1 2", "1 7 1 6"});
  EXPECT_NEAR(extent(read_gmsh(msh(nodes, elements), "a.msh"), "7"), 2, 1e-12);
}

TEST(GmshError, Disconnected) {
  EXPECT_THAT(
      reading(msh({"0 0 0", "1 0 0", "0 1 0", "2 0 0", "2 1 0"}, {"2 1 1 2 3", "2 1 2 4 5"})),
      is_refused("a.msh:15: the mesh falls into disconnected parts"));
}

TEST(GmshError, CutShortAtAnyByte) {
  for (const char* name : {"channel_v22", "channel_v22_binary", "channel_v41", "channel_crlf",
                           "channel_v41_binary", "channel_partitioned"}) {
    const std::string text = contents(name);
    for (std::size_t n = std::strlen("$MeshFormat"); n <= text.find_last_not_of("\r\n"); ++n)
      ASSERT_THAT(reading(text.substr(0, n)), is_refused("a.msh:", "cut short"))
          << name << " at " << n;
  }
}

TEST(GmshLimit, HugeCountsAreRefusedAtOnce) {
  const std::string v22 = contents("channel_v22"), v41 = contents("channel_v41");
  const auto start = std::chrono::steady_clock::now();
  for (const std::string zeros : {"00000000", "0000000000000000"}) {
    // Each count that follows one of these marks grows by the zeros.
    const auto inflated = [&](std::string text, const std::string& mark) {
      return text.insert(text.find_first_of(" \n", text.find(mark) + mark.size()), zeros);
    };
    for (const std::string& text :
         {inflated(v22, "$Nodes\n"), inflated(v22, "$Elements\n"),
          inflated(v22, "$PhysicalNames\n"), inflated(v41, "$Entities\n"),
          inflated(v41, "$Nodes\n"), inflated(v41, "$Nodes\n15 "), inflated(v41, "\n0 1 0 "),
          inflated(v41, "$Elements\n"), inflated(contents("channel_v22_binary"), "$Nodes\n")})
      EXPECT_THAT(reading(text), is_refused("a.msh:", zeros + ", but only"));
  }
  std::string binary = contents("channel_v41_binary");
  binary[binary.find("$Nodes\n") + 7 + 5] = 1;
  EXPECT_THAT(reading(binary), is_refused("a.msh: at byte ", "but only"));
  EXPECT_LT(std::chrono::steady_clock::now() - start, std::chrono::seconds(5));
}

TEST(GmshLimit, FileSize) {
  const fs::path file = testing::TempDir() + "huge_" + std::to_string(std::random_device()());
  std::ofstream(file) << contents("channel_v41");
  fs::resize_file(file, 2'000'000'001);  // Sparse, so it takes no room.
  EXPECT_THAT([&] { read_gmsh(file); }, is_refused("the limit is 2000000000"));
  fs::remove(file);
}

TEST(GmshLimit, NamesAndGroups) {
  EXPECT_THAT(reading(replaced(contents("channel_v41"), "inlet", std::string(257, 'a'))),
              is_refused("a.msh:6: ", "at most 256"));
  std::vector<std::string> elements = {"3 1 1 2 3 4"};
  for (int id = 1; id <= 65; ++id) elements.push_back("1 " + std::to_string(id) + " 1 2");
  EXPECT_THAT(reading(msh(square, elements)), is_refused("too many physical groups"));
}

TEST(GmshProperty, OrderAndOrientationDoNotMatter) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> jitter(-0.2, 0.2);
  for (int trial = 0; trial < 100; ++trial) {
    const int n = 1 + trial % 6;
    std::vector<int> number((n + 1) * (n + 1));
    std::iota(number.begin(), number.end(), 1);
    std::ranges::shuffle(number, random);
    std::vector<std::string> nodes(number.size()), elements;
    const auto add = [&](std::string element, std::vector<int> corners) {
      std::rotate(corners.begin(), corners.begin() + random() % corners.size(), corners.end());
      if (random() % 2 == 0) std::ranges::reverse(corners);
      for (const int corner : corners) element += " " + std::to_string(number[corner]);
      elements.push_back(element);
    };
    const auto moved = [&](int i) { return std::to_string(i % n == 0 ? i : i + jitter(random)); };
    for (int a = 0; a < std::ssize(nodes); ++a) {
      const int i = a % (n + 1), j = a / (n + 1), b = a + n + 1;
      nodes[number[a] - 1] = moved(i) + " " + moved(j) + " 0";
      if (i == n || j == n) continue;
      if (i == 0) add("1 5", {a, b});
      if (trial < 50 || random() % 2 == 0) {
        add("3 1", {a, a + 1, b + 1, b});
      } else {
        add("2 1", {a, a + 1, b});
        add("2 1", {a + 1, b + 1, b});
      }
    }
    std::ranges::shuffle(elements, random);
    const Mesh mesh = read_gmsh(msh(nodes, elements), "a.msh");
    ASSERT_TRUE(is_sound(mesh)) << trial;
    ASSERT_NEAR(volume(mesh), n * n, 1e-10) << trial;
    ASSERT_NEAR(extent(mesh, "5"), n, 1e-10) << trial;
    ASSERT_LT(bend(mesh), 1e-12) << trial;
  }
}

TEST(GmshProperty, ADamagedFileGivesASoundMeshOrAnError) {
  std::mt19937 random(2);
  for (const std::string& name : forms()) {
    const std::string good = contents(name);
    for (int trial = 0; trial < 100 && good.size() < 10'000; ++trial) {
      std::string text = good;
      text[random() % text.size()] = "0123456789 -.\n\1\xff"[random() % 16];
      try {
        ASSERT_TRUE(is_sound(read_gmsh(text, "a.msh"))) << name << ' ' << trial;
      } catch (const InputError& error) {
        ASSERT_THAT(error.what(), testing::StartsWith("a.msh:"));
      }
    }
  }
}

TEST(ShippedMeshes, HaveTheirShapesAndGroups) {
  const double channel = 2.2 * 0.41 - pi * 0.05 * 0.05;
  const std::map<std::string, std::array<double, 2>> volume_and_inlet = {
      {"cylinder", {channel, 0.41}},
      {"cylinder_coarse", {channel, 0.41}},
      {"cylinder_fine", {channel, 0.41}},
      {"cylinder_quads", {channel, 0.41}},
      {"cylinder_3d", {0.41 * (channel + 0.3 * 0.41), 0.41 * 0.41}},
      {"contraction", {7.75, 1}},
      {"step", {30, 0.5}}};
  for (const auto& [name, expected] : volume_and_inlet) {
    SCOPED_TRACE(name);
    const Mesh mesh = read_gmsh("meshes/" + name + ".msh");
    EXPECT_TRUE(is_sound(mesh));
    EXPECT_NEAR(volume(mesh), expected[0], 3e-4);
    EXPECT_NEAR(extent(mesh, "inlet"), expected[1], 1e-10);
    EXPECT_THAT([&] { extent(mesh, "unlabelled"); }, is_refused("no unlabelled"));
  }
}

TEST(OtherPeoplesMeshes, AreRead) {
  const fs::path folder = "../shared/third_party/meshes";
  if (!fs::is_directory(folder)) GTEST_SKIP() << "There is no folder " << folder << ".";
  int count = 0;
  for (const auto& entry : fs::directory_iterator(folder)) {
    if (entry.path().extension() != ".msh") continue;
    SCOPED_TRACE(entry.path());
    const Mesh mesh = read_gmsh(entry.path());
    EXPECT_TRUE(is_sound(mesh));
    EXPECT_GT(volume(mesh), 0);
    ++count;
  }
  EXPECT_GT(count, 0);
}

}  // namespace
}  // namespace ensemble_ns
