#include "model/row_route.hpp"

#include <bit>

namespace widelp {
namespace {

/// The distinct rows in the order of their first mention. Fills in each row's place among them.
std::vector<std::int32_t> distinct_rows(std::span<const std::int32_t> rows,
                                        std::vector<std::int32_t>& places) {
  const int bits = static_cast<int>(std::bit_width(rows.size())) + 1;
  std::vector<std::int32_t> table(std::size_t{1} << bits, -1);  // Open addressing.
  std::vector<std::int32_t> distinct;
  places.reserve(rows.size());
  for (const std::int32_t row : rows) {
    std::size_t at = static_cast<std::uint64_t>(row) * 0x9e3779b97f4a7c15U >> (64 - bits);
    while (table[at] >= 0 && distinct[table[at]] != row) at = (at + 1) & (table.size() - 1);
    if (table[at] < 0) {
      table[at] = narrow<std::int32_t>(distinct.size());
      distinct.push_back(row);
    }
    places.push_back(table[at]);
  }
  return distinct;
}

}  // namespace

RowRoute::RowRoute(const Model& model, std::span<const std::int32_t> rows)
    : route_(model.comm, {}) {
  const std::vector<std::int32_t> distinct = distinct_rows(rows, places_);
  std::vector<std::int32_t> holders(distinct.size());
  std::ranges::transform(distinct, holders.begin(), [&](Index i) { return model.holder_of(i); });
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
  for (Index j = 0; model.comm.any(j < model.local_columns());) {
    ColumnBatch batch;
    for (; j < model.local_columns() && batch.size() + batch.starts.back() < batch_size; ++j) {
      if (!wanted(j)) continue;
      model.matrix.for_each_entry(j, [&](Index i, double a) {
        batch.rows.push_back(static_cast<std::int32_t>(i));
        batch.values.push_back(a);
      });
      batch.owners.resize(batch.rows.size(), narrow<std::int32_t>(batch.size()));
      batch.starts.push_back(std::ssize(batch.rows));
      batch.columns.push_back(j);
    }
    RowRoute route(model, batch.rows);
    visit(batch, route);
  }
}

}  // namespace widelp
