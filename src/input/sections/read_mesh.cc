#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "ensemble_ns/base/spelling.h"
#include "input/sections/read_sections.h"
#include "input/text.h"

namespace ensemble_ns::input {

namespace {

CurvedBoundary curved_boundary(std::string_view item, const Symbols& symbols) {
  // In the order of CurvedBoundary::Shape.
  static const std::vector<std::string> shapes = {"circle", "sphere", "cylinder"};
  constexpr std::string_view arguments[] = {"cx, cy", "cx, cy, cz", "cx, cy, cz, ax, ay, az"};

  const std::size_t colon = item.rfind(':');
  if (colon == std::string_view::npos || colon == 0)
    throw InputError(quote(item) + " needs a boundary and a shape, as in 'hole: circle 0.2, 0.2'.");
  const std::string_view description = trim(item.substr(colon + 1));
  const std::string_view word = description.substr(0, description.find_first_of(" \t("));
  const std::size_t shape = std::ranges::find(shapes, lower_case(word)) - shapes.begin();
  if (shape == shapes.size())
    throw InputError(quote(word) + " is not circle, sphere or cylinder." +
                     did_you_mean(word, shapes));

  const std::vector<double> numbers = constant_list(description.substr(word.size()), symbols);
  if (numbers.size() != split(arguments[shape], ",").size())
    throw InputError(
        fmt::format("{} has {} numbers. Write '{} {}'; the radius comes from the mesh.",
                    quote(item), numbers.size(), shapes[shape], arguments[shape]));
  CurvedBoundary curved{std::string(unquoted(trim(item.substr(0, colon)))),
                        static_cast<CurvedBoundary::Shape>(shape)};
  std::copy_n(numbers.begin(), std::min<std::size_t>(numbers.size(), 3), curved.center.begin());
  if (curved.shape == CurvedBoundary::Shape::cylinder) {
    const double length = std::hypot(numbers[3], numbers[4], numbers[5]);
    if (length == 0) throw InputError("the axis of " + quote(item) + " is zero. Give a direction.");
    curved.axis = {numbers[3] / length, numbers[4] / length, numbers[5] / length};
  }
  return curved;
}

}  // namespace

MeshSettings read_mesh(Settings& settings, const Members& members) {
  MeshSettings mesh;
  mesh.displacement = read_displacement(settings, "Mesh/Displacement", members);
  mesh.file = settings.file("Mesh/File");
  mesh.generator = settings.text("Mesh/Generator");
  mesh.generator_arguments = settings.text("Mesh/Generator arguments");
  mesh.dimension = 2 + settings.choice<int>("Mesh/Dimension");
  mesh.cell_type = settings.choice<CellType>("Mesh/Cell type");
  mesh.refinements = settings.integer("Mesh/Refinements", 0, limits::refinements);

  if (mesh.generator.empty())
    settings.require("Mesh/File", "channel.msh");
  else if (settings.given("Mesh/File"))
    settings.error("Mesh/Generator", "Mesh/File is set too. Remove one, or set it to nothing.");
  for (const char* key : {"Mesh/Generator arguments", "Mesh/Dimension", "Mesh/Cell type"})
    settings.no_effect_if(mesh.generator.empty(), key, "on a mesh from a file");

  const std::string key = "Mesh/Curved boundaries";
  const std::string list = settings.text(key);
  settings.attempt(key, [&] {
    for (const std::string_view item : split_quoted(list, ";")) {
      CurvedBoundary curved = curved_boundary(item, settings.symbols);
      if (std::ranges::count(mesh.curved_boundaries, curved.boundary, &CurvedBoundary::boundary))
        throw InputError(quote(curved.boundary) + " has two shapes. Remove one.");
      mesh.curved_boundaries.push_back(std::move(curved));
    }
  });
  return mesh;
}

}  // namespace ensemble_ns::input
