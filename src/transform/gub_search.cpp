#include "transform/gub_search.hpp"

#include <algorithm>

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr Index fewest_rows = 1000;  // So many cost little even in a dense factor.
// Of the rows, for screening to pay: its restricted LP holds several for each linking row, and all
// the columns of a GUB row in which another is nested.
constexpr double most_linking = 0.05;
constexpr double most_lost = 0.25;
constexpr double sample_noise = 0.03;
constexpr Index sampled_columns = 2;  // For each row: most of the rows are then met.

using Lengths = std::vector<std::int32_t>;

bool is_free(const Model& model, Index i) {
  return model.row_lower[i] == -infinity && model.row_upper[i] == infinity;
}

/// `for_each_column(visit)` goes through the columns that count, here and below.
Lengths row_lengths(const Model& model, const auto& for_each_column) {
  Lengths lengths(model.rows());
  const std::int32_t longest = INT32_MAX / model.comm.size();  // No sum over the ranks overflows.
  for_each_column([&](Index j) {
    model.matrix.for_each_entry(j, [&](Index i, double) { lengths[i] += lengths[i] < longest; });
  });
  model.comm.sum_each(lengths);
  return lengths;
}

/// Each column votes for the one of its rows that would displace the fewest others, where a long
/// row counts for little. The rows that win all their columns' votes are disjoint. The others'
/// lengths become 0. Returns their share of the rows that are not empty.
double elect(const Model& model, const auto& for_each_column, Lengths& lengths) {
  const auto for_each_candidate = [&](Index j, auto visit) {
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) {
      if (lengths[i] > 0) visit(i);
    });
  };
  Vector displaced(model.rows());
  for_each_column([&](Index j) {
    double all = 0;
    for_each_candidate(j, [&](Index i) { all += 1.0 / lengths[i]; });
    for_each_candidate(j, [&](Index i) { displaced[i] += all - 1.0 / lengths[i]; });
  });
  model.comm.sum_each(displaced);
  Lengths lost(model.rows());
  for_each_column([&](Index j) {
    Index best = -1;
    for_each_candidate(j, [&](Index i) {
      if (best < 0 || displaced[i] < displaced[best]) std::swap(i, best);
      if (i >= 0) lost[i] = 1;
    });
  });
  model.comm.sum_each(lost);
  const Index empty = std::ranges::count(lengths, 0);
  for (Index i = 0; i < model.rows(); ++i) {
    const bool is_capped = lengths[i] >= INT32_MAX / model.comm.size();
    if (lost[i] > 0 || is_free(model, i) || is_capped) lengths[i] = 0;
  }
  return to_double(std::ranges::count(lengths, 0) - empty) /
         to_double(std::max<Index>(model.rows() - empty, 1));
}

/// A row is nested if all its columns name the same row as their next longer one, and that is
/// short.
void mark_nested(const Model& model, Lengths& lengths) {
  constexpr Index longest_column = 16;  // The search is quadratic in it.
  constexpr Index most_growth = 16;     // From a nested row's length to its host's.
  const auto order = [&](Index i) { return std::pair(lengths[i], i); };
  Vector hosts(2 * model.rows(), -infinity);  // The greatest named, and the negated least.
  for (Index j = 0; j < model.local_columns(); ++j) {
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) {
      Index host = -1;
      const Range rows = {0, model.matrix.length(j) <= longest_column ? model.rows() : 0};
      model.matrix.for_each_entry(j, rows, [&](Index k, double /*a*/) {
        if (order(k) > order(i) && (host < 0 || order(k) < order(host))) host = k;
      });
      if (host >= 0 && lengths[host] > most_growth * lengths[i]) host = -1;
      hosts[2 * i] = std::max(hosts[2 * i], to_double(host));
      hosts[2 * i + 1] = std::max(hosts[2 * i + 1], -to_double(host));
    });
  }
  model.comm.max_each(hosts);
  for (Index i = 0; i < model.rows(); ++i) {
    if (hosts[2 * i] >= 0 && hosts[2 * i] == -hosts[2 * i + 1]) lengths[i] = nested_row;
  }
}

Lengths local_rows_if_disjoint(const Model& model) {
  const Index local = model.row_space.local_rows;
  Lengths lengths(model.rows());
  bool are_disjoint = local > 0 && model.row_space.dense_column_pieces.columns() == 0;
  for (Index j = 0; j < model.local_columns() && are_disjoint; ++j) {
    Index met = 0;
    model.matrix.for_each_entry(j, {0, local}, [&](Index i, double /*a*/) { ++lengths[i], ++met; });
    are_disjoint = met <= 1;
  }
  for (Index i = 0; i < local; ++i) are_disjoint &= !is_free(model, i);
  const Index all_local = model.comm.sum(local);
  const double linking = to_double(model.rows() - local);
  const bool are_most =
      all_local >= fewest_rows && linking <= most_linking * (to_double(all_local) + linking);
  return model.comm.all(are_disjoint && are_most) ? lengths : Lengths();
}

}  // namespace

Lengths find_gub_rows(const Model& model) {
  if (model.row_space.is_split) return local_rows_if_disjoint(model);
  if (model.rows() < fewest_rows || model.total_columns < model.rows()) return {};
  const std::vector<Index> sample =
      sample_columns(model, model.total_columns / (sampled_columns * model.rows()));
  const auto sampled = [&](auto visit) { std::ranges::for_each(sample, visit); };
  const auto all = [&](auto visit) {
    for (Index j = 0; j < model.local_columns(); ++j) visit(j);
  };
  if (Lengths lengths = row_lengths(model, sampled);
      elect(model, sampled, lengths) > most_lost + sample_noise) {
    return {};
  }
  Lengths lengths = row_lengths(model, all);
  if (2 * std::ranges::count(lengths, 1) > model.rows()) return {};  // Bounds win every vote.
  Lengths winners = lengths;
  const double lost = elect(model, all, winners);
  if (lost <= most_linking) return winners;
  if (lost > most_lost) return {};
  mark_nested(model, lengths);
  const double nested =
      to_double(std::ranges::count(lengths, nested_row)) / to_double(model.rows());
  if (nested < lost - most_linking - sample_noise) return {};
  return elect(model, all, lengths) <= most_linking ? lengths : Lengths();
}

}  // namespace widelp
