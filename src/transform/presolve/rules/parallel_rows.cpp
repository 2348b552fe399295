// Of rows that are multiples of each other, one takes the tightest bounds, and the others go. Sums
// with random weights name the suspects, and their entries are then compared.
#include <bit>

#include "model/vector_math.hpp"
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

/// Calls `visit(j, i, a)` for the entries of ordinary rows. Collective, for the polls alone.
template <class Visit>
void for_each_ordinary_entry(const Reduction& r, Visit visit) {
  for_each_polling(r.model, std::ssize(r.kept_columns), r.poll, [&](Index k) {
    const Index j = r.kept_columns[k];
    r.model.matrix.for_each_entry(j, [&](Index i, double a) {
      if (r.kinds[i] == RowKind::ordinary) visit(j, i, a);
    });
  });
}

/// Sets the factors, and drops the suspects that have none.
void keep_true_multiples(const Reduction& r, std::vector<Multiple>& suspects) {
  std::vector<std::int32_t> places(r.model.rows(), -1);
  for (std::int32_t k = 0; k < std::ssize(suspects); ++k) places[suspects[k].row] = k;
  std::vector<std::pair<Index, double>> last_entries(r.model.rows(), {-1, 0});
  Vector extremes(2 * suspects.size(),
                  -infinity);  // Of the entries' ratios, and of their negatives.
  for_each_ordinary_entry(r, [&](Index j, Index i, double a) {
    last_entries[i] = {j, a};
    if (places[i] < 0) return;
    const auto [column, lead] = last_entries[suspects[places[i]].leader];  // A leader comes first.
    double* own = &extremes[2 * Index{places[i]}];
    own[0] = std::max(own[0], column == j ? a / lead : infinity);
    own[1] = std::max(own[1], -a / lead);
  });
  r.model.comm.max_each(extremes);
  for (std::size_t k = 0; k < suspects.size(); ++k) {
    const double most = extremes[2 * k];
    const bool is_one_ratio = most + extremes[2 * k + 1] <= cancellation * std::abs(most);
    suspects[k].factor = is_one_ratio && std::isfinite(most) ? most : 0;
  }
  std::erase_if(suspects, [&](const Multiple& suspect) {
    return suspect.factor == 0 || r.reaches[suspect.row].length != r.reaches[suspect.leader].length;
  });
}

/// A leader's bound that came from a multiple, which therefore gets the multiplier of that sign.
struct Loan {
  Multiple multiple;
  double sign;
};

void lend_bounds(Reduction& r, const Multiple& multiple, std::vector<Loan>& loans) {
  const auto [i, leader, factor] = multiple;
  const auto for_leader = [&, row = i, l = leader, f = factor](double bound) {
    return r.left_of(bound, row) / f + r.fixed_activity[l];
  };
  const double least = for_leader(factor > 0 ? r.row_lower[i] : r.row_upper[i]);
  const double most = for_leader(factor > 0 ? r.row_upper[i] : r.row_lower[i]);
  double& lower = r.row_lower[leader];
  double& upper = r.row_upper[leader];
  if (least > lower) loans.push_back({multiple, 1});
  if (most < upper) loans.push_back({multiple, -1});
  lower = std::max(lower, least);
  upper = std::min(upper, most);
  if (std::isfinite(lower) && std::abs(upper - lower) <= cancellation * std::abs(lower))
    upper = lower;
  r.kinds[i] = RowKind::removed;
}

}  // namespace

std::vector<Multiple> RowFingerprints::suspects(const Communicator& comm) {
  comm.sum_each(sums_);
  const auto key = [&](Index i) { return ratio_digits(sums_[2 * i], sums_[2 * i + 1]); };
  std::vector<Multiple> found;
  std::vector<std::int32_t> table(std::bit_ceil(sums_.size()), -1);
  for (std::int32_t i = 0; i < std::ssize(sums_) / 2; ++i) {
    if (sums_[2 * Index{i}] == 0) continue;
    auto slot = static_cast<std::size_t>(lot_of(key(i)) * to_double(std::ssize(table)));
    while (table[slot] >= 0 && key(table[slot]) != key(i)) slot = (slot + 1) & (table.size() - 1);
    if (table[slot] < 0) {
      table[slot] = i;
    } else {
      found.push_back({i, table[slot], 0});
    }
  }
  return found;
}

bool merge_parallel_rows(Reduction& reduction) {
  RowFingerprints fingerprints(reduction.model);
  for_each_polling(
      reduction.model, std::ssize(reduction.kept_columns), reduction.poll, [&](Index k) {
        fingerprints.add(reduction.kept_columns[k],
                         [&](Index i) { return reduction.kinds[i] == RowKind::ordinary; });
      });
  std::vector<Multiple> multiples = fingerprints.suspects(reduction.model.comm);
  if (multiples.empty()) return false;
  keep_true_multiples(reduction, multiples);
  std::vector<Loan> loans;
  for (const Multiple& multiple : multiples) lend_bounds(reduction, multiple, loans);
  reduction.merged_rows.insert(reduction.merged_rows.end(), multiples.begin(), multiples.end());
  std::ranges::reverse(loans);  // The last is the tightest.
  reduction.undo.emplace_back([kept = std::move(loans)](Restoration& restored) {
    Vector& y = restored.point.y;
    for (const auto& [multiple, sign] : kept) {
      if (sign * y[multiple.leader] > 0)
        y[multiple.row] = std::exchange(y[multiple.leader], 0) / multiple.factor;
    }
  });
  return !multiples.empty();
}

}  // namespace widelp
