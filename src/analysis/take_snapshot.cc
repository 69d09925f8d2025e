#include "ensemble_ns/analysis/take_snapshot.h"

#include <algorithm>
#include <cmath>

#include "analysis/output_fields.h"
#include "ensemble_ns/statistics/member_statistics.h"

namespace ensemble_ns {

namespace {

/// Gathers a field's statistics over the members in one pass (Welford 1962), and some members'
/// values.
class FieldStatistics {
 public:
  FieldStatistics(const Ensemble& ensemble, std::span<const int> field_members)
      : ensemble_(ensemble), weights_(ensemble.members.size()) {
    const std::vector<int> left = survivors(ensemble.members.size(), ensemble.dropped());
    const Members rest = without(ensemble.members, ensemble.dropped());
    for (std::size_t k = 0; k < left.size(); ++k) weights_[left[k]] = rest.weights[k];
    variance_factor_ = variance_factor(rest);
    std::ranges::copy_if(field_members, std::back_inserter(chosen),
                         [&](int member) { return std::ranges::binary_search(left, member); });
  }

  Snapshot::Field start(const SampledField& like, std::size_t nodes) const {
    const std::vector<double> zeros(nodes * like.components);
    return {like.name, like.components, zeros, zeros, std::vector(chosen.size(), zeros)};
  }

  /// `standard_deviation` holds the sum of the weighted squares until the end.
  void add(const Batch& batch, const std::vector<SampledField>& sampled,
           std::vector<Snapshot::Field>& fields) {
    Lanes weights{}, shares{};
    for (int l = 0; l < batch.size(); ++l) {
      weight_ += weights[l] = weights_[batch.member(l)];
      shares[l] = weights[l] > 0 ? weights[l] / weight_ : 0;
    }
    for (std::size_t k = 0; k < fields.size(); ++k) {
      Snapshot::Field& field = fields[k];
      const Panel<double>& values = sampled[k].values;
      for (int l = 0; l < batch.size(); ++l) {
        const std::size_t place = std::ranges::find(chosen, batch.member(l)) - chosen.begin();
        for (Index i = 0; place < chosen.size() && i < values.rows(); ++i)
          field.members[place][i] = values.row(i)[l];
      }
      for (Index i = 0; i < values.rows(); ++i)
        for (int l = 0; l < batch.size(); ++l) {
          const double deviation = values.row(i)[l] - field.mean[i];
          field.mean[i] += shares[l] * deviation;
          field.standard_deviation[i] += weights[l] * (1 - shares[l]) * deviation * deviation;
        }
    }
  }

  /// Joins the ranks that split the members.
  void finish(Snapshot::Field& field) const {
    if (const Communicator& ranks = ensemble_.ranks.members; ranks.size() > 1) {
      const std::vector<double> own = field.mean;
      for (double& mean : field.mean) mean *= weight_;
      ranks.sum(field.mean);
      for (std::size_t i = 0; i < own.size(); ++i)
        field.standard_deviation[i] += weight_ * std::pow(own[i] - field.mean[i], 2);
      ranks.sum(field.standard_deviation);
      for (std::vector<double>& member : field.members) ranks.sum(member);
    }
    for (double& value : field.standard_deviation) value = std::sqrt(variance_factor_ * value);
  }

  std::vector<int> chosen;

 private:
  const Ensemble& ensemble_;
  std::vector<double> weights_;
  double variance_factor_ = 1;
  double weight_ = 0;  ///< Of the members so far.
};

void move_to_mean_shape(Snapshot::Field& displacement, std::vector<Point>& nodes) {
  for (std::size_t i = 0; i < displacement.mean.size(); ++i) {
    nodes[i / displacement.components][i % displacement.components] += displacement.mean[i];
    for (std::vector<double>& member : displacement.members) member[i] -= displacement.mean[i];
    displacement.mean[i] = 0;
  }
}

Snapshot snapshot_of(const Load& load, const Equation* equation, const TimeAverages* averages,
                     std::span<const int> field_members, const Ensemble& ensemble, double t) {
  const Space& space = ensemble.space;
  const FieldSampler sampler(space, load);
  std::optional<OutputFields> further;
  if (equation) further.emplace(*equation, averages, sampler);
  FieldStatistics statistics(ensemble, field_members);

  // The flow comes last.
  std::vector<SampledField> sampled = further ? further->names() : std::vector<SampledField>();
  sampled.push_back({"", space.dimension + 1});
  std::vector<Snapshot::Field> fields;
  fields.reserve(sampled.size());
  for (const SampledField& field : sampled)
    fields.push_back(statistics.start(field, sampler.mesh.sources.size()));
  for (const Batch* batch : ensemble.batches()) {
    sampled = further ? (*further)(*batch, t) : std::vector<SampledField>();
    sampled.push_back(
        {.values = sampler.flow(*batch, t, equation ? equation->density(*batch) : all_lanes(1),
                                batch->levels[0])});
    statistics.add(*batch, sampled, fields);
  }
  for (Snapshot::Field& field : fields) statistics.finish(field);

  Snapshot::Field& flow = fields.back();
  Snapshot snapshot{space.dimension,      space.geometry.reference.type,
                    sampler.positions(),  sampler.mesh.cell_nodes,
                    std::move(flow.mean), std::move(flow.standard_deviation)};
  for (std::size_t k = 0; k < statistics.chosen.size(); ++k)
    snapshot.members.push_back({statistics.chosen[k], std::move(flow.members[k])});
  fields.pop_back();
  snapshot.fields = std::move(fields);
  snapshot.n_scalars = equation ? space.scalars.size() : 0;
  for (Snapshot::Field& field : snapshot.fields)
    if (field.name == "displacement") move_to_mean_shape(field, snapshot.nodes);
  return snapshot;
}

template <typename Part>
void gather_part(const Communicator& ranks, const Part& part, const Snapshot& piece,
                 std::vector<Snapshot>& pieces) {
  const std::vector<std::size_t> sizes = ranks.gather(std::vector{part(piece).size()});
  const auto all = ranks.gather(part(piece));
  auto from = all.begin();
  for (std::size_t p = 0; p < pieces.size(); from += sizes[p++])
    part(pieces[p]).assign(from, from + sizes[p]);
}

}  // namespace

Snapshot take_snapshot(const Equation& equation, const TimeAverages* averages,
                       const Ensemble& ensemble, double t) {
  return snapshot_of(equation.load, &equation, averages, equation.input.output.field_members,
                     ensemble, t);
}

Snapshot take_snapshot(const Load& load, std::span<const int> field_members,
                       const Ensemble& ensemble, double t) {
  return snapshot_of(load, nullptr, nullptr, field_members, ensemble, t);
}

std::vector<Snapshot> gather_statistics(const Snapshot& piece, const Communicator& ranks) {
  Snapshot empty{
      .dimension = piece.dimension, .cell_type = piece.cell_type, .n_scalars = piece.n_scalars};
  for (int s = 0; s < piece.n_scalars; ++s) empty.fields.push_back({piece.fields[s].name});
  std::vector<Snapshot> pieces(ranks.is_root() ? ranks.size() : 0, empty);
  gather_part(ranks, std::mem_fn(&Snapshot::nodes), piece, pieces);
  gather_part(ranks, std::mem_fn(&Snapshot::cell_nodes), piece, pieces);
  gather_part(ranks, std::mem_fn(&Snapshot::mean), piece, pieces);
  gather_part(ranks, std::mem_fn(&Snapshot::standard_deviation), piece, pieces);
  for (int s = 0; s < piece.n_scalars; ++s)
    for (const auto part : {&Snapshot::Field::mean, &Snapshot::Field::standard_deviation})
      gather_part(
          ranks, [&](auto& snapshot) -> auto& { return snapshot.fields[s].*part; }, piece, pieces);
  return pieces;
}

}  // namespace ensemble_ns
