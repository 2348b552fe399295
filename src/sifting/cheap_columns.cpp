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

}  // namespace

std::vector<Index> cheapest_in_each_row(const Model& model, std::span<const double> y,
                                        std::int32_t quota, double cutoff,
                                        const std::vector<bool>& taken) {
  const auto timer = model.comm.time(Phase::pricing);
  const ColumnMatrix& matrix = model.matrix;
  Candidates candidates(matrix, model.rows(), quota);
  Vector products(ColumnMatrix::tile_columns);
  const double sense = model.sense();
  // Tiles far apart come first: in a model that is in order, a row then soon has good columns.
  const Index stride = 1 + static_cast<Index>(std::sqrt(matrix.tiles()));
  for (Index first = 0; first < stride; ++first) {
    for (Index t = first; t < matrix.tiles(); t += stride) {
      const Range tile = matrix.tile(t);
      matrix.tile_products(t, y, products);
      for (Index j = tile.begin; j < tile.end; ++j) {
        const double reduced = sense * model.cost[j] - products[j - tile.begin];
        if (reduced < cutoff * (1 + std::abs(model.cost[j])) && candidates.has_chance(j, reduced) &&
            !taken[j])
          candidates.join(j, {reduced, lot_of(model.first_column + j)});
      }
    }
  }
  return candidates.admitted(model.comm);
}

bool meet_rows_with_ease(const Model& model, std::span<const Index> columns) {
  constexpr double close = 0.03;  // Of all activity.
  // Of the last round's miss. It keeps falling where rows can share, and else soon stands still.
  constexpr double least_fall = 0.93;
  ColumnMatrix matrix = model.matrix.copy_columns(columns);
  matrix.slice();
  bool is_positive = true;
  for (Index k = 0; k < matrix.columns(); ++k)
    matrix.for_each_entry(k, [&](Index /*i*/, double a) { is_positive &= a > 0; });
  if (!model.comm.all(is_positive)) return false;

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
      all += activity;
      factors[i] = activity > 0 ? std::sqrt(std::max(wanted, 0.0) / activity) : 1;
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
