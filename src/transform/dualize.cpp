// With x = anchor + v, the dual of a minimization is
//
//     maximize Σ (bound − its value at the anchor) · multiplier,   Aᵀy + z = cost.
//
// A multiplier is ≥ 0 for a lower bound, ≤ 0 for an upper one, and free for an equation. A column
// bound at the anchor adds nothing to the objective, so its z is the slack of an inequality.
#include "transform/dualize.hpp"

#include <array>
#include <memory>

#include "model/vector_math.hpp"
#include "parallel/memory.hpp"
#include "transform/disjoint_rows.hpp"
#include "transform/error_columns.hpp"
#include "transform/transpose.hpp"

namespace widelp {
namespace {

constexpr Index tallness = 3;     // Rows for each column: below it the dual has no room to sift.
constexpr Index few_rows = 100;   // So many cost nothing either way.
constexpr Index longest_own = 8;  // The rows of one observation, such as the pieces of its loss.

/// The link between a model and its dual.
class Duality {
 public:
  explicit Duality(const Model& primal) : primal_(primal), errors_(primal) {
    for (Index j = 0; j < primal.local_columns(); ++j) {
      if (!is_error_column(primal, j)) kept_.push_back(j);
    }
    first_row_ = primal.comm.sum_below(std::ssize(kept_));
  }

  std::optional<Model> build_dual(const std::function<void()>& poll) {
    const Communicator& comm = primal_.comm;
    Model dual(comm, comm.sum(std::ssize(kept_)));
    const Vector anchor = anchors();
    dual.maximize = !primal_.maximize;
    dual.offset =
        primal_.offset + comm.sum(dot(anchor, std::span(primal_.cost.data(), anchor.size())));
    Vector at_anchor(primal_.rows());
    primal_.matrix.add_product(anchor, at_anchor);
    comm.sum_each(at_anchor);

    dual.matrix.reserve(primal_.rows() / comm.size(), primal_.total_nonzeros / comm.size());
    bool has_room = true;
    for_each_row(primal_, kept_, poll, [&](Index i, std::span<const Entry> row) {
      has_room &= add_multipliers(dual, i, primal_.row_lower[i] - at_anchor[i],
                                  primal_.row_upper[i] - at_anchor[i], row,
                                  {errors_.least_multiplier(i), errors_.most_multiplier(i)});
    });
    errors_.release_ranges();
    if (!comm.all(has_room)) return std::nullopt;
    add_primal_columns(dual);
    dual.number_columns();
    dual.matrix.slice();
    return dual;
  }

  [[nodiscard]] Point to_primal(const Point& dual) const {
    Point point{anchors(), Vector(primal_.rows())};
    for (Index k = 0; k < std::ssize(kept_); ++k) {
      const Index j = kept_[k];
      point.x[j] = clip(point.x[j] + primal_.sense() * dual.y[first_row_ + k], primal_.lower[j],
                        primal_.upper[j]);
    }
    errors_.take_up_errors(point.x);
    for (std::size_t k = 0; k < owners_.size(); ++k) {
      if (owners_[k] >= 0) point.y[owners_[k]] += primal_.sense() * dual.x[k];
    }
    primal_.comm.sum_each(point.y);
    return point;
  }

  [[nodiscard]] Point to_dual(const Point& point) const {
    Vector products(primal_.local_columns());
    primal_.matrix.multiply_transposed(point.y, products);
    Vector moves;
    for (const Index j : kept_) {
      moves.push_back(primal_.sense() * (point.x[j] - anchor_of(primal_, j)));
    }
    Point dual{{}, primal_.comm.gather_joined<double>(moves)};
    for (Index k = 0; k < std::ssize(owners_); ++k) {
      const Index i = owners_[k];
      const double value = i >= 0 ? point.y[i] : primal_.cost[~i] - products[~i];
      dual.x.push_back(clip(primal_.sense() * value, least_[k], most_[k]));
    }
    return dual;
  }

 private:
  [[nodiscard]] Vector anchors() const {
    Vector anchor = long_vector(primal_.local_columns());
    for (Index j = 0; j < primal_.local_columns(); ++j) anchor[j] = anchor_of(primal_, j);
    return anchor;
  }

  /// Adds the multipliers of  lower ≤ (entries)ᵀv ≤ upper,  whose sum must lie in `range`. At most
  /// one of two is not zero, so each may keep to its own part of that. Returns whether any sum can.
  bool add_multipliers(Model& dual, Index owner, double lower, double upper,
                       std::span<const Entry> entries, std::array<double, 2> range) {
    const auto [least, most] = range;
    const auto add = [&](double bound, double from, double to) {
      if (std::isinf(bound)) return;
      dual.add_column(primal_.sense() * bound, from, to, entries);
      owners_.push_back(owner);
      least_.push_back(from);
      most_.push_back(to);
    };
    if (lower == upper) {
      add(lower, least, most);
    } else {
      add(lower, std::max(least, 0.0), std::max(most, 0.0));
      add(upper, std::min(least, 0.0), std::min(most, 0.0));
    }
    return least <= most && (least <= 0 || lower > -infinity) && (most >= 0 || upper < infinity);
  }

  void add_primal_columns(Model& dual) {
    Vector row_lower;
    Vector row_upper;
    for (const Index j : kept_) {
      const double cost = primal_.sense() * primal_.cost[j];
      const double below = primal_.lower[j] - anchor_of(primal_, j);
      const double above = primal_.upper[j] - anchor_of(primal_, j);
      const Entry entry = {narrow<std::int32_t>(first_row_ + std::ssize(row_lower)), 1};
      row_lower.push_back(below == 0 ? -infinity : cost);
      row_upper.push_back(above == 0 ? infinity : cost);
      add_multipliers(dual, ~j, below == 0 ? -infinity : below, above == 0 ? infinity : above,
                      std::span(&entry, 1), {-infinity, infinity});
    }
    dual.row_lower = primal_.comm.gather_joined<double>(row_lower);
    dual.row_upper = primal_.comm.gather_joined<double>(row_upper);
  }

  const Model& primal_;
  ErrorColumns errors_;
  std::vector<Index> kept_;  // The local columns that are rows of the dual, from `first_row_` on.
  Index first_row_ = 0;
  // For each local column of the dual: the primal's row, or ~ its local column; and its bounds.
  std::vector<Index> owners_;
  CompactVector least_;
  CompactVector most_;
};

/// Collective. The columns that are error columns, or short and the only such in all their rows.
/// The latter are rows of the dual, and count only if they are so many that screening takes them
/// away.
Index count_own_columns(const Model& model) {
  const auto is_short = [&](Index j) {
    const Index length = model.matrix.length(j);
    return length > 1 && length <= longest_own && model.upper[j] - model.lower[j] == infinity;
  };
  std::vector<std::int32_t> counts(model.rows());
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (!is_short(j)) continue;
    model.matrix.for_each_entry(j, [&](Index i, double /*a*/) { counts[i] += counts[i] < 2; });
  }
  model.comm.sum_each(counts);
  Index errors = 0;
  Index alone = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    bool is_alone = is_short(j);
    if (is_alone) {
      model.matrix.for_each_entry(j, [&](Index i, double /*a*/) { is_alone &= counts[i] == 1; });
    }
    errors += is_error_column(model, j) ? 1 : 0;
    alone += is_alone ? 1 : 0;
  }
  errors = model.comm.sum(errors);
  alone = model.comm.sum(alone);
  const bool are_screened =
      to_double(alone) >= disjoint_share * to_double(model.total_columns - errors);
  return errors + (are_screened ? alone : 0);
}

bool is_tall_with(const Model& model, Index fewest_own) {
  if (model.total_columns > tallness * model.rows() || model.rows() <= few_rows) return false;
  const Index own = count_own_columns(model);
  return own >= fewest_own && model.rows() > tallness * (model.total_columns - own) + few_rows;
}

bool dual_fits(const Model& model) {
  // At worst an entry is held as sent, as received and in the dual.
  const double bytes =
      44 * to_double(model.total_nonzeros) / model.comm.size() + 100 * to_double(model.rows());
  return fits_on_each_rank(model.comm, bytes);
}

}  // namespace

bool is_tall(const Model& model) { return is_tall_with(model, 0); }

bool may_be_tall(const Model& model) {
  Index shared = 0;
  for (Index j = 0; j < model.local_columns(); ++j) shared += model.matrix.length(j) > 1 ? 1 : 0;
  return model.rows() > tallness * model.comm.sum(shared) + few_rows;
}

bool is_a_fit(const Model& model) { return is_tall_with(model, model.rows() / longest_own); }

std::optional<DerivedModel> dualize(const Model& model, const std::function<void()>& poll) {
  if (!dual_fits(model)) return std::nullopt;
  const auto duality = std::make_shared<Duality>(model);
  std::optional<Model> dual = duality->build_dual(poll);
  if (!dual) return std::nullopt;
  return DerivedModel{std::move(*dual),
                      [duality](const Point& point) { return duality->to_primal(point); },
                      [duality](const Point& point) { return duality->to_dual(point); }};
}

}  // namespace widelp
