#include "strategy/screening.hpp"

#include <fmt/format.h>

#include "methods/interior/interior.hpp"
#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "sifting/screening/core.hpp"
#include "sifting/screening/screened_set.hpp"
#include "strategy/runs.hpp"
#include "transform/local_rows.hpp"

namespace widelp {
namespace {

constexpr double core_radius = 1;  // In widths of the last round, which leaves y within a third.
constexpr double crowded_radius = 64;  // A core of most columns had better not be solved twice.
constexpr double start_depth = 0.3;    // The interior method's first μ, in typical stakes.
constexpr int most_cores = 6;          // Each has twice the radius; the last holds most columns.

/// The interior method on the search's model, which is the core's. It is `slowed` if the core is
/// found too small.
Termination solve_core(Search& search, Core& core) {
  require_room_for_rows(search.model().comm, search.model().rows(), whole_row_bytes);
  const Formulation formulation(search.model(), search.scaling());
  Setup setup = search.setup(formulation);
  setup.start = formulation.from_user(search.position->point);
  setup.stake = start_depth * core.typical_stake() / setup.objective_unit;
  setup.objective_offset = search.model().sense() * search.model().offset / setup.objective_unit;
  const std::unique_ptr<Algorithm> method = make_interior(std::move(setup));
  const auto is_too_small = [&](const Standing& now) {
    return now.has_failed_test && core.widens_for(now.point(), search.options.tolerance);
  };
  const auto violates_rows = [&] {
    return core.violates_rows(formulation.to_user(method->iterate()), search.options.tolerance);
  };
  return drive(search, {.name = "interior",
                        .method = *method,
                        .formulation = formulation,
                        .gives_up = is_too_small,
                        .must_fail = violates_rows,
                        .is_prelude = true});
}

template <class Bounded>
bool has_many_at_far_bounds(const Bounded& model, const Vector& x) {
  // Two thirds of a first working set. Newton's first steps overshoot, and put half as many there.
  constexpr Index most_a_row = 4;
  constexpr Index few = 200;
  Index count = 0;
  for (Index j = 0; j < std::ssize(x); ++j) {
    const double rest = resting_value(model.lower[j], model.upper[j]);
    const double room = std::min(x[j] - model.lower[j], model.upper[j] - x[j]);
    count += 10 * room < std::abs(x[j] - rest) ? 1 : 0;
  }
  return model.comm.sum(count) > most_a_row * model.rows() + few;
}

/// Collective. The share of a sample of the columns whose bounds are finite and pass the test.
template <class Test>
double share_of_boxes(const Model& model, Test test) {
  constexpr Index sampled_columns = 1000;
  std::array<double, 2> counts{};
  for (const Index j : sample_columns(model, model.total_columns / sampled_columns)) {
    const double width = model.upper[j] - model.lower[j];
    counts[0] += width > 0 && width < huge_bound && test(model.lower[j], model.upper[j]) ? 1 : 0;
    ++counts[1];
  }
  model.comm.sum_each(counts);
  return counts[0] / std::max(counts[1], 1.0);
}

}  // namespace

Termination screen_and_solve(Search& search, bool is_warm) {
  std::optional<Core> core;
  Screen screen(search.model());
  {
    ScreenedSet set(screen, search.scaling(), is_warm ? &search.position->point : nullptr);
    const auto newton = make_continuation(set, search.normal_settings());
    const Run run{.name = "newton", .method = *newton, .formulation = set, .is_prelude = true};
    if (const Termination end = drive(search, run); end != Termination::slowed) return end;
    core.emplace(screen, search.position->point, set.is_crowded() ? crowded_radius : core_radius);
  }
  for (int attempt = 0; attempt < most_cores; ++attempt) {
    search.position->point = core->estimate();
    search.transform(core->model());
    search.control.note(fmt::format("Still open: {} and {}", counted(search.model().rows(), "row"),
                                    counted(search.model().total_columns, "column")));
    const Termination end = solve_core(search, *core);
    const bool is_too_small = end == Termination::slowed ||
                              (end == Termination::stalled &&
                               core->widens_for(search.position->point, search.options.tolerance));
    if (end == Termination::accepted) search.position.reset();
    const Index columns = search.model().total_columns;
    search.undo_transform();
    if (!is_too_small) return end;
    if (columns >= search.model().total_columns) break;  // Then the rows may well be in conflict.
  }
  return Termination::stalled;
}

Termination screen_blocks(Search& search, bool is_warm) {
  auto local = localize_rows(search.model(), [&] { search.control.poll(); });
  if (!local) return Termination::slowed;
  search.transform(std::move(*local));
  const Model& model = search.model();
  search.control.note(fmt::format("Found {}, tied by {}",
                                  counted(model.comm.sum(model.blocks.size()), "one-row block"),
                                  counted(model.rows(), "linking row")));
  const Termination termination = screen_and_solve(search, is_warm);
  if (termination != Termination::accepted) search.undo_transform();
  return termination;
}

bool is_saturated(const StandardForm& form, const Vector& x) {
  return has_many_at_far_bounds(form, x);
}

bool is_saturated(const Model& model, const Vector& x) { return has_many_at_far_bounds(model, x); }

bool has_boxes(const Model& model) {
  return share_of_boxes(model, [](double /*lower*/, double /*upper*/) { return true; }) > 0;
}

bool straddles_zero(const Model& model) {
  return share_of_boxes(model, [](double lower, double upper) { return lower * upper < 0; }) > 0.5;
}

}  // namespace widelp
