#include "strategy/loop.hpp"

#include "model/vector_math.hpp"
#include "normal/cost.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

class StallWatch {
 public:
  bool sees_stall(const Improvement& improvement) {
    if (improvement.restarts) *this = {};
    if (improvement.patience == 0) return false;
    ++idle_steps_;
    for (std::size_t k = 0; k < records_.size(); ++k) {
      if (!(improvement.figures[k] < improvement.factor * records_[k])) continue;
      records_[k] = improvement.figures[k];
      idle_steps_ = 0;
    }
    return idle_steps_ >= improvement.patience;
  }

 private:
  decltype(Improvement::figures) records_ = Improvement().figures;
  int idle_steps_ = 0;
};

class Loop {
 public:
  Loop(Search& search, const Run& run) : search_(search), run_(run), method_(run.method) {}

  Termination iterate() {
    for (StallWatch watch;;) {
      StepReport report;
      search_.control.poll_around([&] { report = method_.step(); });
      record(report);
      auto [near_optimal, termination, improvement] = method_.assess();
      if (watch.sees_stall(improvement) && !termination) termination = Termination::stalled;
      const bool is_tested = near_optimal || termination == Termination::stalled;
      if (is_tested && passes_test()) return Termination::accepted;
      if (termination) return *termination;
      const auto point = [&] { return run_.formulation.to_user(method_.iterate()); };
      const bool is_outgrown = search_.outgrows(point, report.error(), is_tested);
      if (is_outgrown ||
          (run_.gives_up && run_.gives_up(run_.formulation.form(), method_.iterate()))) {
        best_ = method_.iterate();
        return is_outgrown ? Termination::outgrown : Termination::slowed;
      }
    }
  }

  [[nodiscard]] std::optional<Snapshot> checkpoint() const {
    const bool has_news = best_ || (search_.has_iterated && !search_.position);
    if (!has_news || search_.goal.incumbent == nullptr) return std::nullopt;
    return Snapshot{to_goal(method_.iterate()), 0, std::string(run_.name), method_.state()};
  }

  /// A run that is cut short may be past its best iterate by its own measure, or only seem so.
  void offer_last_and_best() const {
    if (!best_ || wants_every_iterate()) return;
    offer(method_.iterate());
    if (!last_is_best_ && method_.handover() == nullptr) offer(*best_);
  }

  void hand_over(Termination termination) {
    if (termination == Termination::gap_met) best_ = method_.iterate();
    const Iterate& parting = method_.handover() != nullptr ? *method_.handover() : best_.value();
    const bool competes = !run_.is_prelude || (termination != Termination::slowed &&
                                               termination != Termination::outgrown);
    if (competes && !wants_every_iterate()) offer(parting);
    search_.position = {.point = run_.formulation.to_user(parting),
                        .method = std::string(run_.name)};
    search_.has_iterated = true;
    search_.is_examined = false;
    search_.size_reached = search_.model().comm.max(max_norm(method_.iterate().x));
  }

 private:
  [[nodiscard]] Point to_goal(const Iterate& iterate) const {
    return search_.to_goal(run_.formulation.to_user(iterate));
  }
  [[nodiscard]] bool wants_every_iterate() const {
    return search_.goal.incumbent != nullptr && search_.goal.incumbent->wants_every_iterate();
  }
  void offer(const Iterate& iterate) const {
    if (Incumbent* incumbent = search_.goal.incumbent)
      incumbent->offer(to_goal(iterate), run_.name);
  }

  void record(const StepReport& report) {
    const auto for_log = [&](double value) {
      return report.unscaled ? value : run_.formulation.objective_to_user(value);
    };
    search_.control.count_iteration({.method = run_.name,
                                     .columns = run_.formulation.form().total_columns,
                                     .objective = for_log(report.objective),
                                     .dual_objective = for_log(report.dual_objective),
                                     .primal_residual = report.primal_residual,
                                     .dual_residual = report.dual_residual});
    const StandardForm& form = run_.formulation.form();
    form.comm.profile().work.cost +=
        cost::iteration(to_double(form.rows()), to_double(form.columns()));
    const double error = std::isnan(report.error()) ? infinity : report.error();
    last_is_best_ = !best_ || error <= least_error_;
    if (last_is_best_) {
      least_error_ = error;
      best_ = method_.iterate();
    }
    if (wants_every_iterate()) offer(method_.iterate());
  }

  bool passes_test() {
    if (run_.must_fail && run_.must_fail()) return false;
    method_.release_memory();
    if (run_.pool != nullptr) run_.pool->release_memory();
    if (run_.formulation.form().row_space.is_split) release_free_memory();  // For longer vectors.
    return search_.goal.accepts(to_goal(method_.iterate()), run_.name);
  }

  Search& search_;
  const Run& run_;
  Algorithm& method_;
  std::optional<Iterate> best_;  // By the method's own figures.
  double least_error_ = infinity;
  bool last_is_best_ = false;
};

}  // namespace

Termination drive(Search& search, const Run& run) {
  Loop loop(search, run);
  const Control::CheckpointSource checkpoints(search.control, [&] { return loop.checkpoint(); });
  try {
    const Termination termination = loop.iterate();
    if (termination != Termination::accepted) loop.hand_over(termination);
    // The multipliers of an infeasible restricted LP run off towards the columns that it needs.
    const bool was_too_small =
        termination == Termination::stalled &&
        search.outgrows([&] { return search.position->point; }, infinity, true);
    return was_too_small ? Termination::outgrown : termination;
  } catch (const Stopped&) {
    loop.offer_last_and_best();
    throw;
  }
}

}  // namespace widelp
