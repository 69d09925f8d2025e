#include "ensemble_ns/space/unknowns.h"

#include <deal.II/lac/affine_constraints.h>
#include <boost/container_hash/hash.hpp>

#include "ensemble_ns/kernels/vectors.h"

#include "ensemble_ns/base/assertion.h"

namespace ensemble_ns {

Unknowns::Unknowns(FieldLayout layout, const std::vector<Constraint>& lines,
                   const std::vector<Index>& fixed_rows) {
  const Index n_rows = layout.rows();
  const auto data = std::make_shared<Data>(Data{std::move(layout), std::vector(n_rows, free)});
  data_ = data;

  // Fixed rows stay out of it: as masters they hand their boundary values on to a guess.
  dealii::AffineConstraints<double> constraints;
  for (const Constraint& line : lines) {
    if (constraints.is_constrained(line.row)) continue;
    constraints.add_line(line.row);
    for (const auto& [master, weight] : line.masters)
      constraints.add_entry(line.row, master, weight);
  }
  constraints.close();
  for (const auto& line : constraints.get_lines()) {
    data->constraint_of[line.index] = data->constraints.size();
    data->constraints.push_back({Index(line.index), {line.entries.begin(), line.entries.end()}});
    for (const auto& [master, weight] : line.entries)
      boost::hash_combine(data->hash, std::pair(line.index, master));
  }
  for (const Index row : fixed_rows)
    if (is_free(row)) {
      data->constraint_of[row] = fixed;
      data->fixed_rows.push_back(row);
    }
}

Unknowns::Unknowns(const std::vector<Unknowns>& by_lane) : data_(by_lane[0].data_) {
  if (std::ranges::count(by_lane, data_, &Unknowns::data_) == std::ssize(by_lane)) return;
  for (const Unknowns& own : by_lane) by_lane_.push_back(own.data_);
}

template <typename Use>
void Unknowns::for_each_constraint(int width, const Use& use) const {
  ENSEMBLE_NS_ASSERT(by_lane_.empty() || std::ssize(by_lane_) == width);
  for (int l = 0; l < std::ssize(by_lane_); ++l)
    for (const Constraint& line : by_lane_[l]->constraints) use(line, l, l + 1);
  if (by_lane_.empty())
    for (const Constraint& line : data_->constraints) use(line, 0, width);
}

template <typename T>
void Unknowns::condense(Panel<T>& residual) const {
  ENSEMBLE_NS_ASSERT(residual.rows() == rows());
  const int width = residual.width();
  for_each_constraint(width, [&](const Constraint& line, int first, int end) {
    T* from = residual.row(line.row);
    for (const auto& [master, weight] : line.masters)
      for (int l = first; l < end; ++l) residual.row(master)[l] += weight * from[l];
    std::fill(from + first, from + end, T(0));
  });
  zero_fixed(residual);
  for (const Field& field : fields())
    field.halo.accumulate(residual.row(field.first_row), field.components * width);
}

template <typename T>
void Unknowns::distribute(Panel<T>& solution) const {
  ENSEMBLE_NS_ASSERT(solution.rows() == rows());
  const int width = solution.width();
  for (const Field& field : fields())
    field.halo.update(solution.row(field.first_row), field.components * width);
  for_each_constraint(width, [&](const Constraint& line, int first, int end) {
    T* to = solution.row(line.row);
    std::fill(to + first, to + end, T(0));
    for (const auto& [master, weight] : line.masters)
      for (int l = first; l < end; ++l) to[l] += weight * solution.row(master)[l];
  });
}

template <typename T>
Lanes Unknowns::own_dot(const Panel<T>& a, const Panel<T>& b, int field) const {
  const Field& part = fields()[field];
  return dot(a.row(part.first_row), b.row(part.first_row), part.owned_rows(), a.width());
}

template void Unknowns::condense(Panel<float>&) const;
template void Unknowns::condense(Panel<double>&) const;
template void Unknowns::distribute(Panel<float>&) const;
template void Unknowns::distribute(Panel<double>&) const;
template Lanes Unknowns::own_dot(const Panel<float>&, const Panel<float>&, int) const;
template Lanes Unknowns::own_dot(const Panel<double>&, const Panel<double>&, int) const;

}  // namespace ensemble_ns
