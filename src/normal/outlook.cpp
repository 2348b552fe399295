// Take each row with probability p. A clique, a band or a tangle of k rows that no ordering can
// split then shows as one of p·k rows, while small blocks, trees and thin bands fall apart. So the
// sample's factor, scaled up by 1/p, errs on the low side.
#include "normal/outlook.hpp"

#include <array>
#include <cmath>

#include "model/lot.hpp"
#include "normal/cost.hpp"
#include "normal/pattern.hpp"
#include "parallel/memory.hpp"

#ifdef WIDELP_HAVE_CHOLMOD
#include "normal/cholmod_library.hpp"
#endif

namespace widelp {
namespace {

struct FactorSize {
  double flops;
  double entries;
};

FactorSize dense_size(double rows) { return {rows * rows * rows / 3, rows * rows / 2}; }

FactorOutlook outlook_of(const Communicator& comm, FactorSize size) {
  const double bytes = sizeof(double) * size.entries / comm.size();
  return {size.flops * cost::dense_flop, fits_on_each_rank(comm, bytes)};
}

#ifdef WIDELP_HAVE_CHOLMOD

/// Columns up to `longest` entries are sampled, and rows with probability `share`.
struct Sampling {
  Index longest;
  double share;
};

Sampling plan_sampling(const Model& model) {
  constexpr Index long_column = 128;  // A few of these go into a border, and tie no rows together.
  constexpr double wanted_degree = 32;  // At which a tangle fills nearly all of its triangle.
  constexpr double fewest_rows = 256;
  constexpr double entries_for_a_pair = 20;  // These two keep the ordering to a few passes' cost.
  constexpr double entries_for_a_row = 100;
  constexpr double most_pairs = 2e6;
  std::array<double, 3> sums{};
  auto& [pairs, long_pairs, long_columns] = sums;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const Index length = model.matrix.length(j);
    (length < long_column ? pairs : long_pairs) += to_double(length * (length - 1) / 2);
    long_columns += length < long_column ? 0 : 1;
  }
  model.comm.sum_each(sums);
  const double m = to_double(model.rows());
  const double entries = to_double(model.total_nonzeros);
  const bool takes_all = long_columns > m / 4;
  pairs += 1 + (takes_all ? long_pairs : 0);
  return {takes_all ? model.rows() : long_column - 1,
          std::min({std::max(wanted_degree * m / (2 * pairs), fewest_rows / m),
                    std::sqrt(std::min(entries / entries_for_a_pair, most_pairs) / pairs),
                    entries / entries_for_a_row / m, 1.0})};
}

/// The same on any number of ranks.
Pattern sampled_pattern(const Model& model, Sampling sampling) {
  std::vector<bool> is_sampled(model.rows());
  std::vector<std::int32_t> numbers(model.rows());
  std::int32_t count = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    is_sampled[i] = lot_of(i) < sampling.share;
    if (is_sampled[i]) numbers[i] = count++;
  }
  using Pair = std::array<std::int32_t, 2>;
  std::vector<Pair> pairs;
  std::vector<std::int32_t> rows;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) > sampling.longest) continue;
    rows.clear();
    model.matrix.for_each_entry(j, [&](Index i, double /*value*/) {
      if (!is_sampled[i]) return;
      for (const std::int32_t earlier : rows) pairs.push_back({earlier, numbers[i]});
      rows.push_back(numbers[i]);
    });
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

FactorSize foretell_size(const Model& model) {
  const Sampling sampling = plan_sampling(model);
  const Pattern pattern = sampled_pattern(model, sampling);
  if (pattern.entries() == pattern.columns()) return {};
  Cholmod cholmod;
  const Cholmod::Size size = cholmod.analyze(pattern, {}).size;
  // A column with c entries below the diagonal stands for 1/p of them, each with c/p; and it is
  // c (c − 1), not c², that foretells the square of a sampled count.
  const double rows = to_double(pattern.columns());
  const double p = rows / to_double(model.rows());
  return {(size.flops - 3 * size.entries + 2 * rows) / (p * p * p),
          (size.entries - rows) / (p * p)};
}

#else

FactorSize foretell_size(const Model& model) { return dense_size(to_double(model.rows())); }

#endif

}  // namespace

FactorOutlook dense_factor_outlook(const Model& model) {
  return outlook_of(model.comm, dense_size(to_double(model.rows())));
}

FactorOutlook foretell_factor(const Model& model) {
  const auto timer = model.comm.time(Phase::factorization);
  return outlook_of(model.comm, foretell_size(model));
}

}  // namespace widelp
