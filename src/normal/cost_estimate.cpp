#include "normal/cost_estimate.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "model/lot.hpp"
#include "normal/ldl/ordering.hpp"
#include "normal/packed_triangle.hpp"
#include "normal/shared_cholesky.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// Short loops run below the speed of BLAS-3, as if they were longer by so much.
constexpr double slow_start = 100;

/// On each rank, for all the columns of `shared_cholesky`.
double shared_cholesky_flops(double order, int ranks) {
  constexpr double unshared = 100;  // The panels, as a depth of the update.
  if (order < least_shared_order) ranks = 1;
  return order * order * std::min(order / 3, order / 3 / ranks + unshared);
}

/// What clearing, summing and copying cost for an entry of a dense triangle.
double handling_cost(int ranks) {
  return 3 * cost::streamed_entry + (ranks > 1 ? cost::reduced_entry : 0);
}

/// What a rank pays to form its share of the matrix, and to hand `own_entries` to PETSc.
double distributed_assembly_cost(const NormalMatrix& matrix, double own_entries) {
  return matrix.statistics().pairs / matrix.comm().size() * cost::scattered_entry +
         own_entries * cost::sent_entry;
}

/// The elimination tree never loads the ranks evenly.
double busy_ranks(double ranks) { return std::pow(ranks, 0.75); }

FactorEstimate estimate_of(const Communicator& comm, FactorSize size) {
  const double bytes = sizeof(double) * size.entries / comm.size();
  return {size.flops * cost::dense_flop, fits_on_each_rank(comm, bytes)};
}

/// Columns up to `longest` entries are sampled, and rows with probability `share`.
struct Sampling {
  Index longest;
  double share;
};

Sampling plan_sampling(const Model& model) {
  constexpr Index dense_column = 128;  // A few of these go into a border, and tie no rows together.
  constexpr double wanted_degree = 32;  // At which a tangle fills nearly all of its triangle.
  constexpr double fewest_rows = 256;
  constexpr double entries_for_a_pair = 20;  // These two keep the ordering to a few passes' cost.
  constexpr double entries_for_a_row = 100;
  constexpr double most_pairs = 2e6;
  std::array<double, 3> sums{};
  auto& [pairs, dense_column_pairs, dense_columns] = sums;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const Index length = model.matrix.length(j);
    (length < dense_column ? pairs : dense_column_pairs) += to_double(length * (length - 1) / 2);
    dense_columns += length < dense_column ? 0 : 1;
  }
  model.comm.sum_each(sums);
  const double m = to_double(model.rows());
  const double entries = to_double(model.total_nonzeros);
  const bool takes_all = dense_columns > m / 4;
  pairs += 1 + (takes_all ? dense_column_pairs : 0);
  return {takes_all ? model.rows() : dense_column - 1,
          std::min({std::max(wanted_degree * m / (2 * pairs), fewest_rows / m),
                    std::sqrt(std::min(entries / entries_for_a_pair, most_pairs) / pairs),
                    entries / entries_for_a_row / m, 1.0})};
}

/// The same on any number of ranks.
Pattern sampled_pattern(const Model& model, Sampling sampling) {
  std::vector<bool> is_sampled(model.rows());
  std::vector<Index> sampled;
  for (Index i = 0; i < model.rows(); ++i) {
    is_sampled[i] = lot_of(i) < sampling.share;
    if (is_sampled[i]) sampled.push_back(i);
  }
  const auto count = narrow<std::int32_t>(sampled.size());
  using Pair = std::array<std::int32_t, 2>;
  std::vector<Pair> pairs;
  std::vector<std::int32_t> rows;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) > sampling.longest) continue;
    rows.clear();
    model.matrix.for_each_entry(j, [&](Index i, double /*value*/) {
      if (!is_sampled[i]) return;
      for (const std::int32_t earlier : rows)
        pairs.push_back({earlier, static_cast<std::int32_t>(i)});
      rows.push_back(static_cast<std::int32_t>(i));
    });
  }
  for (Pair& pair : pairs) {
    for (std::int32_t& row : pair)
      row = static_cast<std::int32_t>(std::ranges::lower_bound(sampled, row) - sampled.begin());
  }
  pairs = model.comm.gather_joined<Pair>(pairs);
  std::ranges::sort(pairs);
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());

  Pattern pattern;
  auto pair = pairs.begin();
  for (std::int32_t j = 0; j < count; ++j) {
    pattern.rows.push_back(j);
    for (; pair != pairs.end() && pair->front() == j; ++pair) pattern.rows.push_back(pair->back());
    pattern.starts.push_back(std::ssize(pattern.rows));
  }
  return pattern;
}

/// Take each row with probability p. A clique, a band or a tangle of k rows that no ordering can
/// split then shows as one of p·k rows, while small blocks, trees and thin bands fall apart. So the
/// sample's factor, scaled up by 1/p, errs on the low side.
FactorSize estimate_size(const Model& model) {
  if (!has_sparse_cholesky()) return dense_size(to_double(model.rows()));
  const Sampling sampling = plan_sampling(model);
  const Pattern pattern = sampled_pattern(model, sampling);
  if (pattern.entries() == pattern.columns()) return {};
  const Pattern graph = graph_of(pattern, pattern.columns());
  const FactorSize size = EliminationTree(graph, minimum_degree(graph)).factor_size();
  // A column with c entries below the diagonal stands for 1/p of them, each with c/p; and it is
  // c (c − 1), not c², that estimates the square of a sampled count.
  const double rows = to_double(pattern.columns());
  const double p = rows / to_double(model.rows());
  return {(size.flops - size.entries + rows) / (p * p * p), (size.entries - rows) / (p * p)};
}

using SampleSet = std::uint8_t;  // A bit for each sampled row.
constexpr int sampled_rows = 8;

/// For each row, the sampled rows that share a column with it.
std::vector<SampleSet> sampled_neighbours(const NormalMatrix& matrix) {
  const Index m = matrix.rows();
  std::vector<SampleSet> itself(m);
  for (int k = 0; k < sampled_rows; ++k) {
    itself[(2 * k + 1) * m / (2 * Index{sampled_rows})] |= narrow<SampleSet>(1 << k);
  }
  std::vector<SampleSet> neighbours(m);
  matrix.for_each_column(
      {0, matrix.active_columns()}, [&](Index /*k*/, const ColumnMatrix& part, Index j) {
        SampleSet met = 0;
        part.for_each_entry(j, [&](Index row, double /*value*/) { met |= itself[row]; });
        if (met == 0) return;
        part.for_each_entry(j, [&](Index row, double /*value*/) { neighbours[row] |= met; });
      });
  matrix.comm().or_each(neighbours);
  return neighbours;
}

}  // namespace

FactorEstimate dense_factor_estimate(const Model& model) {
  return estimate_of(model.comm, dense_size(to_double(model.rows())));
}

FactorEstimate estimate_factor(const Model& model) {
  const auto timer = model.comm.time(Phase::factorization);
  return estimate_of(model.comm, estimate_size(model));
}

bool looks_inseparable(const NormalMatrix& matrix) {
  constexpr double least_density = 0.35;  // A random pattern this dense fills completely.
  constexpr double least_shared = 0.06;   // Half of what two rows of such a pattern share.
  const std::vector<SampleSet> neighbours = sampled_neighbours(matrix);
  const double m = to_double(matrix.rows());
  double entries = 0;
  for (const SampleSet set : neighbours) entries += std::popcount(set);
  if (entries < least_density * m * sampled_rows) return false;
  for (int a = 0; a < sampled_rows; ++a) {
    for (int b = 0; b < a; ++b) {
      const int pair = 1 << a | 1 << b;
      const auto has_both = [pair](SampleSet set) { return (set & pair) == pair; };
      if (to_double(std::ranges::count_if(neighbours, has_both)) < least_shared * m) return false;
    }
  }
  return true;
}

Factorization::Estimate estimate_dense_cholesky(const NormalMatrix& matrix, Precision precision) {
  const Statistics& statistics = matrix.statistics();
  const int ranks = matrix.comm().size();
  const double width = precision == Precision::single ? 0.5 : 1;
  const double m = to_double(matrix.rows());
  const double band = to_double(statistics.bandwidth + 1);
  const bool banded = is_banded(matrix.rows(), statistics.bandwidth);
  const double entries = band * (m - band / 2);
  const double flops =
      banded ? band_flops(m, band) : shared_cholesky_flops(m, ranks) + m * m * slow_start / 3;
  const double by_panels = width * statistics.columns * m * (m * cost::dense_flop + 1);
  const double assembly = std::min(statistics.assembly, by_panels) / ranks;
  return {.factor = assembly + width * (entries * handling_cost(ranks) + flops * cost::dense_flop),
          .solve = width * 2 * entries * cost::streamed_entry,
          .bytes = width * sizeof(double) * m * (banded ? 2 * band : m)};
}

Factorization::Estimate estimate_scalapack_cholesky(const NormalMatrix& matrix) {
  const Statistics& statistics = matrix.statistics();
  const double ranks = matrix.comm().size();
  const double m = to_double(matrix.rows());
  const double own_entries = std::min(statistics.pairs / ranks, dense_size(m).entries) + m;
  const double broadcasts = m * m / std::sqrt(ranks) * cost::reduced_entry;
  return {.factor = distributed_assembly_cost(matrix, own_entries) + scalapack_cost(m, ranks) +
                    broadcasts + cost::distributed_call,
          .solve = m * m / std::sqrt(ranks) * cost::streamed_entry + cost::distributed_call,
          .bytes =
              sizeof(double) * (m * m / ranks + 3 * own_entries + 4 * statistics.nonzeros / ranks)};
}

Factorization::Estimate estimate_mumps_cholesky(const NormalMatrix& matrix) {
  constexpr double row_overhead = 400;
  const double m = to_double(matrix.rows());
  const double entries = std::min(matrix.statistics().nonzeros + m, dense_size(m).entries);
  const FactorSize size = {entries * entries / m, entries};
  const double ranks = matrix.comm().size();
  const double own_entries = std::min(matrix.statistics().pairs / ranks, size.entries);
  const double per_row = row_overhead * m + cost::distributed_call;
  return {
      .factor = distributed_assembly_cost(matrix, own_entries) + mumps_cost(size, ranks) + per_row,
      .solve = 2 * size.entries / busy_ranks(ranks) + per_row,
      .bytes = sizeof(double) * (3 * size.entries / ranks + 10 * own_entries)};
}

Factorization::Estimate estimate_sparse_analysis(const NormalMatrix& matrix, double pairs) {
  constexpr double pattern_bytes = 32;  // With the copies that the ordering makes.
  constexpr double index_bytes = 48;
  const Statistics& statistics = matrix.statistics();
  const double ranks = matrix.comm().size();
  const double m = to_double(matrix.rows());
  const double most = dense_size(m).entries;
  const double edges = std::clamp(pairs - statistics.nonzeros, 0.0, most);
  return {.factor = (2 * pairs + cost::indexed_entry * statistics.nonzeros) / ranks +
                    cost::ordering(m, edges),
          .bytes = pattern_bytes * edges + index_bytes * statistics.nonzeros / ranks};
}

double border_cost(const Communicator& comm, double size) {
  return shared_cholesky_flops(size, comm.size()) * cost::dense_flop +
         dense_size(size).entries * handling_cost(comm.size());
}

double band_flops(double rows, double band) {
  return (rows - 2 * band / 3) * band * (band + slow_start);
}

double scalapack_cost(double rows, double ranks) {
  return dense_size(rows).flops / ranks * cost::distributed_flop;
}

double mumps_cost(FactorSize size, double ranks) {
  return (size.flops * cost::distributed_flop + size.entries * cost::factor_entry) /
         busy_ranks(ranks);
}

}  // namespace widelp
