#include "linear/anderson.h"

#include <cmath>
#include <numeric>

#include "ensemble_ns/kernels/vectors.h"

namespace ensemble_ns {

Anderson::Norms Anderson::add(Scratch<float> correction) {
  if (corrections_.size() > depth) {
    corrections_.pop_front();
    steps_.pop_front();
    gram_.pop_front();
    for (std::deque<Norms>& row : gram_) row.pop_front();
  }
  corrections_.push_back(std::move(correction));
  std::vector<Lanes> products;
  for (const Scratch<float>& other : corrections_)
    for (const int field : fields_)
      products.push_back(unknowns_.own_dot(corrections_.back(), other, field));
  unknowns_.ranks().sum({products[0].data(), products.size() * widest_panel});
  std::deque<Norms>& row = gram_.emplace_back();
  for (auto first = products.begin(); first != products.end(); first += std::ssize(fields_))
    row.emplace_back(first, first + std::ssize(fields_));
  return row.back();
}

// Minimizing c^T G c with sum(c) = 1 gives c in proportion to G^-1 (1, ..., 1).
std::array<double, Anderson::depth + 1> Anderson::weights(int lane, const Norms& scales) const {
  const int n = gram_.size();
  std::array<std::array<double, depth + 1>, depth + 1> g{};
  std::array<double, depth + 1> c{};
  for (int i = 0; i < n; ++i) {
    for (int j = 0; j <= i; ++j)
      for (std::size_t f = 0; f < scales.size(); ++f)
        g[j][i] = g[i][j] += scales[f][lane] * gram_[i][j][f][lane];
    g[i][i] *= 1 + 1e-9;  // Keeps nearly parallel corrections from getting huge weights.
    c[i] = 1;
  }
  for (int p = 0; p < n; ++p)
    for (int i = 0; i < n; ++i) {
      if (i == p) continue;
      const double factor = g[i][p] / g[p][p];
      for (int j = p; j < n; ++j) g[i][j] -= factor * g[p][j];
      c[i] -= factor * c[p];
    }
  for (int i = 0; i < n; ++i) c[i] /= g[i][i];
  const double sum = std::accumulate(c.begin(), c.end(), 0.);
  if (std::isnormal(sum)) {
    for (double& weight : c) weight /= sum;
  } else {
    c.fill(0);
    c[n - 1] = 1;
  }
  return c;
}

const Panel<float>& Anderson::step(std::bitset<widest_panel> active, const Norms& scales) {
  const Panel<float>& newest = corrections_.back();
  const std::size_t n = corrections_.size();
  if (n == 1) {
    steps_.emplace_back();
    return newest;
  }
  // Iterate i lies the steps i, i + 1, ... behind the newest.
  std::vector<LaneMultiple> terms;
  std::vector<std::size_t> step_terms(n - 1);
  for (const Scratch<float>& correction : corrections_) terms.push_back({{}, correction.data()});
  for (std::size_t i = 0; i + 1 < n; ++i) {
    step_terms[i] = steps_[i] ? terms.size() : i;
    if (const auto& earlier = steps_[i]) terms.push_back({{}, earlier->data()});
  }
  for (int l = 0; l < newest.width(); ++l) {
    if (!active[l]) continue;
    const auto c = weights(l, scales);
    double behind = 0;
    for (std::size_t i = 0; i < n; ++i) {
      terms[i].factors[l] += c[i];
      if (i + 1 < n) terms[step_terms[i]].factors[l] -= behind += c[i];
    }
  }
  Panel<float>& step = steps_.emplace_back().emplace(newest.rows(), newest.width());
  combine(step.data(), terms, step.rows(), step.width());
  return step;
}

}  // namespace ensemble_ns
