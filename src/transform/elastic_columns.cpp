#include "transform/elastic_columns.hpp"

#include <numeric>

#include "model/restriction.hpp"

namespace widelp {
namespace {

Entry only_entry(const Model& model, Index j) {
  Entry entry{};
  model.matrix.for_each_entry(j, [&](Index i, double a) { entry = {narrow<std::int32_t>(i), a}; });
  return entry;
}

}  // namespace

ElasticColumns::ElasticColumns(const Model& model, const Transposer& rows)
    : model_(model),
      rows_(rows.own_rows()),
      route_(model.comm, {}),
      starts_(rows_[0].size() + rows_[1].size() + 2) {
  std::vector<std::int32_t> holders;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (!is_elastic(model, j)) continue;
    columns_.push_back(j);
    holders.push_back(rows.holder_of(only_entry(model, j).row));
  }
  route_ = Route(model.comm, std::move(holders));
  std::vector<Term> terms = route_.forward([&](Index k) {
    const Index j = columns_[k];
    const auto [i, a] = only_entry(model, j);
    const double from = a * model.lower[j];
    const double to = a * model.upper[j];
    const Index place = i < rows_[0].end ? i : ~(i - rows.rows_of(rows.holder_of(i)).begin);
    return Term{model.sense() * model.cost[j] / a, std::min(from, to), std::max(from, to),
                narrow<std::int32_t>(place), 0};
  });
  for (Term& term : terms) {
    if (term.place < 0) term.place = narrow<std::int32_t>(rows_[0].end + ~term.place);
    ++starts_[term.place + 2];
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  arrivals_.resize(terms.size());
  for (Index k = 0; k < std::ssize(terms); ++k) {
    Term& term = arrivals_[starts_[terms[k].place + 1]++] = terms[k];
    term.arrival = narrow<std::int32_t>(k);
  }
}

std::pair<double, double> ElasticColumns::list_terms(Index i) const {
  terms_.assign(1, {0, -model_.row_upper[i], -model_.row_lower[i], 0, -1});
  const auto first = arrivals_.begin() + starts_[place_of(i)];
  terms_.insert(terms_.end(), first, first + count(i));
  std::ranges::sort(terms_, {}, [](const Term& t) { return std::pair(t.price, t.arrival); });
  std::pair range(-infinity, infinity);
  for (const Term& term : terms_) {
    if (term.lower == -infinity) range.first = std::max(range.first, term.price);
    if (term.upper == infinity) range.second = std::min(range.second, term.price);
  }
  return range;
}

// At the multiplier y, a term is at its upper bound if its price is below y, and else at its lower.
double ElasticColumns::find_pieces(Index i, double activity, std::vector<Piece>& pieces) const {
  const auto [least, most] = list_terms(i);
  const double origin = clip(0, least, most);
  Piece central{-activity, least, most, 0};
  double constant = 0;
  for (const auto& [price, lower, upper, place, arrival] : terms_) {
    const bool is_below = price <= origin && price < most;
    const double bound = is_below ? upper : lower;
    const double value = std::isinf(bound) ? clip(0, lower, upper) : bound;
    central.slope -= value;
    constant += price * value;
    if (lower < upper && is_below) central.lower = std::max(central.lower, price);
    if (lower < upper && !is_below) central.upper = std::min(central.upper, price);
  }
  pieces.assign(1, central);
  const auto add_outward = [&](auto&& terms, double way, double from, double end) {
    const std::size_t before = pieces.size();
    for (double slope = central.slope; const Term& term : terms) {
      if (term.lower == term.upper || way * term.price < way * from) continue;
      if (way * term.price >= way * end) break;
      if (pieces.size() > before) {  // The last piece ends here.
        (way > 0 ? pieces.back().upper : pieces.back().lower) = term.price - pieces.back().knot;
      }
      slope -= way * (term.upper - term.lower);
      const double width = end - term.price;
      pieces.push_back({slope, std::min(width, 0.0), std::max(width, 0.0), term.price});
    }
  };
  add_outward(terms_, 1, central.upper, most);
  std::ranges::reverse(terms_);
  add_outward(terms_, -1, central.lower, least);
  std::erase_if(pieces, [](const Piece& piece) { return piece.lower == 0 && piece.upper == 0; });
  return least <= most ? constant : std::nan("");
}

void ElasticColumns::take_up_errors(Vector& x) const {
  if (!model_.comm.any(!columns_.empty())) return;
  const Vector activities = fixed_sums(model_, x, {});
  Vector answers(arrivals_.size());
  Vector values;
  const auto meet = [&](Index i) {
    const auto [least, most] = list_terms(i);
    const double origin = clip(0, least, most);
    double lack = -activities[i];
    values.clear();
    for (const auto& [price, lower, upper, place, arrival] : terms_) {
      values.push_back(price == origin ? clip(0, lower, upper) : price < origin ? upper : lower);
      lack -= values.back();
    }
    const bool rises = lack > 0;  // The cheapest rise first, and the most expensive fall first.
    for (Index step = 0; step < std::ssize(terms_); ++step) {
      const Index k = rises ? step : std::ssize(terms_) - 1 - step;
      const double wanted = values[k] + lack;
      const double value = clip(wanted, terms_[k].lower, terms_[k].upper);
      lack = wanted - value;
      if (terms_[k].arrival >= 0) answers[terms_[k].arrival] = value;
    }
  };
  for (const Range rows : rows_) {
    for (Index i = rows.begin; i < rows.end; ++i) {
      if (count(i) > 0) meet(i);
    }
  }
  std::span<const double> unsent = answers;
  for (Index k = 0; const double value : route_.backward(unsent)) {
    const Index j = columns_[k++];
    x[j] = clip(value / only_entry(model_, j).value, model_.lower[j], model_.upper[j]);
  }
}

}  // namespace widelp
