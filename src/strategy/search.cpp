#include "strategy/search.hpp"

#include <fmt/format.h>

#include "model/counted.hpp"
#include "transform/gub_search.hpp"

namespace widelp {

Search::Search(const Goal& aim, const Options& settings, Control& limits, const Snapshot* start)
    : goal(aim),
      options(settings),
      control(limits),
      // A checkpoint from before the first iteration holds nothing to go on from.
      position(start != nullptr && start->method != "none" ? std::optional(*start) : std::nullopt),
      checkpoints_(control, [this]() -> std::optional<Snapshot> {
        if (goal.incumbent == nullptr || !has_iterated || !position) return std::nullopt;
        return Snapshot{.point = to_goal(position->point), .method = position->method};
      }) {
  if (position && goal.split != nullptr) position->point = goal.split->derive(position->point);
}

Point Search::to_goal(Point of_model) const {
  Point point = restored(std::move(of_model), 0);
  if (goal.split != nullptr) return goal.split->restore(point);
  return point;
}

void Search::forget_findings() {
  findings_.pricer.reset();
  findings_.scaling.reset();
  findings_.gub_lengths.reset();
  findings_.variable_bounds.reset();
  findings_.is_resized = false;
  has_run_cold = false;
}

void Search::transform(DerivedModel derived) {
  if (position) position->point = derived.derive(position->point);
  forget_findings();
  transforms_.push_back(std::move(derived));
}

void Search::undo_transform() {
  if (position) position->point = transforms_.back().restore(position->point);
  forget_findings();
  transforms_.pop_back();
}

void Search::undo_transforms() {
  while (is_transformed()) undo_transform();
  if (findings_.is_resized) forget_findings();
}

Point Search::restored(Point of_model, std::size_t depth) const {
  for (std::size_t k = transforms_.size(); k > depth; --k) {
    of_model = transforms_[k - 1].restore(of_model);
  }
  return of_model;
}

Termination Search::solve_on(WorkingSet& set, const std::function<Termination()>& engine) {
  const std::size_t depth = transforms_.size();
  while (set.is_worthwhile()) {
    transform(set.restricted_lp());
    note_size("The restricted LP has");
    sets_.push_back({set, depth + 1, set.telling_error()});
    const Termination end = engine();
    const bool has_grown = sets_.back().has_grown;
    sets_.pop_back();
    if (end == Termination::accepted) position.reset();
    while (transforms_.size() > depth) undo_transform();
    if (!has_grown) return end;
  }
  return Termination::slowed;
}

bool Search::outgrows(const std::function<Point()>& point, double error, bool is_final) {
  constexpr double error_fall = 3;  // Between two looks.
  for (auto active = sets_.rbegin(); active != sets_.rend(); ++active) {
    if (!is_final && !(error < active->next_error)) continue;
    active->next_error = std::min(active->next_error, error / error_fall);
    const double noise = is_final ? options.tolerance : std::max(options.tolerance, error);
    active->has_grown = active->set.grows_for(restored(point(), active->depth), noise);
    if (active->has_grown) return true;
  }
  return false;
}

void Search::go_back_to(std::optional<Snapshot> start) {
  position = std::move(start);
  has_iterated = false;
  is_examined = true;
}

void Search::announce(std::string_view stage) const {
  control.poll();
  control.note(fmt::format("Stage: {}", stage));
}

void Search::note_size(std::string_view lead) const {
  control.note(fmt::format("{} {}, {} and {}", lead, counted(model().total_rows(), "row"),
                           counted(model().total_columns, "column"),
                           counted(model().total_nonzeros, "non-zero")));
}

const Scaling& Search::scaling() {
  if (findings_.scaling) return *findings_.scaling;
  return findings_.scaling.emplace(forbids_scaling(options) ? Scaling::none(model())
                                                            : choose_scaling(model()));
}

void Search::resize_unit() {
  Scaling resized = scaling();
  resized.primal *= nearest_power_of_two(size_reached);
  findings_.pricer.reset();
  findings_.scaling = std::move(resized);
  findings_.is_resized = true;
  has_run_cold = false;
}

Pricer& Search::pricer() {
  return findings_.pricer ? *findings_.pricer : findings_.pricer.emplace(model(), scaling());
}

const std::vector<std::int32_t>& Search::gub_lengths() {
  auto& found = findings_.gub_lengths;
  return found ? *found : found.emplace(find_gub_rows(model()));
}

const std::optional<VariableBounds>& Search::variable_bounds() {
  auto& found = findings_.variable_bounds;
  return found ? *found : found.emplace(find_variable_bounds(model()));
}

NormalSettings Search::normal_settings() const {
  return {.solver = options.linear_solver,
          .before_work = [this](double seconds) { control.poll(seconds); },
          .on_back_end = [this](std::string_view name) { control.note_back_end(name); }};
}

Setup Search::setup(const Formulation& formulation) const {
  return {.form = formulation.form(),
          .options = options,
          .normal = normal_settings(),
          .objective_unit = formulation.scaling().primal * formulation.scaling().dual,
          .primal_unit = formulation.scaling().primal,
          .note = [this](const std::string& line) { control.note(line); }};
}

}  // namespace widelp
