#include "certify/optimality.hpp"

#include <array>
#include <cmath>
#include <utility>

#include "certify/accurate_sums.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double rounding_share = 0x1p-46;  // Of Σ|term|: 64 units in the last place.
constexpr double rounding_cap = 1e-6;       // Of the scale that a violation is measured against.
constexpr double remote_bound = 1e6;        // Times 1 + |activity|.

// Above the cap, an error is allowed only as far as no vector of doubles could avoid it.
constexpr double unavoidable_share = 0x1p-50;  // Of Σ|term|.
constexpr double size_latitude = 1e3;          // A solution may be so much larger than its cause.

/// `warranted` is the share of the point's size that the model accounts for.
double rounding_allowance(double magnitude, double scale, double warranted) {
  const double cap = std::max(rounding_cap * scale, unavoidable_share * warranted * magnitude);
  return std::min(rounding_share * magnitude, cap);
}

/// How large x or y has reason to be: as large as the data force it to be, or as an entry that the
/// objective pays for. Going out along a ray that costs nothing adds to neither.
class Warrant {
 public:
  explicit Warrant(double objective) : objective_(std::abs(objective)) {}

  void add_entry(double value) { sizes_[0] = std::max(sizes_[0], std::abs(value)); }
  void add_forced(double value) { sizes_[1] = std::max(sizes_[1], std::abs(value)); }
  void add_priced(double value, double price) {
    if (price != 0) add_forced(std::min(std::abs(value), objective_ / std::abs(price)));
  }

  /// Collective. The share of the largest entry that is accounted for.
  double share(const Communicator& comm) {
    comm.max_each(sizes_);
    return size_latitude * sizes_[1] >= sizes_[0] ? 1 : size_latitude * sizes_[1] / sizes_[0];
  }

 private:
  double objective_;
  std::array<double, 2> sizes_{};  // The largest entry, and the largest reason.
};

double warranted_share_of_x(const Model& model, const Model& rows, const Vector& x,
                            double objective) {
  Warrant warrant(objective);
  for (Index i = 0; i < model.rows(); ++i) {
    warrant.add_forced(clip(0, rows.row_lower[i], rows.row_upper[i]));
  }
  for (Index j = 0; j < std::ssize(x); ++j) {
    warrant.add_entry(x[j]);
    warrant.add_forced(clip(0, model.lower[j], model.upper[j]));
    warrant.add_priced(x[j], model.cost[j]);
  }
  return warrant.share(model.comm);
}

/// The same for the dual, whose prices are the bounds.
double warranted_share_of_y(const Model& model, const Model& rows, const Vector& y,
                            double objective) {
  Warrant warrant(objective);
  for (Index i = 0; i < model.rows(); ++i) {
    warrant.add_entry(y[i]);
    warrant.add_priced(y[i], model.sense() * y[i] > 0 ? rows.row_lower[i] : rows.row_upper[i]);
  }
  Vector balanced(model.local_columns());  // The part of each cost that y takes up.
  model.matrix.multiply_transposed(y, balanced);
  for (Index j = 0; j < model.local_columns(); ++j) {
    const double d = model.cost[j] - balanced[j];
    if (std::abs(d) < std::abs(model.cost[j]) / 2) warrant.add_forced(model.cost[j]);
    warrant.add_priced(d, model.sense() * d > 0 ? model.lower[j] : model.upper[j]);
  }
  return warrant.share(model.comm);
}

/// The largest of some violations. NaN counts as infinite.
struct Worst {
  double absolute = 0;
  double relative = 0;
  double warranted = 0;

  void add(double violation, double magnitude, double scale) {
    if (std::isnan(violation + magnitude)) {
      absolute = relative = infinity;
      return;
    }
    absolute = std::max(absolute, violation);
    relative =
        std::max(relative, (violation - rounding_allowance(magnitude, scale, warranted)) / scale);
  }
};

/// objective − dual objective = Σ multiplier · (value − the bound that it leans on), over rows and
/// columns. The terms are kept apart by cause, so that one error cannot cancel another.
struct GapTerms {
  double slackness = 0;      // Values inside the bound: each term is positive.
  double primal_errors = 0;  // Equations, and violated rows.
  double dual_errors = 0;    // Reduced costs with no bound to lean on.

  [[nodiscard]] double total() const { return slackness + primal_errors + dual_errors; }
  [[nodiscard]] double largest() const {
    return std::max({std::abs(total()), slackness, std::abs(primal_errors), std::abs(dual_errors)});
  }
};

enum class Cap { fixed, by_size };

/// Whether the ranks each test a share of the whole rows, and then gather what they have found.
bool shares_rows(const Model& model) {
  constexpr int fewest_ranks = 3;             // Sums by shares take twice as long for each entry.
  constexpr Range rows = {1 << 14, 1 << 28};  // That repay the collectives, and fit into one.
  return !model.is_spread() && model.comm.size() >= fewest_ranks && model.rows() >= rows.begin &&
         model.rows() < rows.end;
}

/// The test of one point: first x alone, then its multipliers. It fills `result`, but for x.
class PointTest {
 public:
  PointTest(const Model& model, const Vector& x, Result& result, const Model* rows = nullptr,
            Cap cap = Cap::by_size)
      : cap_(model.is_spread() ? Cap::fixed : cap),  // The stricter one: a Warrant needs all rows.
        model_(model),
        rows_(rows != nullptr ? *rows : model),
        x_(x),
        result_(result),
        is_shared_(shares_rows(model)),
        tested_(is_shared_ ? even_share(model.rows(), model.comm.rank(), model.comm.size())
                           : Range{0, model.held_rows().size()}),
        products_(is_shared_ ? share_of_products(model, x) : accurate_products(model, x)) {
    result.quality = {.objective = products_.back().minus(-model.offset)};
    test_bounds();
    test_rows();
  }

  /// Returns the largest multiplier that leaned on an absent bound.
  double test_multipliers(const Vector& y) {
    const Vector priced_y = std::move(result_.row_duals);
    const double largest_dropped = take_row_duals(y);
    if (model_.is_spread()) {
      test_columns_of_spread_rows();
    } else {
      test_columns(!priced_y.empty() && priced_y == result_.row_duals);
    }
    if (is_shared_ || model_.answers_for_rows()) add_row_terms();
    std::array sums = {gap_.slackness, gap_.primal_errors, gap_.dual_errors,
                       cost_of_fixed_columns()};
    std::array maxima = {dual_.absolute, dual_.relative, largest_dropped};
    model_.comm.reduce(sums, maxima);
    gap_ = {sums[0], sums[1], sums[2]};

    Quality& quality = result_.quality;
    quality.max_dual_violation = maxima[0];
    quality.dual_residual = maxima[1];
    quality.dual_objective = quality.objective - model_.sense() * gap_.total();
    // A constant, be it the offset or the cost of fixed columns, never loosens the test.
    const double scale =
        1 + std::min(std::abs(quality.objective), std::abs(products_.back().minus(sums[3])));
    quality.gap = std::isfinite(quality.dual_objective + scale) ? gap_.largest() / scale : infinity;
    return maxima[2];
  }

 private:
  void test_bounds() {
    double worst = 0;
    const auto is_outside = [x = x_.data()](Index j, double lower, double upper) {
      return x[j] < lower || x[j] > upper;
    };
    for_each_where(model_, {0, std::ssize(x_)}, is_outside, [&](Index j) {
      worst = std::max({worst, model_.lower[j] - x_[j], x_[j] - model_.upper[j]});
    });
    // An x that is not finite shows in the objective, whatever its cost.
    std::array maxima = {std::isfinite(result_.quality.objective) ? worst : infinity,
                         model_.matrix.largest_entry()};  // For the test of the multipliers.
    model_.comm.max_each(maxima);
    result_.quality.max_bound_violation = maxima[0];
    largest_entry_ = maxima[1];
  }

  void test_rows() {
    Worst worst;
    const auto is_capped = [](const AccurateSum& row) {
      return unavoidable_share * row.magnitude > rounding_cap;
    };
    const bool has_capped = std::any_of(products_.begin(), products_.end() - 1, is_capped);
    if (cap_ == Cap::by_size && (is_shared_ ? model_.comm.any(has_capped) : has_capped)) {
      worst.warranted = warranted_share_of_x(model_, rows_, x_, products_.back().value());
    }
    Vector activities(tested_.size());
    for (Index i = tested_.begin; i < tested_.end; ++i) {
      const AccurateSum& row = product(i);
      activities[i - tested_.begin] = row.value();
      for (const auto& [bound, side] :
           {std::pair(rows_.row_lower[i], -1.0), std::pair(rows_.row_upper[i], 1.0)}) {
        if (side * bound == infinity) continue;
        worst.add(side * row.minus(bound), row.magnitude, 1 + std::abs(bound));
      }
    }
    result_.row_activities = of_held_rows(std::move(activities));
    std::array maxima = {worst.absolute, worst.relative};
    if (is_shared_ || model_.is_spread()) model_.comm.max_each(maxima);
    result_.quality.max_primal_violation = maxima[0];
    result_.quality.primal_residual = maxima[1];
  }

  [[nodiscard]] const AccurateSum& product(Index i) const { return products_[i - tested_.begin]; }

  [[nodiscard]] Vector of_held_rows(Vector of_tested) const {
    return is_shared_ ? model_.comm.gather_joined<double>(of_tested) : std::move(of_tested);
  }

  [[nodiscard]] double leaned_on(Index i, double multiplier) const {
    return model_.sense() * multiplier > 0 ? rows_.row_lower[i] : rows_.row_upper[i];
  }

  /// However small a multiplier of the wrong sign is, large coefficients would let it disguise a
  /// reduced cost, so it is dropped. So is one on a bound too remote to be active.
  double take_row_duals(const Vector& y) {
    double largest_dropped = 0;
    Vector duals(y.begin() + tested_.begin, y.begin() + tested_.end);
    for (Index i = tested_.begin; i < tested_.end; ++i) {
      if (!std::isfinite(y[i])) {
        dual_ = {infinity, infinity};
        continue;
      }
      const double bound = leaned_on(i, y[i]);
      const double activity = result_.row_activities[i];
      if (std::isinf(bound)) largest_dropped = std::max(largest_dropped, std::abs(y[i]));
      if (std::abs(bound - activity) > remote_bound * (1 + std::abs(activity))) {
        duals[i - tested_.begin] = 0;
      }
    }
    result_.row_duals = of_held_rows(std::move(duals));
    return largest_dropped;
  }

  void add_row_terms() {
    for (Index i = tested_.begin; i < tested_.end; ++i) {
      const double y = result_.row_duals[i];
      if (y == 0) continue;
      const double term = model_.sense() * y * product(i).minus(leaned_on(i, y));
      const bool inside = term > 0 && rows_.row_lower[i] < rows_.row_upper[i];
      (inside ? gap_.slackness : gap_.primal_errors) += term;
    }
  }

  /// The pass over A. Nearly every column of a wide model rests on a bound, with a reduced cost
  /// whose sign is right beyond any rounding error; only the others are looked at again.
  void test_columns(bool has_reduced_costs) {
    const auto timer = model_.comm.time(Phase::pricing);
    const ColumnMatrix& matrix = model_.matrix;
    Vector& reduced = result_.reduced_costs;
    if (!has_reduced_costs) reduced = long_vector(matrix.columns());
    const double doubt = product_error_bound(matrix, result_.row_duals);
    double largest_magnitude = 0;  // But for the cost, which the fixed cap allows for.
    for (const double y : result_.row_duals) largest_magnitude += largest_entry_ * std::abs(y);
    if (cap_ == Cap::by_size && unavoidable_share * largest_magnitude > rounding_cap) {
      dual_.warranted =
          warranted_share_of_y(model_, rows_, result_.row_duals, products_.back().value());
    }
    const auto is_unsettled = [doubt, sense = model_.sense(), x = x_.data(), d = reduced.data()](
                                  Index j, double lower, double upper) {
      const double value = x[j];
      const double leaned_on = sense * d[j] > 0 ? lower : upper;
      return !(std::abs(d[j]) > doubt) || value != leaned_on;
    };
    for (Index t = 0; t < matrix.tiles(); ++t) {
      const Range tile = matrix.tile(t);
      if (!has_reduced_costs) {
        matrix.tile_products(t, result_.row_duals,
                             std::span(reduced).subspan(tile.begin, tile.size()));
        for (Index j = tile.begin; j < tile.end; ++j) reduced[j] = model_.cost[j] - reduced[j];
      }
      for_each_where(model_, tile, is_unsettled, [&](Index j) {
        test_column(j, accurate_reduced_cost(matrix, j, model_.cost[j], result_.row_duals));
      });
    }
  }

  void test_columns_of_spread_rows() {
    const auto timer = model_.comm.time(Phase::pricing);
    result_.reduced_costs = long_vector(model_.local_columns());
    for_each_reduced_cost(model_, 1, result_.row_duals,
                          [&](Index j, const AccurateSum& reduced) { test_column(j, reduced); });
  }

  [[nodiscard]] double cost_of_fixed_columns() const {
    double sum = 0;
    const auto is_fixed = [](Index /*j*/, double lower, double upper) { return lower == upper; };
    for_each_where(model_, {0, std::ssize(x_)}, is_fixed,
                   [&](Index j) { sum += model_.cost[j] * x_[j]; });
    return sum;
  }

  void test_column(Index j, const AccurateSum& reduced) {
    const double cost = model_.cost[j];
    result_.reduced_costs[j] = reduced.value();
    const double d = model_.sense() * reduced.value();
    const double bound = d > 0 ? model_.lower[j] : model_.upper[j];
    const double scale = 1 + std::abs(cost);
    const bool unsupported = std::isinf(bound) || std::isnan(d);
    if (unsupported) dual_.add(std::abs(d), reduced.magnitude, scale);

    // Rounding noise does not lean on a huge bound, where it would swamp the gap.
    const double anchor = clip(0, model_.lower[j], model_.upper[j]);
    const bool noise =
        std::abs(d) <= rounding_allowance(1 + reduced.magnitude, scale, dual_.warranted) &&
        std::abs(x_[j] - anchor) < std::abs(x_[j] - bound);
    if (unsupported || noise) {
      gap_.dual_errors += d * (x_[j] - anchor);
    } else {
      gap_.slackness += d * (x_[j] - bound);
    }
  }

  Cap cap_;
  const Model& model_;
  const Model& rows_;
  const Vector& x_;
  Result& result_;
  bool is_shared_;
  Range tested_;                       // Of the held rows.
  std::vector<AccurateSum> products_;  // Theirs, and then the objective.
  Worst dual_;
  GapTerms gap_;
  double largest_entry_ = 0;  // On any rank.
};

}  // namespace

double rounding_allowance(double magnitude, double scale) {
  return std::min(rounding_share * magnitude, rounding_cap * scale);
}

Quality measure(const Model& model, const Point& point) {
  Result result;
  const double wrong_sign = PointTest(model, point.x, result).test_multipliers(point.y);
  Quality quality = result.quality;
  quality.dual_residual = std::max(quality.dual_residual, wrong_sign);
  quality.max_dual_violation = std::max(quality.max_dual_violation, wrong_sign);
  return quality;
}

bool is_feasible(const Quality& quality, double tolerance) {
  return quality.max_bound_violation == 0 && quality.primal_residual <= tolerance;
}

bool meets(const Quality& quality, double tolerance) {
  return is_feasible(quality, tolerance) && quality.dual_residual <= tolerance &&
         quality.gap <= tolerance;
}

bool is_feasible(const Model& model, const Vector& x, double tolerance) {
  Result result;
  const PointTest test(model, x, result, nullptr, Cap::fixed);
  return is_feasible(result.quality, tolerance);
}

Quality under_fixed_cap(const Model& model, const Result& optimum) {
  const Quality& known = optimum.quality;
  if (model.is_spread() ||
      std::max(known.max_primal_violation, known.max_dual_violation) <= rounding_cap)
    return known;
  Result result;
  PointTest(model, optimum.x, result, nullptr, Cap::fixed).test_multipliers(optimum.row_duals);
  return result.quality;
}

double largest_error(const Quality& quality) {
  if (std::isnan(quality.primal_residual + quality.dual_residual + quality.gap)) return infinity;
  return std::max({quality.primal_residual, quality.dual_residual, quality.gap});
}

Result evaluate(const Model& model, Point point) {
  Result result{.x = std::move(point.x)};
  PointTest(model, result.x, result).test_multipliers(point.y);
  return result;
}

void evaluate_again(const Model& model, Result& result) {
  PointTest(model, result.x, result).test_multipliers(Vector(result.row_duals));
}

std::optional<Result> certify(const Model& model, Point point, double tolerance,
                              const Model* rows) {
  Result result{.status = Status::optimal, .x = std::move(point.x)};
  PointTest test(model, result.x, result, rows);
  if (!is_feasible(result.quality, tolerance)) return std::nullopt;
  test.test_multipliers(point.y);
  if (!meets(result.quality, tolerance)) return std::nullopt;
  return result;
}

}  // namespace widelp
