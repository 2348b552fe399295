// How the columns of a model with spread rows reach those rows. Everything is collective.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "model/model.hpp"
#include "parallel/route.hpp"

namespace widelp {

/// The way from a list of rows to the ranks that hold them. A row that is listed often seldom
/// travels twice, so the holder of a long row is not flooded. `held` is a vector by this rank's
/// held rows.
class RowRoute {
 public:
  RowRoute(const Model& model, std::span<const std::int32_t> rows);

  /// The holder's value for each listed row.
  template <class T>
  [[nodiscard]] std::vector<T> fetch(const std::vector<T>& held) const {
    std::vector<T> answers(asked_.size());
    std::ranges::transform(asked_, answers.begin(), [&](Index i) { return held[i]; });
    std::span<const T> unsent = answers;
    const std::vector<T> distinct = route_.backward(unsent);
    std::vector<T> values(places_.size());
    std::ranges::transform(places_, values.begin(), [&](Index place) { return distinct[place]; });
    return values;
  }

  /// Merges `value(k)` into the holder's value of the k-th listed row, by `merge(into, from)`.
  template <class T, class Value, class Merge>
  void combine(std::vector<T>& held, Value value, Merge merge) {
    std::vector<T> distinct;
    for (Index k = 0; k < std::ssize(places_); ++k) {
      if (places_[k] == std::ssize(distinct)) {
        distinct.push_back(value(k));
      } else {
        merge(distinct[places_[k]], value(k));
      }
    }
    const std::vector<T> arrivals = route_.forward([&](Index k) { return distinct[k]; });
    for (std::size_t k = 0; k < arrivals.size(); ++k) merge(held[asked_[k]], arrivals[k]);
  }

 private:
  std::vector<std::int32_t> places_;  // Among the distinct rows, which go by first mention.
  Route route_;
  std::vector<std::int32_t> asked_;  // Of this rank, counted from its first held row.
};

/// The entries of some of a rank's columns, end to end.
struct ColumnBatch {
  std::vector<Index> columns;
  std::vector<Index> starts{0};
  std::vector<std::int32_t> owners;  ///< For each entry, the place of its column in `columns`.
  std::vector<std::int32_t> rows;
  Vector values;

  [[nodiscard]] Index size() const { return std::ssize(columns); }
  /// The part of a vector by entries that belongs to the c-th column.
  template <class T>
  [[nodiscard]] std::span<const T> of_column(const std::vector<T>& by_entry, Index c) const {
    return {by_entry.data() + starts[c], by_entry.data() + starts[c + 1]};
  }
  [[nodiscard]] Index column_of(Index entry) const { return columns[owners[entry]]; }
};

/// By held row, whole or spread: the sum of `term(column, entry)` over the row's entries.
Vector sum_by_held_row(const Model& model, const std::function<double(Index, double)>& term);

/// Goes through the columns that are `wanted`, in as many batches on each rank as on any other.
/// `visit` gets a batch and the route of its entries' rows.
void for_each_batch(const Model& model, const std::function<bool(Index column)>& wanted,
                    const std::function<void(const ColumnBatch&, RowRoute&)>& visit);

}  // namespace widelp
