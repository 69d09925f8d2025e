#include "ensemble_ns/space/cell_block.h"

#include <algorithm>

namespace ensemble_ns {
namespace {

int count_points(const Space& space, const Domain& domain) {
  if (!domain.faces) return (domain.rule ? *domain.rule : space.cell_rule()).weights.size();
  const FaceRules& rules = domain.face_rules ? *domain.face_rules : space.face_rules();
  return rules.empty() ? 1 : rules.begin()->second.weights.size();
}

/// Wide blocks share the cost of each call, as long as the flow's arrays are small in the second
/// cache.
int count_columns(int dimension, int points) {
  const int bytes = 8 * points * (dimension + 1) * (dimension + 1);
  return 32 * bytes <= 100000 ? 32 : 16 * bytes <= 100000 ? 16 : 8;
}

template <int dim, int lanes>
void copy_records(const CellMaps& maps, const ColumnLayout& layout, int points,
                  const BlockPoints& block) {
  for (int column = 0; column < layout.count; column += lanes) {
    const int k = lanes < 8 ? column / lanes : column / layout.lanes;
    const Index cell = layout.cells[std::min<std::size_t>(k, layout.cells.size() - 1)];
    const double* from = maps.at(cell, 0);
    const std::size_t stride = maps.is_affine(cell) ? 0 : dim * dim + 1;
    for (int q = 0; q < points; ++q, from += stride) {
      double* to = block.geometry_at(q * layout.count + column);
#pragma GCC unroll 10
      for (int e = 0; e <= dim * dim; ++e)
        std::fill_n(to + 8 * (e < dim * dim ? geometry_entry::inverse(e / dim, e % dim)
                                            : geometry_entry::measure),
                    lanes, double(from[e]));
    }
  }
}

}  // namespace

CellBlock::CellBlock(const Space& on, const MemberLanes& members, const Domain& where)
    : BlockPoints{on.dimension, count_points(on, where)},
      space(on),
      domain(where),
      width_(members.width),
      positions_(members.positions(on)),
      end_(where.size(on)) {
  columns = count_columns(dimension, points);
  layout_ = {{}, columns, std::min(width_, columns), width_};
  const int rows = points + space.cells().n_nodes;
  nodal_ = allocate(rows);
  work_ = allocate(2 * rows);
  coordinates_ = allocate(dimension * (1 + dimension) * points);
  geometry = allocate(points * geometry_entry::count);
  weights = allocate(points);
  if (!domain.faces) take_rule(domain.rule ? *domain.rule : space.cell_rule());
}

void CellBlock::take_rule(const Rule& rule) {
  if (std::exchange(rule_, &rule) == &rule) return;
  for (int q = 0; q < points; ++q) std::fill_n(weights + q * columns, columns, rule.weights[q]);
}

bool CellBlock::next() {
  const bool same_cells = (layout_.first_lane += layout_.lanes) < width_;
  if (!same_cells) {
    if (next_ == end_) return false;
    first_ = next_;
    const auto fits = [&](Index item) {
      return !domain.faces || (*domain.faces)[item]->number == (*domain.faces)[first_]->number;
    };
    const Index together = columns / layout_.lanes, known = std::min(end_ - first_, 2 * together);
    while (next_ < first_ + std::min(known, together) && fits(next_)) ++next_;
    for (Index k = 0, item = first_; k < known; ++k, ++item)
      cells_[k] = domain.faces   ? (*domain.faces)[item]->cell
                  : domain.cells ? (*domain.cells)[item]
                                 : item;
    layout_.cells = std::span(cells_).first(next_ - first_);
    layout_.next_cells = std::span(cells_).first(known).subspan(next_ - first_);
    layout_.first_lane = 0;
    if (domain.faces)
      take_rule((domain.face_rules ? *domain.face_rules : space.face_rules())
                    .at((*domain.faces)[first_]->number));
  }
  if (!rule_->maps || positions_.values != as_field(space.geometry.positions).values)
    compute_maps();
  else if (!same_cells)
    copy_maps(*rule_->maps);
  return true;
}

Index CellBlock::item_of(int column) const {
  const Index k = std::min<Index>(column / layout_.lanes, layout_.cells.size() - 1);
  return domain.faces ? first_ + k : layout_.cells[k];
}

void CellBlock::copy_maps(const CellMaps& maps) {
  const bool affine =
      std::ranges::all_of(layout_.cells, [&](Index cell) { return maps.is_affine(cell); });
  geometry_mask = affine ? columns - 1 : SIZE_MAX;
  const int rows = affine ? 1 : points;
  const auto in = [&](auto dim) {
    with_simd([&](auto) {
      if (layout_.lanes >= 8) return copy_records<dim, 8>(maps, layout_, rows, *this);
      if (layout_.lanes == 4) return copy_records<dim, 4>(maps, layout_, rows, *this);
      copy_records<dim, 1>(maps, layout_, rows, *this);
    });
  };
  dimension == 2 ? in(std::integral_constant<int, 2>()) : in(std::integral_constant<int, 3>());
}

// A face's normal and measure follow from Nanson's formula, which needs only the face's own nodes.
void CellBlock::compute_maps() {
  const std::size_t array = size(), field = (1 + dimension) * array;
  for (int m = 0; m < dimension; ++m) {
    gather(space.cells(), basis(0), layout_, coordinate(m), nodal_, true);
    ensemble_ns::evaluate(basis(0), {.slopes = true}, columns, nodal_, coordinates_ + m * field,
                          work_);
  }
  geometry_mask = SIZE_MAX;
  // The lambda's copies cannot alias what it stores.
  for_each_vector([=, block = BlockPoints(*this), first = coordinates_ + array,
                   inverts = has_gradients_,
                   normal = rule_->normal]<typename Real>(Real, auto dim, std::size_t place) {
    const auto tangents = array_of<dim>([&](int k) {
      return array_of<dim>(
          [&](int m) { return Real::load(first + place + m * field + k * array); });
    });
    const auto cofactor = cofactors(tangents);
    Real measure = inner(tangents[0], cofactor[0]);
    double* to = block.geometry_at(place);
    if (inverts) {
      const auto inverse = cofactor / measure;
#pragma GCC unroll 9
      for (int e = 0; e < dim.value * dim.value; ++e)
        inverse[e / dim][e % dim].store(to + 8 * geometry_entry::inverse(e / dim, e % dim));
    }
    if (normal) {
      const auto area =
          transposed_times(cofactor, array_of<dim>([&](int k) { return (*normal)[k]; }));
      measure = norm(area);
#pragma GCC unroll 3
      for (int m = 0; m < dim.value; ++m)
        (area[m] / measure).store(to + 8 * (geometry_entry::normal + m));
    }
    measure.store(to + 8 * geometry_entry::measure);
  });
}

const Basis& CellBlock::basis(int variable) const {
  const bool takes_all_nodes = has_gradients_ || !domain.faces;
  if (space.is_on_pressure_nodes(variable))
    return takes_all_nodes ? rule_->pressure : rule_->pressure_on_face;
  return takes_all_nodes ? rule_->velocity : rule_->velocity_on_face;
}

NodalField<const double> CellBlock::coordinate(int direction) const {
  return {positions_.values + direction * positions_.width, positions_.stride, positions_.width};
}

void CellBlock::evaluate(int variable, NodalField<const double> field, FieldParts parts,
                         double* out) {
  gather(space.nodes_of(variable).cells, basis(variable), layout_, field, nodal_);
  ensemble_ns::evaluate(basis(variable), parts, columns, nodal_, out, work_);
}

const double* CellBlock::test(int variable, FieldParts parts, double* integrand) {
  ensemble_ns::integrate(basis(variable), parts, columns, integrand, nodal_, work_);
  return nodal_;
}

void CellBlock::integrate(int variable, FieldParts parts, double* integrand,
                          NodalField<double> field) {
  scatter_add(space.nodes_of(variable).cells, basis(variable), layout_,
              test(variable, parts, integrand), field);
}

void CellBlock::evaluate_position(int direction, double* out) {
  evaluate(0, coordinate(direction), {.values = true}, out);
}

void CellBlock::read(const double* values, int point_count, int lane_count, double* out) const {
  const int lanes = layout_.lanes, point_stride = point_count > 1 ? lane_count : 0;
  for (int column = 0; column < columns; column += lanes) {
    const double* from = values + std::size_t(item_of(column)) * point_count * lane_count;
    for (int q = 0; q < points; ++q, from += point_stride)
      if (lane_count == 1)
        std::fill_n(out + q * columns + column, lanes, *from);
      else
        std::copy_n(from + layout_.first_lane, lanes, out + q * columns + column);
  }
}

void CellBlock::write(const double* array, double* values) const {
  for (int column = 0; column < used_columns(); column += layout_.lanes) {
    double* to = values + std::size_t(item_of(column)) * points * width_ + layout_.first_lane;
    for (int q = 0; q < points; ++q)
      std::copy_n(array + q * columns + column, layout_.lanes, to + q * width_);
  }
}

void CellBlock::apply(Operation operation, const double* argument, double* result) {
  const std::size_t array = size(), field = (1 + dimension) * array;
  if (operation == Operation::mean) {
    for (int column = 0; column < columns; ++column) {
      double integral = 0, volume = 0;
      for (int q = 0; q < points; ++q) {
        integral += weight(q, column) * argument[q * columns + column];
        volume += weight(q, column);
      }
      for (int q = 0; q < points; ++q) result[q * columns + column] = integral / volume;
    }
    return;
  }
  for (int m = 0; m < dimension; ++m) {
    std::copy_n(argument + m * array, array, nodal_);
    ensemble_ns::evaluate(space.collocation(), {.slopes = true}, columns, nodal_,
                          coordinates_ + m * field, work_);
  }
  for_each_vector([&]<typename Real>(Real, auto dim, std::size_t place) {
    const double *slopes = coordinates_ + array + place, *map = geometry_at(place);
    Real sum = 0;
#pragma GCC unroll 9
    for (int e = 0; e < dim.value * dim.value; ++e)
      sum = sum + Real::load(map + 8 * geometry_entry::inverse(e / dim, e % dim)) *
                      Real::load(slopes + e % dim * field + e / dim * array);
    sum.store(result + place);
  });
}

void CellBlock::apply_transposed(Operation operation, const double* result, double* argument) {
  const std::size_t array = size();
  for (int column = 0; operation == Operation::mean && column < columns; ++column) {
    double sum = 0, volume = 0;
    for (int q = 0; q < points; ++q) {
      sum += result[q * columns + column];
      volume += weight(q, column);
    }
    for (int q = 0; q < points; ++q)
      argument[q * columns + column] = weight(q, column) * sum / volume;
  }
  for (int m = 0; operation == Operation::divergence && m < dimension; ++m) {
    for (int k = 0; k < dimension; ++k)
      for (std::size_t i = 0; i < array; ++i)
        coordinates_[(1 + k) * array + i] =
            geometry_at(i)[8 * geometry_entry::inverse(k, m)] * result[i];
    ensemble_ns::integrate(space.collocation(), {.slopes = true}, columns, coordinates_,
                           argument + m * array, work_);
  }
}

}  // namespace ensemble_ns
