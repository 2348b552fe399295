#include "sifting/cheap_columns.hpp"

#include <cmath>
#include <utility>

#include "model/lot.hpp"
#include "sifting/queues.hpp"

namespace widelp {
namespace {

/// The columns that have joined the queues of their rows, less most of those pushed out since.
class Candidates {
 public:
  Candidates(const ColumnMatrix& matrix, Index rows, std::int32_t quota)
      : matrix_(matrix), quotas_(rows, quota), queues_(quotas_), room_(4 * rows * quota) {}

  [[nodiscard]] bool has_chance(Index j, double key) const {
    return in_any_row(j, [&](Index i) { return queues_.is_open(i, key); });
  }

  void join(Index j, Queues::Place place) {
    if (!has_room_for({j, place})) return;
    matrix_.for_each_entry(j, [&](Index i, double /*a*/) { queues_.join(i, place); });
    joined_.push_back({j, place});
    if (std::ssize(joined_) < room_) return;
    std::erase_if(joined_, [&](const Joined& one) { return !has_room_for(one); });
    room_ = std::max(room_, 2 * std::ssize(joined_));
  }

  /// Collective.
  std::vector<Index> admitted(const Communicator& comm) {
    queues_.close(comm);
    std::vector<Index> columns;
    for (const Joined& one : joined_) {
      if (in_any_row(one.column, [&](Index i) { return queues_.admits(i, one.place); }))
        columns.push_back(one.column);
    }
    std::ranges::sort(columns);
    return columns;
  }

 private:
  struct Joined {
    Index column;
    Queues::Place place;
  };

  [[nodiscard]] bool in_any_row(Index j, const auto& holds) const {
    bool does = false;
    matrix_.for_each_entry(j, [&](Index i, double /*a*/) { does |= holds(i); });
    return does;
  }
  [[nodiscard]] bool has_room_for(const Joined& one) const {
    return in_any_row(one.column, [&](Index i) { return queues_.has_room_for(i, one.place); });
  }

  const ColumnMatrix& matrix_;
  std::vector<std::int32_t> quotas_;
  Queues queues_;
  Index room_;
  std::vector<Joined> joined_;
};

/// Collective. A reduced cost that about `count` columns stay below, judged by a sample.
double cutoff_for(const Model& model, std::span<const double> y, Index count) {
  constexpr Index hits = 50;
  Vector least;
  for (const Index j : sample_columns(model, count / hits)) {
    least.push_back(model.sense() * model.cost[j]);
    model.matrix.for_each_entry(j, [&](Index i, double a) { least.back() -= a * y[i]; });
  }
  const auto keep_least = [&] {
    const Index kept = std::min(hits, std::ssize(least));
    std::ranges::partial_sort(least, least.begin() + kept);
    least.resize(kept);
  };
  keep_least();
  least = model.comm.gather_joined<double>(least);
  keep_least();
  return least.empty() ? infinity : std::nextafter(least.back(), infinity);
}

}  // namespace

std::vector<Index> cheapest_in_each_row(const Model& model, std::span<const double> y,
                                        std::int32_t quota, Cutoff cutoff,
                                        const std::vector<bool>& taken) {
  const auto timer = model.comm.time(Phase::pricing);
  const ColumnMatrix& matrix = model.matrix;
  Candidates candidates(matrix, model.rows(), quota);
  Vector products(ColumnMatrix::tile_columns);
  // In this order a row soon has good columns, even if the model is sorted.
  for (const Index t : matrix.spread_tiles()) {
    const Range tile = matrix.tile(t);
    matrix.tile_products(t, y, products);
    const auto reduced = [&, sense = model.sense()](Index j) {
      return sense * model.cost[j] - products[j - tile.begin];
    };
    const auto is_cheap = [&](Index j, double /*lower*/, double /*upper*/) {
      return reduced(j) < cutoff.absolute + cutoff.relative * std::abs(model.cost[j]);
    };
    for_each_where(model, tile, is_cheap, [&](Index j) {
      if (candidates.has_chance(j, reduced(j)) && !taken[j])
        candidates.join(j, {reduced(j), lot_of(model.first_column + j)});
    });
  }
  return candidates.admitted(model.comm);
}

// Most columns need not be tried in their rows' queues, if all rows have cheap ones alike.
std::vector<Index> cheapest_in_each_row(const Model& model, std::span<const double> y,
                                        std::int32_t quota, const std::vector<bool>& taken) {
  constexpr Index tried = 4;  // Columns for each place in a queue. Most have two rows.
  const double cutoff = cutoff_for(model, y, tried * quota * model.rows());
  std::vector<Index> columns = cheapest_in_each_row(model, y, quota, {cutoff}, taken);
  Vector counts(model.rows());
  for (const Index j : columns)
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) { ++counts[i]; });
  model.comm.sum_each(counts);
  if (2 * std::ranges::min(counts) > quota) return columns;
  return cheapest_in_each_row(model, y, quota, {infinity}, taken);
}

bool meet_rows_with_ease(const Model& model, std::span<const Index> columns) {
  constexpr double close = 0.03;  // Of all activity.
  // Of the last round's miss. It keeps falling where rows can share, and else soon stands still.
  constexpr double least_fall = 0.93;
  ColumnMatrix matrix = model.matrix.copy_columns(columns);
  matrix.slice();
  Vector positive(model.rows());
  Vector negative(model.rows());
  for (Index k = 0; k < matrix.columns(); ++k)
    matrix.for_each_entry(k, [&](Index i, double a) { ++(a > 0 ? positive : negative)[i]; });
  model.comm.reduce(positive, {}, negative);
  if (dot(positive, negative) > 0) return false;

  Vector x(columns.size(), 1);
  for (double missed_before = infinity;;) {
    Vector factors(model.rows());
    matrix.add_product(x, factors);
    model.comm.sum_each(factors);
    double missed = 0;
    double all = 0;
    for (Index i = 0; i < model.rows(); ++i) {
      const double activity = factors[i];
      const double wanted = clip(activity, model.row_lower[i], model.row_upper[i]);
      missed += std::abs(wanted - activity);
      all += std::abs(activity);
      factors[i] = activity != 0 ? std::sqrt(std::max(wanted / activity, 0.0)) : 1;
    }
    if (missed <= close * all) return true;
    if (!(missed < least_fall * std::exchange(missed_before, missed))) return false;
    for (Index k = 0; k < matrix.columns(); ++k) {
      matrix.for_each_entry(k, [&](Index i, double /*a*/) { x[k] *= factors[i]; });
      x[k] = std::min(x[k], model.upper[columns[k]]);
    }
  }
}

}  // namespace widelp
