#include "solve/working_set.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace widelp {

WorkingSet::WorkingSet(const Model& model, const Scaling& scaling, Pricer& pricer,
                       std::vector<Index> columns)
    : formulation_(model, scaling, Formulation::Columns::none), pricer_(pricer) {
  const auto straddles_zero = [&](Index j) { return model.lower[j] < 0 && model.upper[j] > 0; };
  if (!model.lower.is_uniform() || model.lower[0] < 0) {
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (straddles_zero(j)) columns.push_back(j);
    }
  }
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  pricer_.release_all();
  include(columns);
}

void WorkingSet::include(std::span<const Index> columns) {
  const Index count = form().comm.sum(std::ssize(columns));
  if (count == 0) return;
  size_ += count;
  pricer_.take(columns);
  formulation_.include(columns);
}

Pricer::Offer WorkingSet::price(std::span<const double> y, Index count, double limit,
                                bool among_all) {
  Pricer::Offer offer = pricer_.best_columns(y, count, limit, among_all);
  priced_y_.assign(y.begin(), y.end());
  margin_ = offer.margin;
  return offer;
}

Index WorkingSet::add_best(std::span<const double> y, Index count, double limit, bool among_all) {
  const Pricer::Offer offer = price(y, count, limit, among_all);
  include(offer.columns);
  return offer.violated;
}

Index WorkingSet::add_violated(std::span<const double> y) {
  if (!may_lack_columns(y)) return 0;
  const Index count = std::max(Index(3 * to_double(form().rows())) + 100, size_ / 4);
  const Pricer::Offer offer = price(y, count, infinity);
  if (offer.violated > 0) {
    include(offer.columns);
  } else {
    margin_ = offer.least_score;
  }
  return offer.violated;
}

double WorkingSet::work() const {
  const Model& model = formulation_.model();
  return to_double(model.total_nonzeros + 2 * model.total_columns) / model.comm.size();
}

bool WorkingSet::may_lack_columns(std::span<const double> y) const {
  if (priced_y_.empty() || margin_ <= 0) return true;
  // A score moves by at most the norm of the change in y over the column's own rows.
  Vector squares(y.size());
  std::ranges::transform(y, priced_y_, squares.begin(),
                         [](double a, double b) { return (a - b) * (a - b); });
  const auto end = squares.begin() + pricer_.longest_column();
  std::nth_element(squares.begin(), end, squares.end(), std::greater());
  return !(std::sqrt(std::accumulate(squares.begin(), end, 0.0)) < margin_);
}

}  // namespace widelp
