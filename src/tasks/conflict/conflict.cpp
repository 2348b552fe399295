// A set of bounds is irreducibly infeasible just if it is the support of an extreme Farkas ray
// (Gleeson and Ryan, 1990). We get such a ray as the duals of an optimal basis of
//
//     minimize t,   row_lower ≤ A x + t r ≤ row_upper,   lower ≤ x ≤ upper,   t ≥ 0,
//
// for any r that makes this feasible. With t basic, n + 1 bounds on the n values of x are nonbasic,
// so their normals have a single dependency. Without any bound in it the others are independent,
// and can all be met.
#include "tasks/conflict/conflict.hpp"

#include <fmt/format.h>

#include <cfloat>
#include <cmath>

#include "certify/accurate_sums.hpp"
#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/counted.hpp"
#include "model/lot.hpp"
#include "model/vector_math.hpp"
#include "normal/clp.hpp"
#include "strategy/way.hpp"
#include "tasks/excerpt.hpp"
#include "tasks/proofs.hpp"
#include "tasks/vertex/crossover.hpp"
#include "tasks/vertex/gathered_basis.hpp"

namespace widelp {
namespace {

/// The rows that weigh most in the first proof are tried alone, so many and then so many times
/// more, since a few rows are solved sooner and give a conflict that a person can read.
constexpr Index row_growth = 8;
constexpr Index most_listed = 30;    // Bounds, in the log.
constexpr double noise_margin = 64;  // Times the effect of a random rounding.

/// The bounds that a Farkas ray leans on. A column counts if `counts(j, reduced cost)`.
template <class Counts>
Conflict support_of(const Model& model, const Vector& ray, Counts counts) {
  Conflict conflict;
  for (Index i = 0; i < model.rows(); ++i) {
    if (ray[i] != 0) conflict.rows.push_back({i, (ray[i] > 0), (ray[i] < 0)});
  }
  for (Index j = 0; j < model.local_columns(); ++j) {
    const AccurateSum reduced = accurate_reduced_cost(model.matrix, j, 0, ray);
    const double d = reduced.value();
    if (d == 0 || std::isinf(d > 0 ? model.lower[j] : model.upper[j])) continue;
    if (counts(j, reduced)) conflict.columns.push_back({j, (d > 0), (d < 0)});
  }
  return conflict;
}

/// Collective. The first row or column whose bounds cross, if there is one.
std::optional<Conflict> crossing_conflict(const Model& model) {
  Conflict conflict{.irreducible = true};
  for (Index i = 0; i < model.rows(); ++i) {
    if (model.row_lower[i] <= model.row_upper[i]) continue;
    conflict.rows = {{i, true, true}};
    return conflict;
  }
  Index j = 0;
  while (j < model.local_columns() && model.lower[j] <= model.upper[j]) ++j;
  const double own = j < model.local_columns() ? to_double(model.first_column + j) : infinity;
  const double first = model.comm.min(own);
  if (first == infinity) return std::nullopt;
  if (first == own) conflict.columns = {{j, true, true}};
  return conflict;
}

/// A conflict is the same in any unit of x, but a vertex of large values is hard to round. Divides
/// all bounds by a typical side, if that is large, and returns it.
double shrink_bounds(Model& model) {
  TypicalSize sides;
  for (Index i = 0; i < model.rows(); ++i)
    sides.add(std::min(std::abs(model.row_lower[i]), std::abs(model.row_upper[i])));
  const double unit = std::max(1.0, sides.power_of_two());
  for (Vector* bounds : {&model.row_lower, &model.row_upper}) {
    for (double& bound : *bounds) bound /= unit;
  }
  for (CompactVector* bounds : {&model.lower, &model.upper}) {
    for (Index j = 0; j < bounds->size(); ++j) bounds->set(j, (*bounds)[j] / unit);
  }
  return unit;
}

/// Collective. Adds t, on the last rank, with an r that leads from the point nearest zero into the
/// rows' bounds. False if that point is within them already.
bool add_relaxing_column(Model& model) {
  const auto products = accurate_products(model, point_nearest_zero(model).x);
  Vector r(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    const double activity = products[i].value();
    r[i] = clip(activity, model.row_lower[i], model.row_upper[i]) - activity;
  }
  const double unit = nearest_power_of_two(max_norm(r));  // So that t is a row's violation.
  std::vector<Entry> entries;
  for (Index i = 0; i < model.rows(); ++i) {
    if (r[i] != 0) entries.push_back({narrow<std::int32_t>(i), r[i] / unit});
  }
  if (model.comm.rank() == model.comm.size() - 1) model.add_column(1, 0, infinity, entries);
  model.number_columns();
  model.matrix.slice();
  return !entries.empty();
}

/// Collective. An optimum, or else the point where the methods gave up.
Result near_optimum(const Model& model, const Options& options, Control& control) {
  std::optional<Result> optimum;
  const Goal goal{model, [&](Point point, std::string_view /*method*/) {
                    optimum = certify(model, std::move(point), options.tolerance);
                    return optimum.has_value();
                  }};
  Search search(goal, options, control, nullptr);
  find_optimum(search);
  return optimum ? std::move(*optimum) : evaluate(model, search.to_goal(search.position->point));
}

/// What a number lacks of the decimal of up to 15 digits that it stands for, if there is one.
double decimal_rest(double value) {
  for (double power = 1; std::abs(value) * power < 1e15 && power <= 1e22; power *= 10) {
    const double digits = std::round(value * power);
    if (digits / power == value) return std::fma(-value, power, digits) / power;
  }
  return 0;
}

/// Terms that cancel in a model's decimals leave a rest in binary, for which a basis calls on more
/// rows. Their multipliers may be as large as true ones, so no threshold tells them apart.
struct ExtremeRay {
  /// Collective.
  ExtremeRay(const Model& model, const Result& vertex) : ray(vertex.row_duals) {
    constexpr Index draws = 3;
    constexpr double magnified = 0x1p300;  // The factor drops small numbers.
    if (!fits_on_each_rank(model.comm, GatheredBasis::bytes_of(model, vertex.basis.value())))
      return;
    GatheredBasis basis(model, vertex.basis.value(), true);
    if (basis.is_singular) return;
    // How the ray moves if each basic column but t gets this error of its reduced cost.
    const auto effect_of = [&](auto error_of) {
      std::vector<Entry> errors;
      for (std::int32_t p = 0; p < model.rows(); ++p) {
        const Index k = basis.factor.basic()[p];
        if (k >= basis.matrix.columns() || basis.columns[k].number == model.total_columns - 1)
          continue;
        AccurateSum d = accurate_reduced_cost(basis.matrix, k, 0, ray);
        basis.matrix.for_each_entry(k, [&](Index i, double a) { d.add(-decimal_rest(a), ray[i]); });
        if (const double error = error_of(p, d); error != 0)
          errors.push_back({p, magnified * error});
      }
      Vector effect(model.rows());
      if (errors.empty()) return effect;
      for (const auto& [i, move] : basis.factor.sum_of_rows(errors)) effect[i] = move / magnified;
      return effect;
    };
    add_multiple(1, effect_of([](Index /*p*/, const AccurateSum& d) { return d.value(); }), ray);
    for (Index draw = 0; draw < draws; ++draw) {
      effects.push_back(effect_of([&](Index p, const AccurateSum& d) {
        const double error = std::max(std::abs(d.value()), DBL_EPSILON * d.magnitude);
        return error * (2 * lot_of(draws * p + draw) - 1);
      }));
    }
  }

  Vector ray;                   ///< The vertex's duals, corrected for the decimals.
  std::vector<Vector> effects;  ///< Of random roundings of the data. None if the basis is singular.
};

/// Collective. The bounds whose multipliers at the vertex would outlast another rounding, if those
/// make a proof. This spoils the excerpt.
std::optional<Conflict> conflict_at(const Model& whole, Excerpt& part, const Result& vertex) {
  Model& model = part.model;
  const Index t = std::ssize(part.columns);
  ExtremeRay extreme(model, vertex);
  if (extreme.effects.empty()) return std::nullopt;
  const auto outlasts = [&](double multiplier, auto part_of) {
    return std::ranges::all_of(extreme.effects, [&](const Vector& effect) {
      return std::abs(multiplier) > noise_margin * std::abs(part_of(effect));
    });
  };
  Vector& ray = extreme.ray;
  for (Index i = 0; i < model.rows(); ++i) {
    if (!outlasts(ray[i], [&](const Vector& effect) { return effect[i]; })) ray[i] = 0;
  }
  Conflict conflict = support_of(model, ray, [&](Index j, const AccurateSum& d) {
    return j != t && vertex.basis->columns[j] != BasisStatus::basic &&
           std::abs(d.value()) > ray_tolerance * d.magnitude &&
           outlasts(d.value(), [&](const Vector& effect) {
             return accurate_reduced_cost(model.matrix, j, 0, effect).value();
           });
  });
  for (Conflict::Member& row : conflict.rows) row.index = part.rows[row.index];
  for (Conflict::Member& column : conflict.columns) column.index = part.columns[column.index];
  conflict.irreducible = true;
  if (t < model.local_columns()) model.upper.set(t, 0);
  part.keep_only(whole, conflict);
  return measure_dual_ray(model, ray).proves() ? std::optional(conflict) : std::nullopt;
}

/// Collective. An irreducible conflict among these rows, if there is one. If they may be feasible,
/// a violation within the tolerance is not followed up.
std::optional<Conflict> conflict_among(const Model& model, std::vector<Index> rows,
                                       bool may_be_feasible, const Options& options,
                                       Control& control) {
  std::ranges::sort(rows);
  Excerpt part = excerpt_of(model, std::move(rows), {}, [&] { control.poll(); });
  const double unit = shrink_bounds(part.model);
  if (!add_relaxing_column(part.model)) return std::nullopt;
  const Result near = near_optimum(part.model, options, control);
  if (may_be_feasible && unit * near.quality.dual_objective <= options.tolerance)
    return std::nullopt;
  const std::optional<Result> vertex = cross_over(part.model, near, options, control);
  return vertex ? conflict_at(model, part, *vertex) : std::nullopt;
}

std::optional<Conflict> irreducible_conflict(const Model& model, const Vector& ray,
                                             const Options& options, Control& control) {
  const Options plain = {.linear_solver = options.linear_solver,
                         .tolerance = std::min(options.tolerance, Options().tolerance),
                         .working_set = options.working_set};
  const std::vector<Index> rows =
      largest_entries(row_weights(ray, choose_scaling(model)), model.rows());
  for (Index count = row_growth;; count *= row_growth) {
    const bool is_part = count < std::ssize(rows);
    const std::vector<Index> heaviest(rows.begin(), is_part ? rows.begin() + count : rows.end());
    std::optional<Conflict> conflict = conflict_among(model, heaviest, is_part, plain, control);
    if (conflict || !is_part) return conflict;
  }
}

/// Collective. Lines for the log.
std::string description(const Model& model, const Conflict& conflict) {
  const Index columns = model.comm.sum(std::ssize(conflict.columns));
  std::string text =
      fmt::format("{} and the bounds of {} conflict; {}", counted(std::ssize(conflict.rows), "row"),
                  counted(columns, "column"),
                  conflict.irreducible ? "each is needed for that" : "the set may be reducible");
  if (std::ssize(conflict.rows) + columns > most_listed) return text;
  const auto line = [](const Conflict::Member& member, const std::string& name, double lower,
                       double upper) {
    return "\n  " + name + (member.lower ? fmt::format(" >= {}", lower + 0.0) : "") +
           (member.lower && member.upper ? " and" : "") +
           (member.upper ? fmt::format(" <= {}", upper + 0.0) : "");
  };
  for (const Conflict::Member& row : conflict.rows) {
    const Index i = row.index;
    text += line(row, "row " + model.row_name(i), model.row_lower[i], model.row_upper[i]);
  }
  std::string own;
  for (const Conflict::Member& column : conflict.columns) {
    const Index j = column.index;
    own += line(column, "column " + model.column_name(j), model.lower[j], model.upper[j]);
  }
  const std::vector<char> all = model.comm.gather_joined<char>(own);
  return text.append(all.begin(), all.end());
}

}  // namespace

Conflict find_conflict(const Model& model, const Vector& dual_ray, const Options& options,
                       const Hooks& hooks) {
  Control control(model.comm, options,
                  {.progress = hooks.progress, .interrupted = hooks.interrupted});
  const auto note = [&](const std::string& text) {
    if (hooks.note) hooks.note(text);
  };
  std::optional<Conflict> conflict = crossing_conflict(model);
  if (!conflict && !measure_dual_ray(model, dual_ray).proves()) {
    throw Error(Error::Kind::input, "the dual ray does not prove that this model is infeasible");
  }
  try {
    if (!conflict && !has_simplex()) note("Reducing a conflict needs Clp, which this build lacks");
    if (!conflict && has_simplex())
      conflict = irreducible_conflict(model, dual_ray, options, control);
  } catch (const Stopped&) {
    note("The search for a conflict was cut short: " +
         std::string(to_string(control.stop_reason())));
  }
  if (!conflict) conflict = support_of(model, dual_ray, [](auto... /*any*/) { return true; });
  note(description(model, *conflict));
  return *conflict;
}

}  // namespace widelp
