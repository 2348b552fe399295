#include "methods/policy/leontief.hpp"

#include <numeric>

#include "methods/policy/policy.hpp"

namespace widelp {

// Greedily, the row that is fed by the most columns that feed another too.
std::optional<std::vector<Index>> leontief_side_rows(const Model& model) {
  constexpr Index sampled = 500;
  Vector signs(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    signs[i] = std::isinf(model.row_lower[i]) ? model.row_upper[i] : model.row_lower[i];
  }
  signs = feeding_signs(std::move(signs));
  const std::vector<Index> sample = sample_columns(model, model.total_columns / sampled);
  std::vector<Index> side_rows;
  std::vector<Index> fed;
  while (std::ssize(side_rows) <= most_side_rows) {
    Vector conflicts(model.rows());
    bool has_free_column = false;
    for (const Index j : sample) {
      const double way = leaving_way(model.lower[j], model.upper[j]);
      has_free_column |= way == 0;
      fed.clear();
      model.matrix.for_each_entry(j, [&](Index i, double a) {
        if (way * signs[i] * a > 0) fed.push_back(i);
      });
      if (fed.size() > 1) std::ranges::for_each(fed, [&](Index i) { ++conflicts[i]; });
    }
    if (model.comm.any(has_free_column)) break;
    model.comm.sum_each(conflicts);
    const auto worst = std::ranges::max_element(conflicts);
    if (*worst == 0) return side_rows;
    const double left = std::reduce(conflicts.begin(), conflicts.end());
    if (2 * most_side_rows * *worst < left) break;  // No few rows will do.
    side_rows.push_back(worst - conflicts.begin());
    signs[side_rows.back()] = 0;
  }
  return std::nullopt;
}

}  // namespace widelp
