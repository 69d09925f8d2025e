#include "analysis/output_fields.h"

#include <cmath>

namespace ensemble_ns {

namespace {

/// Some of the components of a field.
Panel<double> part_of(const Panel<double>& field, int first, int components, int of) {
  Panel<double> part(field.rows() / of * components, field.width());
  for (Index row = 0; row < part.rows(); ++row)
    std::copy_n(field.row(row / components * of + first + row % components), field.width(),
                part.row(row));
  return part;
}

Panel<double> magnitudes(const Panel<double>& vectors, int components) {
  Panel<double> lengths(vectors.rows() / components, vectors.width());
  for (Index row = 0; row < vectors.rows(); ++row)
    for (int l = 0; l < vectors.width(); ++l)
      lengths.row(row / components)[l] += vectors.row(row)[l] * vectors.row(row)[l];
  for (double& square : std::span(lengths.data(), lengths.size())) square = std::sqrt(square);
  return lengths;
}

}  // namespace

FieldSampler::FieldSampler(const Space& space, const Load& load)
    : mesh(space),
      space_(space),
      load_(load),
      velocity_(stencils(space.velocity_nodes.element)),
      pressure_(stencils(space.pressure_nodes.element)) {
  for (const auto& [cell, i] : mesh.sources)
    offsets_.push_back(load.pressure_offset(cell, mesh.reference_points[i]));
}

FieldSampler::Stencils FieldSampler::stencils(const Element& element) const {
  Stencils result;
  for (const Point& xi : mesh.reference_points) {
    const std::vector<double> weights = element.values(xi);
    auto& stencil = result.emplace_back();
    for (int k = 0; k < element.size(); ++k)
      if (std::abs(weights[k]) > 1e-14) stencil.emplace_back(k, weights[k]);
  }
  return result;
}

Panel<double> FieldSampler::sample(const Nodes& nodes, const Stencils& from, const double* nodal,
                                   int components, int stride, int width) const {
  Panel<double> values(mesh.sources.size() * components, width);
  for (Index node = 0; node < std::ssize(mesh.sources); ++node) {
    const auto [cell, i] = mesh.sources[node];
    for (const auto& [k, weight] : from[i]) {
      const double* row = nodal + std::size_t(nodes.of(cell)[k]) * stride * width;
      for (int n = 0; n < components * width; ++n)
        values.row(node * components)[n] += weight * row[n];
    }
  }
  return values;
}

std::vector<Point> FieldSampler::positions() const {
  const Panel<double> sampled = (*this)(as_field(space_.geometry.positions).values, 3, 3, 1);
  std::vector<Point> result(mesh.sources.size());
  for (Index node = 0; node < std::ssize(result); ++node)
    std::copy_n(sampled.row(3 * node), 3, result[node].begin());
  return result;
}

Panel<double> FieldSampler::flow(const MemberLanes& members, double t, const Lanes& density,
                                 const Panel<double>& flow) const {
  const int dim = space_.dimension, width = flow.width();
  const LaneVector force = load_.uniform_force(members, t);
  const Panel<double> velocity = (*this)(flow.data(), dim, dim, width),
                      pressure = sample(space_.pressure_nodes, pressure_,
                                        flow.row(space_.pressure.first_row), 1, 1, width);
  Panel<double> both(pressure.rows() * (dim + 1), width);
  for (Index node = 0; node < pressure.rows(); ++node) {
    std::copy_n(velocity.row(node * dim), dim * width, both.row(node * (dim + 1)));
    for (int l = 0; l < width; ++l)
      both.row(node * (dim + 1) + dim)[l] =
          density[l] * (pressure.row(node)[l] + inner(offsets_[node], lane_of(force, l)));
  }
  return both;
}

OutputFields::OutputFields(const Equation& equation, const TimeAverages* averages,
                           const FieldSampler& sampler)
    : equation_(equation),
      space_(equation.space),
      averages_(averages),
      sampler_(sampler),
      vorticity_(space_) {
  if (!equation.input.output.wall_shear.empty())
    wall_marks_ = sampler(shear_.emplace(equation).is_on_wall.data(), 1, 1, 1);
}

std::vector<SampledField> OutputFields::names(const Case& input, int dim) {
  std::vector<SampledField> fields;
  const auto add = [&](const std::string& name, int components) {
    fields.push_back({name, components});
  };
  const bool shear = !input.output.wall_shear.empty();
  for (const ScalarSettings& scalar : input.scalars) add(scalar.name, 1);
  add("vorticity", dim == 2 ? 1 : 3);
  if (shear) {
    add("wall_shear", 1);
    add("wall_shear_stress", dim);
  }
  if (input.is_displaced()) add("displacement", dim);
  if (!input.output.time_averages) return fields;
  add("average_velocity", dim);
  add("average_pressure", 1);
  for (const ScalarSettings& scalar : input.scalars) add("average_" + scalar.name, 1);
  if (shear) {
    add("average_wall_shear", 1);
    add("average_wall_shear_stress", dim);
    add("oscillatory_shear_index", 1);
  }
  return fields;
}

std::vector<SampledField> OutputFields::names() const {
  return names(equation_.input, space_.dimension);
}

Panel<double> OutputFields::on_walls(const double* nodal, int components, int stride,
                                     int width) const {
  Panel<double> values = sampler_(nodal, components, stride, width);
  for (Index node = 0; node < wall_marks_.rows(); ++node)
    if (std::abs(*wall_marks_.row(node) - 1) > 1e-9)
      std::fill_n(values.row(node * components), components * width, 0.);
  return values;
}

void OutputFields::append_averages(const Batch& batch, double t,
                                   std::vector<Panel<double>>& values) const {
  const int dim = space_.dimension, width = batch.width;
  const Panel<double> means = averages_->averages(batch, t),
                      flow = sampler_.flow(batch, t, equation_.density(batch), means);
  values.push_back(part_of(flow, 0, dim, dim + 1));
  values.push_back(part_of(flow, dim, 1, dim + 1));
  for (const Field& scalar : space_.scalars)
    values.push_back(sampler_(means.row(scalar.first_row), 1, 1, width));
  if (!shear_) return;
  Panel<double> magnitude = on_walls(means.row(space_.rows() + dim), 1, dim + 1, width),
                stress = on_walls(means.row(space_.rows()), dim, dim + 1, width);
  // OSI = (1 - |mean of the stress| / mean of |stress|) / 2 (He and Ku 1996)
  Panel<double> index = magnitudes(stress, dim);
  for (std::size_t i = 0; i < index.size(); ++i)
    index.data()[i] =
        magnitude.data()[i] > 0 ? std::max(0., (1 - index.data()[i] / magnitude.data()[i]) / 2) : 0;
  for (Panel<double>* field : {&magnitude, &stress, &index}) values.push_back(std::move(*field));
}

std::vector<SampledField> OutputFields::operator()(const Batch& batch, double t) const {
  const int dim = space_.dimension, width = batch.width;
  const Panel<double>& flow = batch.levels[0];
  std::vector<Panel<double>> values;
  for (const Field& scalar : space_.scalars)
    values.push_back(sampler_(flow.row(scalar.first_row), 1, 1, width));
  values.push_back(sampler_(vorticity_(batch, flow).data(), vorticity_.components(),
                            vorticity_.components(), width));
  if (shear_) {
    Panel<double> stress = on_walls((*shear_)(batch, t, flow).data(), dim, dim, width);
    values.push_back(magnitudes(stress, dim));
    values.push_back(std::move(stress));
  }
  if (equation_.input.is_displaced()) {
    Panel<double> displacement(space_.velocity.rows(), width);
    for (int l = 0; l < width; ++l)
      for (Index row = 0; row < displacement.rows(); ++row)
        displacement.row(row)[l] = batch.positions(space_, l)[row / dim][row % dim] -
                                   space_.geometry.positions[row / dim][row % dim];
    values.push_back(sampler_(displacement.data(), dim, dim, width));
  }
  if (averages_) append_averages(batch, t, values);
  std::vector<SampledField> fields = names();
  for (std::size_t k = 0; k < fields.size(); ++k) fields[k].values = std::move(values[k]);
  return fields;
}

}  // namespace ensemble_ns
