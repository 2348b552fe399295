#include "methods/pdhg/survey.hpp"

#include <bit>

#include "model/selection.hpp"

namespace widelp {

Survey::Survey(const RangedForm& form, const Iterate& point, const std::vector<bool>& in_set)
    : form_(&form), scores_(form.columns()) {
  const auto timer = form.comm().time(Phase::pricing);
  const ColumnMatrix& matrix = form.matrix();
  const Vector y = form.y(point);
  Vector products(std::min(ColumnMatrix::tile_columns, form.columns()));
  std::array<double, 4> sums{};
  auto& [inner_squares, outer_squares, missing, undecided] = sums;
  for (Index t = 0; t < matrix.tiles(); ++t) {
    const Range tile = matrix.tile(t);
    matrix.tile_products(t, y, products);
    for (Index j = tile.begin; j < tile.end; ++j) {
      const double x = form.x(point, j);
      const double cost = form.cost(j);
      const double lower = form.lower(j);
      const double upper = form.upper(j);
      const double reduced = cost - products[j - tile.begin];
      const double score = (x == lower ? reduced : -reduced) * form.scale(j);
      const bool is_at_bound = x == lower || x == upper;
      scores_[j] = static_cast<float>(lower == upper ? NAN : is_at_bound ? score : -infinity);
      undecided += is_at_bound ? 0 : 1;
      errors_.objective += cost * x;
      if (!(scores_[j] < 0)) continue;
      form.add_column(errors_, x, reduced, cost, lower, upper);
      (in_set[j] ? inner_squares : outer_squares) += score * score;
      missing += in_set[j] ? 0 : 1;
    }
  }
  errors_.sum_over_ranks(form.comm());
  form.comm().sum_each(sums);
  undecided_ = std::llround(undecided);
  missing_ = std::llround(missing);
  pull_ = missing_ > 0 ? std::sqrt(outer_squares / inner_squares) : 0;
}

std::vector<Index> Survey::choose(Index room) const {
  Selection best({room});
  const auto key = [&](Index j) {
    return Selection::key_of(scores_[j], form_->first_column() + j);
  };
  const bool takes_all = undecided_ + room >= form_->total_columns();
  for (Index j = 0; j < form_->columns() && !takes_all; ++j) {
    if (scores_[j] > -infinity) best.offer(key(j), j);
  }
  best.close(form_->comm());
  std::vector<std::vector<Index>> groups;
  for (Index j = 0; j < form_->columns(); ++j) {
    if (std::isnan(scores_[j]) || key(j) > best.limit()) continue;
    const Index group = 2 * form_->matrix().length(j) + (scores_[j] < 0 ? 0 : 1);
    if (group >= std::ssize(groups)) groups.resize(group + 1);
    groups[group].push_back(j);
  }
  std::vector<Index> chosen;
  for (const auto& group : groups) chosen.insert(chosen.end(), group.begin(), group.end());
  return chosen;
}

}  // namespace widelp
