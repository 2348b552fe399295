// Equation i gives  x_k = (b_i − Σ a_ij x_j) / a_ik.  No pivot column k has an entry in another
// pivot row, so all are substituted at once. Every rank gets a copy of them: they are short, and
// fewer than the rows.
#include "transform/presolve/substitution.hpp"

#include <memory>

#include "model/column_mover.hpp"
#include "model/lot.hpp"
#include "model/vector_math.hpp"
#include "transform/presolve/reduction.hpp"

namespace widelp {
namespace {

constexpr Index longest_pivot_column = 64;
constexpr double least_pivot = 0.01;  // Of its row's largest entry: errors grow by the inverse.
/// The columns of a row become a clique in A Aᵀ, so a long one is worth more than its non-zeros.
constexpr double most_fill = 2;

struct Pivot {
  Index row;
  Index column;  // Its global number.
  double coefficient;
  double cost;
  double lower;  // Infinite unless the other column must take it over.
  double upper;
  Index length;
  Index first_entry = 0;  // In `Pivots::entries`.
};

struct Pivots {
  std::vector<Pivot> list;
  std::vector<Entry> entries;

  [[nodiscard]] std::span<const Entry> column(const Pivot& pivot) const {
    return std::span(entries).subspan(pivot.first_entry, pivot.length);
  }
};

class PivotSearch {
 public:
  /// Collective.
  explicit PivotSearch(const Model& model)
      : model_(model), reaches_(model.rows()), largest_(model.rows()) {
    for (Index j = 0; j < model.local_columns(); ++j) {
      model.matrix.for_each_entry(j, [&](Index i, double a) {
        if (!is_equation(i)) return;
        reaches_[i].add(a, model.lower[j], model.upper[j]);
        largest_[i] = std::max(largest_[i], std::abs(a));
      });
    }
    sum_reaches(model.comm, reaches_);
    model.comm.max_each(largest_);
  }

  /// Collective. The best pivot of each row that has one, whatever the ranks.
  [[nodiscard]] ArrivedColumns<Pivot> find_candidates() const {
    std::vector<Pivot> fit;
    Vector merits(model_.rows(), -infinity);
    for (Index j = 0; j < model_.local_columns(); ++j) {
      if (model_.matrix.length(j) > longest_pivot_column) continue;
      model_.matrix.for_each_entry(j, [&](Index i, double a) {
        const std::optional<Pivot> pivot = as_pivot(i, j, a);
        if (pivot) merits[i] = std::max(merits[i], merit(fit.emplace_back(*pivot)));
      });
    }
    model_.comm.max_each(merits);
    std::erase_if(fit, [&](const Pivot& pivot) { return merit(pivot) < merits[pivot.row]; });
    ColumnMover<Pivot> mover(model_.comm);
    std::vector<Entry> column;
    for (const Pivot& pivot : fit) {
      model_.matrix.copy_column(pivot.column - model_.first_column, column);
      mover.add(pivot, column);
    }
    return mover.send_to_all();
  }

 private:
  [[nodiscard]] bool is_equation(Index i) const {
    return model_.row_lower[i] == model_.row_upper[i];
  }

  static double merit(const Pivot& pivot) {
    return lot_of(pivot.column) / 2 - to_double(pivot.length);
  }

  [[nodiscard]] std::optional<Pivot> as_pivot(Index i, Index j, double a) const {
    if (!is_equation(i) || std::abs(a) < least_pivot * largest_[i]) return std::nullopt;
    const Index length = model_.matrix.length(j);
    RowReach others = reaches_[i];
    others.add(a, model_.lower[j], model_.upper[j], -1);
    if (others.length == 0 || (others.length - 1) * to_double(length - 2) > most_fill)
      return std::nullopt;
    const double from = (model_.row_lower[i] - others.most.value_or(infinity)) / a;
    const double to = (model_.row_lower[i] - others.least.value_or(-infinity)) / a;
    const double lower = std::min(from, to) >= model_.lower[j] ? -infinity : model_.lower[j];
    const double upper = std::max(from, to) <= model_.upper[j] ? infinity : model_.upper[j];
    if (others.length > 1 && (lower > -infinity || upper < infinity)) return std::nullopt;
    return Pivot{i, model_.first_column + j, a, model_.cost[j], lower, upper, length};
  }

  const Model& model_;
  std::vector<RowReach> reaches_;  // Of the equations.
  Vector largest_;
};

/// Takes each candidate in turn, unless it clashes with an earlier one.
Pivots keep_independent(ArrivedColumns<Pivot> candidates, Index rows) {
  enum class Use : char { none, pivot_row, met };
  std::vector<Use> uses(rows);
  Pivots kept;
  candidates.read_all([&](const Pivot& pivot, std::span<const Entry> column) {
    const auto clashes = [&](const Entry& entry) { return uses[entry.row] == Use::pivot_row; };
    if (uses[pivot.row] != Use::none || std::ranges::any_of(column, clashes)) return;
    for (const Entry& entry : column) uses[entry.row] = Use::met;
    uses[pivot.row] = Use::pivot_row;
    kept.list.emplace_back(pivot).first_entry = std::ssize(kept.entries);
    kept.entries.insert(kept.entries.end(), column.begin(), column.end());
  });
  return kept;
}

/// a + b, without what is only the rounding error of a zero.
double sum_or_zero(double a, double b) {
  return std::abs(a + b) <= cancellation * std::abs(b) ? 0 : a + b;
}

/// Sorts by row, and sums the entries of each.
void merge_entries(std::vector<Entry>& column) {
  std::ranges::stable_sort(column, {}, &Entry::row);
  for (std::size_t k = 1; k < column.size(); ++k) {
    if (column[k].row == column[k - 1].row)
      column[k].value = sum_or_zero(std::exchange(column[k - 1].value, 0), column[k].value);
  }
  std::erase_if(column, [](const Entry& entry) { return entry.value == 0; });
}

class Substitution {
 public:
  Substitution(const Model& model, Pivots pivots)
      : model_(model), pivots_(std::move(pivots)), places_(model.rows()) {
    std::vector<bool> is_pivot(model.local_columns());
    for (std::int32_t p = 0; p < std::ssize(pivots_.list); ++p) {
      const Pivot& pivot = pivots_.list[p];
      places_[pivot.row] = ~p;
      if (is_own(pivot)) is_pivot[pivot.column - model.first_column] = true;
    }
    for (std::int32_t i = 0, next = 0; i < model.rows(); ++i) {
      if (places_[i] >= 0) places_[i] = next++;
    }
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (!is_pivot[j]) kept_.push_back(j);
    }
  }

  /// Collective. There is none if the bounds of a column contradict those that it takes over.
  std::optional<Model> build(const std::function<void()>& poll) {
    Model reduced(model_.comm, model_.rows() - std::ssize(pivots_.list));
    reduced.maximize = model_.maximize;
    shift_sides(reduced);
    bool consistent = true;
    for_each_polling(model_, std::ssize(kept_), poll,
                     [&](Index k) { consistent &= add_column(kept_[k], reduced); });
    if (!model_.comm.all(consistent)) return std::nullopt;
    reduced.number_columns();
    reduced.matrix.slice();
    return reduced;
  }

  [[nodiscard]] Point restore(const Point& reduced) const {
    Restoration restored{model_, {Vector(model_.local_columns()), Vector(model_.rows())}};
    auto& [x, y] = restored.point;
    for (std::size_t k = 0; k < kept_.size(); ++k) x[kept_[k]] = reduced.x[k];
    for (Index i = 0; i < model_.rows(); ++i) {
      if (places_[i] >= 0) y[i] = model_.sense() * reduced.y[places_[i]];
    }
    Vector activity(model_.rows());
    model_.matrix.add_product(x, activity);
    model_.comm.sum_each(activity);
    for (const Pivot& pivot : pivots_.list) {
      double cost = model_.sense() * pivot.cost;
      for (const auto [i, a] : pivots_.column(pivot)) cost -= a * y[i];
      y[pivot.row] = cost / pivot.coefficient;
      if (!is_own(pivot)) continue;
      const Index j = pivot.column - model_.first_column;
      x[j] = clip((model_.row_lower[pivot.row] - activity[pivot.row]) / pivot.coefficient,
                  model_.lower[j], model_.upper[j]);
    }
    undo_pins(pins_, restored);
    for (double& value : y) value *= model_.sense();
    return std::move(restored.point);
  }

  [[nodiscard]] Point reduce(const Point& point) const {
    Point reduced;
    for (const Index j : kept_) reduced.x.push_back(point.x[j]);
    for (Index i = 0; i < model_.rows(); ++i) {
      if (places_[i] >= 0) reduced.y.push_back(point.y[i]);
    }
    return reduced;
  }

 private:
  [[nodiscard]] bool is_own(const Pivot& pivot) const {
    const Index j = pivot.column - model_.first_column;
    return j >= 0 && j < model_.local_columns();
  }

  void shift_sides(Model& reduced) const {
    reduced.offset = model_.offset;
    for (Index i = 0; i < model_.rows(); ++i) {
      if (places_[i] < 0) continue;
      reduced.row_lower[places_[i]] = model_.row_lower[i];
      reduced.row_upper[places_[i]] = model_.row_upper[i];
    }
    for (const Pivot& pivot : pivots_.list) {
      const double value = model_.row_lower[pivot.row] / pivot.coefficient;
      reduced.offset += pivot.cost * value;
      for (const auto [i, a] : pivots_.column(pivot)) {
        if (i == pivot.row) continue;
        for (double* side : {&reduced.row_lower[places_[i]], &reduced.row_upper[places_[i]]})
          *side = sum_or_zero(*side, -a * value);
      }
    }
  }

  bool add_column(Index j, Model& reduced) {
    double cost = model_.cost[j];
    double lower = model_.lower[j];
    double upper = model_.upper[j];
    std::optional<Pin> from_below;
    std::optional<Pin> from_above;
    bool has_changed = false;
    column_.clear();
    model_.matrix.for_each_entry(j, [&](Index i, double a) {
      if (places_[i] >= 0) return column_.push_back({places_[i], a});
      has_changed = true;
      const Pivot& pivot = pivots_.list[~places_[i]];
      const double factor = -a / pivot.coefficient;
      cost = sum_or_zero(cost, factor * pivot.cost);
      for (const auto [row, value] : pivots_.column(pivot)) {
        if (row != i) column_.push_back({places_[row], factor * value});
      }
      const auto where = [&](double bound) {
        return sum_or_zero(-pivot.coefficient * bound, model_.row_lower[i]) / a;
      };
      const double least = where(factor > 0 ? pivot.lower : pivot.upper);
      const double most = where(factor > 0 ? pivot.upper : pivot.lower);
      const double side = a > 0 ? 1 : -1;
      if (least > lower) from_below = {j, i, a, side};
      if (most < upper) from_above = {j, i, a, -side};
      lower = std::max(lower, least);
      upper = std::min(upper, most);
    });
    if (has_changed) merge_entries(column_);
    if (from_below) pins_.push_back(*from_below);
    if (from_above) pins_.push_back(*from_above);
    if (std::isfinite(lower) && std::abs(upper - lower) <= cancellation * std::abs(lower))
      lower = upper = clip(lower, model_.lower[j], model_.upper[j]);
    reduced.add_column(cost, lower, upper, column_);
    return lower <= upper;
  }

  const Model& model_;
  Pivots pivots_;
  std::vector<std::int32_t> places_;  // Of each row: in the reduced model, or ~ that of its pivot.
  std::vector<Index> kept_;           // Local columns.
  std::vector<Pin> pins_;             // For the bounds that were taken over.
  std::vector<Entry> column_;
};

}  // namespace

std::optional<DerivedModel> substitute_columns(const Model& model, Index fewest,
                                               const std::function<void()>& poll) {
  Index equations = 0;
  for (Index i = 0; i < model.rows(); ++i) equations += model.row_lower[i] == model.row_upper[i];
  if (equations < fewest) return std::nullopt;
  Pivots pivots = keep_independent(PivotSearch(model).find_candidates(), model.rows());
  if (std::ssize(pivots.list) < fewest) return std::nullopt;
  const auto maps = std::make_shared<Substitution>(model, std::move(pivots));
  std::optional<Model> reduced = maps->build(poll);
  if (!reduced) return std::nullopt;
  return DerivedModel{std::move(*reduced),
                      [maps](const Point& point) { return maps->restore(point); },
                      [maps](const Point& point) { return maps->reduce(point); }};
}

}  // namespace widelp
