#include "model/row_route.hpp"

#include <bit>

namespace widelp {
namespace {

/// The rows in the order of their first mention, and each row's place among them. A row that has
/// dropped out of a small cache comes again, which costs less than a table of all.
std::vector<std::int32_t> distinct_rows(std::span<const std::int32_t> rows,
                                        std::vector<std::int32_t>& places) {
  constexpr std::uint32_t cache_size = 1 << 13;
  struct Mention {
    std::int32_t row = -1;
    std::int32_t place = 0;
  };
  std::vector<Mention> cache(std::min<std::size_t>(cache_size, std::bit_ceil(2 * rows.size())));
  std::vector<std::int32_t> distinct;
  places.resize(rows.size());
  for (std::size_t k = 0; k < rows.size(); ++k) {
    const auto row = static_cast<std::uint32_t>(rows[k]);
    Mention& last = cache[(row + row / cache_size * 0x9e3779b1U) & (cache.size() - 1)];
    if (last.row != rows[k]) {
      last = {rows[k], narrow<std::int32_t>(distinct.size())};
      distinct.push_back(rows[k]);
    }
    places[k] = last.place;
  }
  return distinct;
}

}  // namespace

RowRoute::RowRoute(const Model& model, std::span<const std::int32_t> rows)
    : route_(model.comm, {}) {
  const std::vector<std::int32_t> distinct = distinct_rows(rows, places_);
  std::vector<std::int32_t> holders(distinct.size());
  std::ranges::transform(distinct, holders.begin(), [&, last = 0](Index i) mutable {
    const bool stays = i >= model.row_starts[last] && i < model.row_starts[last + 1];
    return stays ? last : last = model.holder_of(i);
  });
  route_ = Route(model.comm, std::move(holders));
  asked_ = route_.forward([&](Index k) { return distinct[k]; });
  const auto first = narrow<std::int32_t>(model.held_rows().begin);
  for (std::int32_t& row : asked_) row -= first;
}

Vector sum_by_held_row(const Model& model, const std::function<double(Index, double)>& term) {
  Vector sums(model.held_rows().size());
  if (!model.is_spread()) {
    for (Index j = 0; j < model.local_columns(); ++j)
      model.matrix.for_each_entry(j, [&](Index i, double a) { sums[i] += term(j, a); });
    model.comm.sum_each(sums);
    return sums;
  }
  const auto add = [&](const ColumnBatch& batch, RowRoute& route) {
    route.combine(
        sums, [&](Index k) { return term(batch.column_of(k), batch.values[k]); },
        [](double& sum, double more) { sum += more; });
  };
  for_each_batch(
      model, [](Index /*j*/) { return true; }, add);
  return sums;
}

void for_each_batch(const Model& model, const std::function<bool(Index column)>& wanted,
                    const std::function<void(const ColumnBatch&, RowRoute&)>& visit) {
  constexpr Index batch_size = 1 << 16;  // Entries and columns: they stay in the cache.
  ColumnBatch batch;
  for (Index j = 0; model.comm.any(j < model.local_columns());) {
    batch.columns.clear();
    batch.starts.resize(1);
    for (; j < model.local_columns() && batch.size() + batch.starts.back() < batch_size; ++j) {
      if (!wanted(j)) continue;
      batch.columns.push_back(j);
      batch.starts.push_back(batch.starts.back() + model.matrix.length(j));
    }
    batch.owners.resize(batch.starts.back());
    batch.rows.resize(batch.starts.back());
    batch.values.resize(batch.starts.back());
    for (std::int32_t c = 0; c < batch.size(); ++c) {
      model.matrix.for_each_entry(batch.columns[c],
                                  [&, k = batch.starts[c]](Index i, double a) mutable {
                                    batch.owners[k] = c;
                                    batch.rows[k] = static_cast<std::int32_t>(i);
                                    batch.values[k++] = a;
                                  });
    }
    RowRoute route(model, batch.rows);
    visit(batch, route);
  }
}

}  // namespace widelp
