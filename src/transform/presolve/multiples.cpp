#include "transform/presolve/multiples.hpp"

#include "model/lot.hpp"
#include "transform/presolve/reduction.hpp"

namespace widelp {
namespace {

/// The greatest ratio of each suspect's entries to its leader's, and the greatest negated one.
Vector extreme_ratios(const Lines& lines, Id width, std::span<const Multiple> suspects) {
  Vector extremes(2 * suspects.size(), -infinity);
  Vector lead(width);
  for (std::size_t k = 0; k < suspects.size();) {
    const Id leader = suspects[k].leader;
    for (const auto [across, a] : lines[leader]) lead[across] = a;
    for (; k < suspects.size() && suspects[k].leader == leader; ++k) {
      if (lines.length(suspects[k].line) != lines.length(leader)) extremes[2 * k] = infinity;
      for (const auto [across, a] : lines[suspects[k].line]) {
        const double ratio = lead[across] != 0 ? a / lead[across] : infinity;
        extremes[2 * k] = std::max(extremes[2 * k], ratio);
        extremes[2 * k + 1] = std::max(extremes[2 * k + 1], -ratio);
      }
    }
    for (const auto [across, a] : lines[leader]) lead[across] = 0;
  }
  return extremes;
}

void sum_fingerprints(const Communicator& comm, std::vector<Fingerprint>& prints) {
  static_assert(sizeof(Fingerprint) == 2 * sizeof(double));
  // NOLINTNEXTLINE(*-reinterpret-cast): it spares a copy.
  comm.sum_each(std::span(reinterpret_cast<double*>(prints.data()), 2 * prints.size()));
}

/// Each position with the first that it resembles, and with no factor yet.
std::vector<Multiple> find_suspects(std::span<const Fingerprint> prints) {
  std::vector<Index> keys;
  keys.reserve(prints.size());
  for (const auto [first, second] : prints)
    keys.push_back(first != 0 ? ratio_digits(first, second) : -1);
  std::vector<Multiple> found;
  std::vector<Id> table(std::bit_ceil(2 * keys.size()), -1);
  for (Id k = 0; k < std::ssize(keys); ++k) {
    if (keys[k] < 0) continue;
    auto slot = static_cast<std::size_t>(keys[k]) & (table.size() - 1);
    while (table[slot] >= 0 && keys[table[slot]] != keys[k]) slot = (slot + 1) & (table.size() - 1);
    if (table[slot] < 0) {
      table[slot] = k;
    } else {
      found.push_back({k, table[slot], 0});
    }
  }
  return found;
}

}  // namespace

Fingerprint Fingerprint::weights(Index across) {
  return {lot_of(2 * across) - 0.5, lot_of(2 * across + 1) - 0.5};
}

Index count_suspects(std::span<const Fingerprint> prints) {
  return std::ssize(find_suspects(prints));
}

Index count_suspects(const Communicator& comm, std::span<const Fingerprint> prints) {
  std::vector<std::vector<Fingerprint>> by_rank(comm.size());  // Like ones meet on one.
  for (const Fingerprint print : prints) {
    const double lot = lot_of(ratio_digits(print.first, print.second));
    by_rank[static_cast<std::size_t>(lot * comm.size())].push_back(print);
  }
  return comm.sum(count_suspects(comm.exchange_joined(by_rank)));
}

double count_parallel_columns(const Model& model) {
  constexpr Index wanted = 2000;  // Fingerprints. They are chosen by value, so that pairs meet.
  const Index mask = narrow<Index>(std::bit_ceil<std::size_t>(model.total_columns / wanted)) - 1;
  Vector firsts(model.rows());
  Vector seconds(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    const RowSpace& space = model.row_space;
    const Fingerprint weights =
        Fingerprint::weights(i + (i < space.local_rows ? space.rows_before : space.rows_elsewhere));
    firsts[i] = weights.first;
    seconds[i] = weights.second;
  }
  Vector first(ColumnMatrix::tile_columns);
  Vector second(ColumnMatrix::tile_columns);
  std::vector<Fingerprint> chosen;
  for (Index t = 0; t < model.matrix.tiles(); ++t) {
    const Range tile = model.matrix.tile(t);
    model.matrix.tile_products(t, firsts, std::span(first).first(tile.size()));
    model.matrix.tile_products(t, seconds, std::span(second).first(tile.size()));
    for (Index j = tile.begin; j < tile.end; ++j) {
      const double cost = model.upper[j] - model.lower[j] < infinity ? model.cost[j] : 0;
      const Fingerprint print{first[j - tile.begin], second[j - tile.begin] + cost};
      if (model.matrix.length(j) > 1 && (ratio_digits(print.first, print.second) >> 12 & mask) == 0)
        chosen.push_back(print);
    }
  }
  chosen.resize(std::min<std::size_t>(chosen.size(), 4 * wanted));
  const auto all = model.comm.gather_joined<Fingerprint>(chosen);
  return to_double(count_suspects(all) * (mask + 1));
}

std::vector<Multiple> find_multiples(const Lines& lines, const Lines& across,
                                     std::span<const Id> listed, const Communicator* comm) {
  const Index first = comm != nullptr ? comm->sum_below(across.count()) : 0;
  if (listed.empty()) return {};
  Buffer<Fingerprint> weights;
  weights.extend(across.count());
  for (Id k = 0; k < across.count(); ++k) weights[k] = Fingerprint::weights(first + k);
  std::vector<Fingerprint> prints;
  prints.reserve(listed.size());
  for (const Id line : listed) {
    Fingerprint print;
    for (const auto [k, a] : lines[line]) print.add(a, weights[k]);
    prints.push_back(print);
  }
  if (comm != nullptr) sum_fingerprints(*comm, prints);

  std::vector<Multiple> suspects = find_suspects(prints);
  if (suspects.empty()) return {};
  for (Multiple& suspect : suspects) suspect = {listed[suspect.line], listed[suspect.leader], 0};
  std::ranges::stable_sort(suspects, {}, &Multiple::leader);
  Vector extremes = extreme_ratios(lines, across.count(), suspects);
  if (comm != nullptr) comm->max_each(extremes);
  for (std::size_t k = 0; k < suspects.size(); ++k) {
    const double most = extremes[2 * k];
    if (std::isfinite(most) && most + extremes[2 * k + 1] <= cancellation * std::abs(most))
      suspects[k].factor = most;
  }
  std::erase_if(suspects, [](const Multiple& suspect) { return suspect.factor == 0; });
  return suspects;
}

}  // namespace widelp
