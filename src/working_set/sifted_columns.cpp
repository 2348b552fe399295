#include "working_set/sifted_columns.hpp"

#include <functional>
#include <numeric>

#include "parallel/memory.hpp"

namespace widelp {
namespace {

// Sizes, in columns for each row.
constexpr double sampled_columns = 6;  // The first set of a cold start.
constexpr double cheap_columns = 4;    // Beside those that a start uses.
constexpr double priced_columns = 3;   // Added at once if any is violated.
constexpr double nearest_columns = 3;  // Taken into the set whether violated or not.
constexpr double spare_columns = 300;  // On top of each, so that tiny sets cost few passes.

/// Of all columns, the least that is added at once: so many cost little beside a pass over all.
constexpr Index priced_part = 1000;
constexpr Index largest_part = 100'000;  // One rank chooses among about so many.
/// Of all columns. A larger set saves less than its pricing and its new analyses cost.
constexpr double outgrown_share = 0.4;

/// Of the margin: no column that is further off is worth a new analysis of the normal equations.
constexpr double urgent_share = 0.3;

Index per_row(const Model& model, double columns) {
  return std::llround(columns * to_double(model.rows()) + spare_columns);
}

/// Collective. Whether a set of this size had better take all the other columns too.
bool is_outgrown(const Model& model, Index size) {
  constexpr double memory_share = 0.5;  // The factor needs the rest.
  const double entries = to_double(model.total_nonzeros) * (sizeof(double) + sizeof(Entry::row));
  const double bytes = entries + to_double(method_column_bytes * model.total_columns);
  return to_double(size) > outgrown_share * to_double(model.total_columns) &&
         fits_on_each_rank(model.comm, bytes / model.comm.size(), memory_share);
}

}  // namespace

std::vector<Index> columns_in_use(const Model& model, const Vector& x) {
  constexpr double noise_share = 1e-6;  // Of a basic column's move: an interior point's remains.
  const auto moved = [&](Index j) {
    return std::abs(x[j] - nearest_zero(model.lower[j], model.upper[j]));
  };
  std::vector<Index> columns;
  double total = 0;
  const auto has_moved = [values = x.data()](Index j, double lower, double upper) {
    return values[j] != nearest_zero(lower, upper);
  };
  for_each_where(model, {0, model.local_columns()}, has_moved, [&](Index j) {
    columns.push_back(j);
    total += moved(j);
  });
  const double noise = noise_share * model.comm.sum(total) / to_double(model.total_rows() + 1);
  std::erase_if(columns, [&](Index j) { return moved(j) < noise; });
  return columns;
}

SiftedColumns::SiftedColumns(const Model& model, const Scaling& scaling, Pricer& pricer,
                             std::vector<Index> columns)
    : formulation_(model, scaling, Formulation::Columns::none), pricer_(pricer) {
  const auto straddles_zero = [](Index /*j*/, double lower, double upper) {
    return lower < 0 && upper > 0;
  };
  for_each_where(model, {0, model.local_columns()}, straddles_zero,
                 [&](Index j) { columns.push_back(j); });
  std::ranges::sort(columns);
  columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  pricer_.release_all();
  include(columns);
}

std::vector<Index> SiftedColumns::sample(const Model& model) {
  return sample_columns(model, model.total_columns / per_row(model, sampled_columns));
}

void SiftedColumns::add_cheap(std::span<const double> y) {
  const Index count = per_row(formulation_.model(), cheap_columns);
  include(price(y, count, Pricer::Among::untaken).columns);
}

void SiftedColumns::include(std::span<const Index> columns) {
  const Index count = formulation_.model().comm.sum(std::ssize(columns));
  if (count == 0) return;
  const Model& model = formulation_.model();
  if (count > 100'000) {
    double bytes = 0;
    for (const Index j : columns)
      bytes += to_double(model.matrix.length(j) * model.matrix.entry_bytes() + method_column_bytes);
    require_memory(model.comm, bytes, "the working set");
  }
  size_ += count;
  pricer_.take(columns);
  formulation_.include(columns);
}

Pricer::Offer SiftedColumns::price(std::span<const double> y, Index count, Pricer::Among among) {
  Pricer::Offer offer = pricer_.best_columns(y, count, among);
  priced_y_.assign(y.begin(), y.end());
  margin_ = offer.margin;
  return offer;
}

void SiftedColumns::include_if(bool is_needed, const Pricer::Offer& offer) {
  if (is_needed) {
    include(offer.columns);
  } else {
    margin_ = offer.least_score;
  }
}

Index SiftedColumns::add_violated(std::span<const double> y) {
  if (!may_lack_columns(y)) return 0;
  const Model& model = formulation_.model();
  const Index count = std::max({per_row(model, priced_columns), size_ / 4,
                                std::min(model.total_columns / priced_part, largest_part)});
  const Pricer::Offer offer = price(y, count, Pricer::Among::untaken);
  include_if(offer.violated > 0, offer);
  return offer.violated;
}

double SiftedColumns::add_nearest(std::span<const double> y, double noise) {
  if (!may_lack_columns(y)) return 0;
  const Model& model = formulation_.model();
  const Index count = is_outgrown(model, size_)
                          ? model.total_columns + 1
                          : std::max(per_row(model, nearest_columns), size_ / 6);
  const Pricer::Offer offer = price(y, count, Pricer::Among::all);
  include_if(offer.least_score + noise < urgent_share * std::max(offer.margin, 0.0), offer);
  return offer.violated > 0 ? -offer.least_score : 0;
}

double SiftedColumns::add_by_row(std::span<const double> y, std::vector<Index> quotas,
                                 double cutoff) {
  const Pricer::Offer offer = pricer_.best_by_row(y, std::move(quotas), cutoff);
  const Index before = size_;
  include(offer.columns);
  return size_ > before ? std::max(-offer.least_score, 0.0) : 0;
}

bool SiftedColumns::may_lack_columns(std::span<const double> y) const {
  if (size_ == formulation_.model().total_columns) return false;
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
