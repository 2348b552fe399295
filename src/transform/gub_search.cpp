#include "transform/gub_search.hpp"

#include <algorithm>

namespace widelp {
namespace {

constexpr Index fewest_disjoint_rows = 1000;  // So many cost little even in a dense factor.
// Of the rows, for screening to pay: its restricted LP holds several for each linking row.
constexpr double disjoint_share = 0.85;
constexpr double sampled_share = disjoint_share - 0.03;  // Less a sample's noise.
constexpr Index sampled_columns = 2;  // For each row: most of the rows are then met.

bool is_free(const Model& model, Index i) {
  return model.row_lower[i] == -infinity && model.row_upper[i] == infinity;
}

struct Election {
  std::vector<std::int32_t> lengths;  ///< 0 for the rows that lost.
  double winning_share = 0;           ///< Of the rows that are not empty.
  Index singletons = 0;
};

/// Each column votes for the one of its rows that would displace the fewest others, where a long
/// row counts for little. The rows that win all their columns' votes are disjoint.
/// `for_each_column(visit)` goes through the voters.
template <class ForEachColumn>
Election elect(const Model& model, ForEachColumn for_each_column) {
  const ColumnMatrix& matrix = model.matrix;
  Election election{std::vector<std::int32_t>(model.rows())};
  std::vector<std::int32_t>& lengths = election.lengths;
  // Capped, so that no sum over the ranks overflows.
  const std::int32_t longest = INT32_MAX / model.comm.size();
  for_each_column([&](Index j) {
    matrix.for_each_entry(j, [&](Index i, double /*a*/) { lengths[i] += lengths[i] < longest; });
  });
  model.comm.sum_each(lengths);

  std::vector<std::int32_t> lost(model.rows());
  {
    Vector displaced(model.rows());
    for_each_column([&](Index j) {
      double all = 0;
      matrix.for_each_entry(j, [&](Index i, double /*a*/) { all += 1.0 / lengths[i]; });
      matrix.for_each_entry(j,
                            [&](Index i, double /*a*/) { displaced[i] += all - 1.0 / lengths[i]; });
    });
    model.comm.sum_each(displaced);
    for_each_column([&](Index j) {
      Index best = -1;
      matrix.for_each_entry(j, [&](Index i, double /*a*/) {
        if (best < 0 || displaced[i] < displaced[best]) std::swap(i, best);
        if (i >= 0) lost[i] = 1;
      });
    });
  }
  model.comm.sum_each(lost);

  const Index candidates = model.rows() - std::ranges::count(lengths, 0);
  election.singletons = std::ranges::count(lengths, 1);
  for (Index i = 0; i < model.rows(); ++i) {
    if (lost[i] > 0 || is_free(model, i) || lengths[i] >= longest) lengths[i] = 0;
  }
  const Index winners = model.rows() - std::ranges::count(lengths, 0);
  election.winning_share = to_double(winners) / to_double(std::max<Index>(candidates, 1));
  return election;
}

std::vector<std::int32_t> local_rows_if_disjoint(const Model& model) {
  const Index local = model.row_space.local_rows;
  std::vector<std::int32_t> lengths(model.rows());
  bool are_disjoint = local > 0 && model.row_space.long_pieces.columns() == 0;
  for (Index j = 0; j < model.local_columns() && are_disjoint; ++j) {
    Index met = 0;
    model.matrix.for_each_entry(j, {0, local}, [&](Index i, double /*a*/) { ++lengths[i], ++met; });
    are_disjoint = met <= 1;
  }
  for (Index i = 0; i < local; ++i) are_disjoint &= !is_free(model, i);
  const double all_local = to_double(model.comm.sum(local));
  const bool are_most =
      all_local >= std::max<double>(fewest_disjoint_rows,
                                    disjoint_share * (all_local + to_double(model.rows() - local)));
  return model.comm.all(are_disjoint && are_most) ? lengths : std::vector<std::int32_t>();
}

}  // namespace

std::vector<std::int32_t> find_gub_rows(const Model& model) {
  if (model.row_space.is_split) return local_rows_if_disjoint(model);
  if (model.rows() < fewest_disjoint_rows || model.total_columns < model.rows()) return {};
  const Index stride = model.total_columns / (sampled_columns * model.rows());
  const std::vector<Index> sample = sample_columns(model, stride);
  const auto for_each_sampled = [&](auto visit) { std::ranges::for_each(sample, visit); };
  if (elect(model, for_each_sampled).winning_share < sampled_share) return {};
  Election election = elect(model, [&](auto visit) {
    for (Index j = 0; j < model.local_columns(); ++j) visit(j);
  });
  // Bounds that are written as rows win every vote. Presolve must take them away first.
  const bool is_of_bounds = 2 * election.singletons > model.rows();
  if (election.winning_share < disjoint_share || is_of_bounds) return {};
  return std::move(election.lengths);
}

}  // namespace widelp
