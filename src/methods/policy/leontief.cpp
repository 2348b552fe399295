#include "methods/policy/leontief.hpp"

#include <map>

#include "methods/policy/policy.hpp"
#include "model/row_route.hpp"

namespace widelp {
namespace {

struct Feed {
  Index column;
  Index row;
};

/// Collective. The `feeding_signs` of these rows.
Vector signs_of(const Model& model, const std::vector<std::int32_t>& rows) {
  Vector sides(model.held_rows().size());
  for (Index i = 0; i < std::ssize(sides); ++i)
    sides[i] = std::isinf(model.row_lower[i]) ? model.row_upper[i] : model.row_lower[i];
  const double balance = balance_of(sides);
  if (model.is_spread())
    return RowRoute(model, rows).fetch(feeding_signs(std::move(sides), model.comm.sum(balance)));
  const Vector all = feeding_signs(std::move(sides), balance);
  Vector signs(rows.size());
  std::ranges::transform(rows, signs.begin(), [&](Index i) { return all[i]; });
  return signs;
}

/// Collective. Of a sample of all ranks' columns, by column. None if a column rules the shape out.
std::optional<std::vector<Feed>> sampled_feeds(const Model& model) {
  constexpr Index sampled = 500;
  const std::vector<Index> sample = sample_columns(model, model.total_columns / sampled);
  std::vector<std::int32_t> rows;
  for (const Index j : sample)
    model.matrix.for_each_entry(
        j, [&](Index i, double /*a*/) { rows.push_back(narrow<std::int32_t>(i)); });
  const Vector signs = signs_of(model, rows);
  std::vector<Feed> feeds;
  bool is_possible = true;
  for (auto sign = signs.begin(); const Index j : sample) {
    const double way = leaving_way(model.lower[j], model.upper[j]);
    const Index before = std::ssize(feeds);
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      if (way * *sign++ * a > 0) feeds.push_back({model.first_column + j, i});
    });
    is_possible = way != 0 && std::ssize(feeds) - before <= 1 + most_side_rows;
    if (!is_possible) break;
  }
  if (!model.comm.all(is_possible)) return std::nullopt;
  return model.comm.gather_joined<Feed>(feeds);
}

}  // namespace

// Greedily, the row that is fed by the most columns that feed another too.
std::optional<std::vector<Index>> leontief_side_rows(const Model& model) {
  std::optional<std::vector<Feed>> feeds = sampled_feeds(model);
  std::vector<Index> side_rows;
  while (feeds && std::ssize(side_rows) <= most_side_rows) {
    std::map<Index, Index> conflicts;  // By row.
    Index left = 0;
    for (Index k = 0; const auto [column, row] : *feeds) {
      const auto has_column = [&, column = column](Index other) {
        return other >= 0 && other < std::ssize(*feeds) && (*feeds)[other].column == column;
      };
      if (has_column(k - 1) || has_column(k + 1)) {
        ++conflicts[row];
        ++left;
      }
      ++k;
    }
    if (left == 0) return side_rows;
    const auto [row, most] =
        *std::ranges::max_element(conflicts, {}, [](auto count) { return count.second; });
    // No few rows will do; or the conflicts are scattered, and the sample shows few of those.
    if (2 * most_side_rows * most < left || (most == 1 && left > 2)) break;
    side_rows.push_back(row);
    std::erase_if(*feeds, [row = row](const Feed& feed) { return feed.row == row; });
  }
  return std::nullopt;
}

}  // namespace widelp
