#include "ensemble_ns/output/vtu.h"

#include <fmt/core.h>

#include <algorithm>
#include <cstdint>

#include "ensemble_ns/mesh/reference_cell.h"
#include "output/files/disk_file.h"
#include "output/files/encoding.h"

namespace ensemble_ns {

namespace {

struct VtkCell {
  std::uint8_t type;
  /// Twice the reference coordinates of each node, in VTK's order.
  std::vector<const char*> nodes;
};

VtkCell vtk_cell(int dimension, CellType type) {
  if (type == CellType::simplex && dimension == 2)
    return {22, {"000", "200", "020", "100", "110", "010"}};
  if (type == CellType::simplex)
    return {24, {"000", "200", "020", "002", "100", "110", "010", "001", "101", "011"}};
  if (dimension == 2) return {28, {"000", "200", "220", "020", "100", "210", "120", "010", "110"}};
  return {29, {"000", "200", "220", "020", "002", "202", "222", "022", "100",
               "210", "120", "010", "102", "212", "122", "012", "001", "201",
               "221", "021", "011", "211", "101", "121", "110", "112", "111"}};
}

std::vector<Index> connectivity(const Snapshot& snapshot, const VtkCell& cell) {
  const auto& ours = ReferenceCell::get(snapshot.dimension, snapshot.cell_type).nodes;
  std::vector<std::size_t> order;
  order.reserve(ours.size());
  for (const char* digits : cell.nodes) {
    const Point xi = {(digits[0] - '0') / 2.0, (digits[1] - '0') / 2.0, (digits[2] - '0') / 2.0};
    order.push_back(std::ranges::find(ours, xi) - ours.begin());
  }
  std::vector<Index> nodes;
  nodes.reserve(snapshot.cell_nodes.size());
  for (std::size_t first = 0; first < snapshot.cell_nodes.size(); first += order.size())
    for (const std::size_t node : order) nodes.push_back(snapshot.cell_nodes[first + node]);
  return nodes;
}

/// Calls `visit(suffix, field)` for the mean, the standard deviation and each member.
template <typename Visit>
void for_each_field(const Snapshot& snapshot, const Visit& visit) {
  visit("mean", snapshot.mean);
  visit("std", snapshot.standard_deviation);
  for (const Snapshot::Member& member : snapshot.members)
    visit(std::to_string(member.number + 1), member.field);
}

std::string velocity_attributes(const std::string& suffix) {
  return fmt::format(R"(type="Float64" Name="velocity_{}" NumberOfComponents="3")", suffix);
}

std::string pressure_attributes(const std::string& suffix) {
  return fmt::format(R"(type="Float64" Name="pressure_{}")", suffix);
}

/// Calls `visit(attributes, values, components)` for each array of the further fields.
template <typename Visit>
void for_each_further_array(const Snapshot& snapshot, const Visit& visit) {
  for (const Snapshot::Field& field : snapshot.fields) {
    const auto array = [&](const std::string& suffix, const std::vector<double>& values) {
      visit(fmt::format(R"(type="Float64" Name="{}_{}"{})", field.name, suffix,
                        field.components > 1 ? R"( NumberOfComponents="3")" : ""),
            values, field.components);
    };
    array("mean", field.mean);
    array("std", field.standard_deviation);
    for (std::size_t k = 0; k < field.members.size(); ++k)
      array(std::to_string(snapshot.members[k].number + 1), field.members[k]);
  }
}

constexpr const char* point_attributes = R"(type="Float64" NumberOfComponents="3")";
constexpr const char* active_fields = R"(Vectors="velocity_mean" Scalars="pressure_mean")";

std::string file_start(const char* type) {
  return fmt::format(R"(<?xml version="1.0"?>
<VTKFile type="{}" version="1.0" byte_order="LittleEndian" header_type="UInt64"
         compressor="vtkZLibDataCompressor">
)",
                     type);
}

void write_array(AtomicFile& out, const std::string& attributes, std::string_view bytes) {
  constexpr std::size_t block = 1 << 20;
  // The number of blocks, their size, that of a shorter last one, then each compressed size.
  std::vector<std::uint64_t> header = {(bytes.size() + block - 1) / block, block,
                                       bytes.size() % block};
  std::string data;
  for (std::size_t first = 0; first < bytes.size(); first += block) {
    const std::string compressed = deflated(bytes.substr(first, block));
    header.push_back(compressed.size());
    data += compressed;
  }
  out.write(fmt::format("<DataArray {} format=\"binary\">\n{}{}\n</DataArray>\n", attributes,
                        base64(bytes_of(header)), base64(data)));
}

}  // namespace

void write_vtu(const std::filesystem::path& file, const Snapshot& snapshot, double time) {
  const VtkCell cell = vtk_cell(snapshot.dimension, snapshot.cell_type);
  const std::size_t n_nodes = snapshot.nodes.size();
  const std::size_t n_cells = snapshot.cell_nodes.size() / cell.nodes.size();

  AtomicFile out(file);
  out.write(file_start("UnstructuredGrid") + fmt::format(R"(<UnstructuredGrid>
<FieldData>
<DataArray type="Float64" Name="TimeValue" NumberOfTuples="1" format="ascii">{}</DataArray>
</FieldData>
<Piece NumberOfPoints="{}" NumberOfCells="{}">
<Points>
)",
                                                         time, n_nodes, n_cells));
  write_array(out, point_attributes, bytes_of(snapshot.nodes));

  out.write("</Points>\n<Cells>\n");
  std::vector<std::int64_t> offsets(n_cells);
  for (std::size_t c = 0; c < n_cells; ++c) offsets[c] = (c + 1) * cell.nodes.size();
  write_array(out, R"(type="Int32" Name="connectivity")", bytes_of(connectivity(snapshot, cell)));
  write_array(out, R"(type="Int64" Name="offsets")", bytes_of(offsets));
  write_array(out, R"(type="UInt8" Name="types")", bytes_of(std::vector(n_cells, cell.type)));

  out.write(fmt::format("</Cells>\n<PointData {}>\n", active_fields));
  std::vector<Point> velocity(n_nodes);
  std::vector<double> pressure(n_nodes);
  for_each_field(snapshot, [&](const std::string& suffix, const std::vector<double>& field) {
    for (std::size_t node = 0; node < n_nodes; ++node) {
      const double* values = &field[node * (snapshot.dimension + 1)];
      std::copy_n(values, snapshot.dimension, velocity[node].begin());
      pressure[node] = values[snapshot.dimension];
    }
    write_array(out, velocity_attributes(suffix), bytes_of(velocity));
    write_array(out, pressure_attributes(suffix), bytes_of(pressure));
  });
  for_each_further_array(snapshot, [&](const std::string& attributes,
                                       const std::vector<double>& values, int components) {
    if (components != 2) return write_array(out, attributes, bytes_of(values));
    for (std::size_t node = 0; node < n_nodes; ++node)
      velocity[node] = {values[2 * node], values[2 * node + 1], 0};
    write_array(out, attributes, bytes_of(velocity));
  });
  out.write("</PointData>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n");
  out.commit();
}

std::string pvtu_text(const Snapshot& snapshot, const std::vector<std::string>& pieces) {
  std::string text = file_start("PUnstructuredGrid") + "<PUnstructuredGrid GhostLevel=\"0\">\n";
  text += fmt::format("<PPoints><PDataArray {}/></PPoints>\n<PPointData {}>\n", point_attributes,
                      active_fields);
  for_each_field(snapshot, [&](const std::string& suffix, const std::vector<double>&) {
    text += fmt::format("<PDataArray {}/>\n<PDataArray {}/>\n", velocity_attributes(suffix),
                        pressure_attributes(suffix));
  });
  for_each_further_array(snapshot,
                         [&](const std::string& attributes, const std::vector<double>&, int) {
                           text += fmt::format("<PDataArray {}/>\n", attributes);
                         });
  text += "</PPointData>\n";
  for (const std::string& piece : pieces) text += fmt::format("<Piece Source=\"{}\"/>\n", piece);
  return text + "</PUnstructuredGrid>\n</VTKFile>\n";
}

}  // namespace ensemble_ns
