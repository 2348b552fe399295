// The rules need a copy of the model by rows and by columns, which costs as much as dozens of
// passes. So the signs of what they would remove are counted first, on the model as it lies.
#include "transform/presolve/first_look.hpp"

#include "model/row_sums.hpp"
#include "transform/dualize.hpp"
#include "transform/presolve/multiples.hpp"
#include "transform/presolve/row_survey.hpp"

namespace widelp {
namespace {

/// The shares of the non-zeros that must be seen to go, or twice those of the rows. The solve of a
/// wide model may take only a few dozen passes; that of another takes factorizations.
constexpr double worthwhile_if_wide = 0.15;
constexpr double worthwhile_otherwise = 0.005;
constexpr Index quickly_judged_rows = 10'000;
constexpr Index short_row = 8;  // Entries. A longer row seldom implies a bound.

/// Whether a row may define a part of the objective, by a free column of its own on this rank.
bool may_define_objective(const Model& model) {
  bool does = false;
  const auto is_free = [](Index /*j*/, double lower, double upper) {
    return upper - lower == infinity && lower < 0 && upper > 0;
  };
  for_each_where(model, {model.row_space.dense_columns.end, model.local_columns()}, is_free,
                 [&](Index j) { does |= model.cost[j] != 0 && model.matrix.length(j) <= 2; });
  return does;
}

/// What one column in `stride` shows. Its functions are collective.
class Sample {
 public:
  Sample(const Model& model, Index stride) : model_(model), stride_(stride) {
    RowSums<RowSigns> sums(model, judges_all_);
    if (stride > 1) {
      for (const Index j : sample_columns(model, stride)) add(j, sums);
    } else {
      for (Index j = 0; j < model.local_columns(); ++j) add(j, sums);
      model.for_each_dense_entry([&](Index i, double a, Index k, double lower, double upper) {
        sums[i].add(a, lower, upper, Fingerprint::weights(k));
      });
    }
    if (may_define_objective(model)) settled_ = infinity;
    signs_ = sums.own_share([](RowSigns& sum, const RowSigns& more) { sum.merge(more); });
    if (!judges_all_) return;
    static_assert(sizeof(RowSigns) % sizeof(double) == 0);
    // NOLINTNEXTLINE(*-reinterpret-cast): all its members are sums.
    const std::span numbers(reinterpret_cast<double*>(signs_.data()),
                            signs_.size() * sizeof(RowSigns) / sizeof(double));
    model.comm.reduce({&settled_, 1}, {}, numbers);
  }

  /// A row's sample may look forcing, redundant or short though the row is not.
  [[nodiscard]] bool shows_much() const {
    constexpr double doubt = 2;  // By this factor a few entries may understate an activity.
    std::array sums = {settled_, 0.0, 0.0};
    auto& [settled, sampled, short_rows] = sums;
    for (Index k = 0; const Range rows : own_rows()) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        RowReach whole = signs_[k++].reach;
        sampled += whole.length;
        short_rows += whole.length <= 1 ? 1 : 0;
        for (double* sum : {&whole.least.sum, &whole.most.sum}) *sum *= doubt * to_double(stride_);
        const RowKind kind = classify_row(whole, model_.row_lower[i], model_.row_upper[i], 0);
        if (kind == RowKind::redundant) settled += whole.length;
        if (is_forcing(kind)) settled += 2 * whole.length;
      }
    }
    if (!judges_all_) model_.comm.sum_each(sums);
    const double parallel_rows = count_parallel_rows(3);  // Two entries are too few to tell by.
    // Rows are worth removing for their own sake only where a factorization outweighs a pass.
    const double m = to_double(model_.total_rows());
    return settled > worthwhile_if_wide * sampled ||
           (short_rows > m / 4 && m * m * m > 100 * to_double(model_.total_nonzeros)) ||
           2 * parallel_rows > worthwhile_if_wide * m;
  }

  /// If all columns were taken. Unless the model is wide, one forcing row may start a cascade.
  [[nodiscard]] bool shows_enough(bool wide) const {
    std::array sums = {settled_, 0.0, 0.0};
    auto& [settled, removed, forcing] = sums;
    for (Index k = 0; const Range rows : own_rows()) {
      for (Index i = rows.begin; i < rows.end; ++i) {
        const RowReach& reach = signs_[k++].reach;
        const RowKind kind = classify_row(reach, model_.row_lower[i], model_.row_upper[i], 0);
        forcing += is_forcing(kind) ? 1 : 0;
        if (kind != RowKind::ordinary) settled += (is_forcing(kind) ? 2 : 1) * reach.length;
        const bool defines_column =
            model_.row_lower[i] == model_.row_upper[i] && reach.length <= short_row &&
            (reach.length == 2 || reach.least.unlimited == 1 || reach.most.unlimited == 1);
        removed += kind != RowKind::ordinary || defines_column ? 1 : 0;
      }
    }
    if (!judges_all_) model_.comm.sum_each(sums);
    const double share = wide ? worthwhile_if_wide : worthwhile_otherwise;
    const double nonzeros = to_double(model_.total_nonzeros);
    return (forcing > 0 && !wide) ||
           2 * (removed + count_parallel_rows(1)) > share * to_double(model_.total_rows()) ||
           settled / nonzeros + count_parallel_columns(model_) / to_double(model_.total_columns) >
               share;
  }

 private:
  struct RowSigns {
    RowReach reach;
    Fingerprint print;

    void add(double a, double lower, double upper, Fingerprint weights) {
      reach.add(a, lower, upper);
      print.add(a, weights);
    }
    void merge(const RowSigns& more) {
      reach.least.add(more.reach.least);
      reach.most.add(more.reach.most);
      reach.length += more.reach.length;
      print.add(1, more.print);
    }
  };

  [[nodiscard]] std::array<Range, 2> own_rows() const {
    if (judges_all_) return {Range{0, model_.rows()}, Range{}};
    return model_.row_space.own_rows(model_.comm, model_.rows());
  }

  [[nodiscard]] double count_parallel_rows(double least_length) const {
    std::vector<Fingerprint> prints;
    for (const auto& [reach, print] : signs_) {
      if (reach.length >= least_length) prints.push_back(print);
    }
    return to_double(judges_all_ ? count_suspects(prints) : count_suspects(model_.comm, prints));
  }

  void add(Index j, RowSums<RowSigns>& sums) {
    const double lower = model_.lower[j];
    const double upper = model_.upper[j];
    const double cost = model_.sense() * model_.cost[j];
    const Fingerprint weights = Fingerprint::weights(model_.first_column + j);
    Locks locks;
    Index length = 0;
    model_.matrix.for_each_entry(j, [&](Index i, double a) {
      locks.add(static_cast<Id>(i), a, model_.row_lower[i], model_.row_upper[i]);
      sums[i].add(a, lower, upper, weights);
      ++length;
    });
    const Locks::Rows& against_cost = cost > 0 ? locks.down : locks.up;
    const Id i = against_cost.last;
    const bool may_be_substituted =
        length == 1 ? cost == 0
                    : against_cost.count == 1 && model_.row_lower[i] < model_.row_upper[i];
    if (std::isfinite(dominant_value(cost, lower, upper, locks))) {
      settled_ += to_double(length);
    } else if (may_be_substituted && stride_ == 1) {
      settled_ += 1;
    }
  }

  const Model& model_;
  Index stride_;
  // Otherwise each rank judges its own rows, which takes more collectives and less of its time.
  bool judges_all_ = !model_.row_space.is_split &&
                     (model_.rows() <= quickly_judged_rows || model_.comm.size() == 1);
  std::vector<RowSigns> signs_;  // Of the own rows.
  double settled_ = 0;           // Entries, of this rank unless it judges all.
};

/// Collective. Of the entries that are not of elastic columns.
bool is_mostly_boxed(const Model& model) {
  Index balance = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const Index length = model.matrix.length(j);
    if (length > 1) balance += model.upper[j] - model.lower[j] < infinity ? length : -length;
  }
  model.for_each_dense_entry([&](Index /*i*/, double /*a*/, Index /*k*/, double lower,
                                 double upper) { balance += upper - lower < infinity ? 1 : -1; });
  return model.comm.sum(balance) > 0;
}

/// Collective. The rows with one entry, but for slacks.
Index count_bound_rows(const Model& model) {
  std::vector<std::int32_t> lengths(model.rows());
  const auto count = [&](Index i, double /*a*/) { ++lengths[i]; };
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) > 1 || model.cost[j] != 0) model.matrix.for_each_entry(j, count);
  }
  const RowSpace& space = model.row_space;
  for (Index k = 0; k < space.dense_column_pieces.columns(); ++k)
    space.dense_column_pieces.for_each_entry(k, count);
  model.comm.sum_each(std::span(lengths).subspan(space.local_rows));
  return space.count(model.comm, model.rows(), [&](Index i) { return lengths[i] == 1; });
}

}  // namespace

FirstLook take_first_look(const Model& model) {
  constexpr Index least_stride = 24;  // A denser sample would cost a good part of a pass.
  const Index m = model.total_rows();
  const bool wide = is_wide(m, model.total_columns);
  if (model.total_nonzeros < (wide ? small_presolve / 10 : small_presolve)) return {true, wide};
  const Index bounds = wide ? 0 : count_bound_rows(model);
  if (4 * bounds > m) return {true, is_wide(m - bounds, model.total_columns)};
  // The dual of a tall model is wide, and has its own look. But only here do boxes show that rows
  // are redundant, and short rows start cascades.
  if (model.total_nonzeros > short_row * m && is_tall(model) && !is_mostly_boxed(model)) return {};
  if (bounds > 0) return {true, false};
  const Index stride = model.total_nonzeros / (6 * m + 2000);
  if (stride >= least_stride) return {Sample(model, stride).shows_much(), wide};
  return {Sample(model, 1).shows_enough(wide), wide};
}

}  // namespace widelp
