#include "strategy/search.hpp"

namespace widelp {

Search::Search(const Goal& aim, const Options& settings, Control& limits, const Snapshot* start)
    : goal(aim),
      options(settings),
      control(limits),
      position(start != nullptr ? std::optional(*start) : std::nullopt),
      checkpoints_(control, [this]() -> std::optional<Snapshot> {
        if (goal.incumbent == nullptr || !has_iterated || !position) return std::nullopt;
        return Snapshot{.point = to_goal(position->point), .method = position->method};
      }) {}

void Search::forget_findings() {
  findings_.pricer.reset();
  findings_.scaling.reset();
  findings_.outlook.reset();
  findings_.gates.reset();
  has_run_cold = false;
  cheap_columns.clear();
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
}

Point Search::to_goal(Point of_model) const {
  for (auto derived = transforms_.rbegin(); derived != transforms_.rend(); ++derived) {
    of_model = derived->restore(of_model);
  }
  return of_model;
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
}

Pricer& Search::pricer() {
  return findings_.pricer ? *findings_.pricer : findings_.pricer.emplace(model(), scaling());
}

const FactorEstimate& Search::factor_outlook() const {
  return findings_.outlook ? *findings_.outlook
                           : findings_.outlook.emplace(estimate_factor(model()));
}

const std::optional<Gates>& Search::gates() const {
  return findings_.gates ? *findings_.gates : findings_.gates.emplace(find_gates(model()));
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

bool forbids_scaling(const Options& options) {
  return options.newton.beta || options.cone.scale || options.penalty.paper_rule;
}

}  // namespace widelp
