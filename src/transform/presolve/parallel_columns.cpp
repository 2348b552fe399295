// Columns meet on the rank that their fingerprint names. Their entries are not compared: two ratios
// of sums with random weights do not agree by chance, and the answer is tested in any case.
#include "transform/presolve/parallel_columns.hpp"

#include <array>
#include <memory>
#include <numeric>

#include "model/lot.hpp"
#include "model/restriction.hpp"
#include "parallel/route.hpp"

namespace widelp {
namespace {

constexpr Index sampled_part = 32;  // Of the fingerprints, so that both of a pair are sampled.
constexpr Index least_paired = 20;  // One entry in so many must go.

constexpr Index widest =
    5;  // Columns a row. A working set can leave halves out, but no free column.

struct Suspect {
  Index fingerprint;
  Index check;
  Index price;
  double size;  ///< Multiples differ in this alone.
  double lower;
  double upper;
  Index length;
};

/// What a column learns of its pair. The first stands for x + factor · (the second's x).
struct Verdict {
  enum : Index { alone, first, second } role;
  double lower;
  double upper;
};

class ColumnPairs {
 public:
  /// Collective. Pairs the columns whose fingerprint is a multiple of `part`.
  ColumnPairs(const Model& model, const std::vector<Suspect>& suspects, Index part)
      : model_(model), route_(model.comm, {}) {
    std::vector<std::int32_t> ranks;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (suspects[j].size == 0 || suspects[j].fingerprint % part != 0) continue;
      columns_.push_back(j);
      ranks.push_back(
          narrow<std::int32_t>(suspects[j].fingerprint / sampled_part % model.comm.size()));
    }
    route_ = Route(model.comm, std::move(ranks));
    met_ = route_.forward([&](Index k) { return suspects[columns_[k]]; });
    std::vector<Index> order(met_.size());
    std::iota(order.begin(), order.end(), 0);
    const auto key = [&](Index k) {
      return std::tuple(met_[k].fingerprint, met_[k].check, met_[k].price);
    };
    std::ranges::stable_sort(order, {}, key);
    for (std::size_t k = 1; k < order.size(); ++k) {
      if (key(order[k - 1]) != key(order[k])) continue;
      pairs_.emplace_back(order[k - 1], order[k]);
      entries_ += met_[order[k++]].length;
    }
  }

  /// That would go, on all ranks.
  [[nodiscard]] Index entries() const { return model_.comm.sum(entries_); }

  Model build() {
    std::vector<Verdict> verdicts(met_.size());
    for (const auto& [a, b] : pairs_) {
      const double from = factor(a, b) * met_[b].lower;
      const double to = factor(a, b) * met_[b].upper;
      verdicts[a] = {Verdict::first, met_[a].lower + std::min(from, to),
                     met_[a].upper + std::max(from, to)};
      verdicts[b].role = Verdict::second;
    }
    std::span<const Verdict> unsent = verdicts;
    verdicts = route_.backward(unsent);
    std::vector<Index> gone;
    for (std::size_t k = 0; k < columns_.size(); ++k) {
      if (verdicts[k].role == Verdict::second) gone.push_back(columns_[k]);
    }
    zeros_.resize(model_.local_columns());
    Model merged =
        kept_.emplace(model_, all_columns_but(model_, gone), zeros_, Restriction::Rows::all)
            .unnumbered_model();
    for (Index k = 0, before = 0; k < std::ssize(columns_); ++k) {
      before += verdicts[k].role == Verdict::second ? 1 : 0;
      if (verdicts[k].role != Verdict::first) continue;
      merged.lower.set(columns_[k] - before, verdicts[k].lower);
      merged.upper.set(columns_[k] - before, verdicts[k].upper);
    }
    return merged;
  }

  /// The second of a pair stays as near zero as the first's bounds allow.
  Point restore(const Point& merged) {
    return at_pairs(kept_->extend(merged), [&](Index a, Index b, double& first, double& second) {
      const double sum = first;
      const double idle = factor(a, b) * clip(0, met_[b].lower, met_[b].upper);
      first = clip(sum - idle, met_[a].lower, met_[a].upper);
      second = clip((first == sum - idle ? idle : sum - first) / factor(a, b), met_[b].lower,
                    met_[b].upper);
    });
  }

  Point derive(const Point& point) {
    return kept_->restrict(
        at_pairs(point, [&](Index a, Index b, double& first, const double& second) {
          first += factor(a, b) * second;
        }));
  }

 private:
  [[nodiscard]] double factor(Index a, Index b) const { return met_[b].size / met_[a].size; }

  /// Lets `change` work on the two values of each pair.
  Point at_pairs(Point point, const auto& change) {
    Vector values = route_.forward([&](Index k) { return point.x[columns_[k]]; });
    for (const auto& [a, b] : pairs_) change(a, b, values[a], values[b]);
    std::span<const double> unsent = values;
    for (Index k = 0; const double value : route_.backward(unsent)) point.x[columns_[k++]] = value;
    return point;
  }

  const Model& model_;
  std::vector<Index> columns_;  // Those that were sent.
  Route route_;
  std::vector<Suspect> met_;
  std::vector<std::pair<Index, Index>> pairs_;  // Among those.
  Index entries_ = 0;
  Vector zeros_;
  std::optional<Restriction> kept_;
};

}  // namespace

std::optional<DerivedModel> merge_parallel_columns(const Model& model) {
  if (model.total_columns < sampled_part * least_paired) return std::nullopt;  // Too few to sample.
  if (model.total_columns > widest * model.rows()) return std::nullopt;
  std::array<Vector, 3> sums;
  Vector weights(model.rows());
  for (Index k = 0; k < 3; ++k) {
    for (Index i = 0; i < model.rows(); ++i) weights[i] = lot_of(3 * i + k) - 0.5;
    sums.at(k) = long_vector(model.local_columns());
    model.matrix.multiply_transposed(weights, sums.at(k));
  }
  std::vector<Suspect> suspects(model.local_columns());
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) < 2 || model.upper[j] - model.lower[j] < infinity) continue;
    suspects[j] = {ratio_digits(sums[1][j], sums[0][j]),
                   ratio_digits(sums[2][j], sums[0][j]),
                   ratio_digits(model.cost[j], sums[0][j]),
                   sums[0][j],
                   model.lower[j],
                   model.upper[j],
                   model.matrix.length(j)};
  }
  if (sampled_part * least_paired * ColumnPairs(model, suspects, sampled_part).entries() <=
      model.total_nonzeros) {
    return std::nullopt;
  }
  const auto pairs = std::make_shared<ColumnPairs>(model, suspects, 1);
  return finished(
      pairs->build(), [pairs](const Point& point) { return pairs->restore(point); },
      [pairs](const Point& point) { return pairs->derive(point); });
}

}  // namespace widelp
