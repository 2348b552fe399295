#include "methods/pdhg/pdhg.hpp"

#include <fmt/format.h>

#include "methods/pdhg/epochs.hpp"
#include "methods/pdhg/polishing.hpp"
#include "methods/pdhg/rays.hpp"
#include "methods/pdhg/room.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

// Work is that of all ranks together, so that the course of a solve does not depend on their
// number. Its unit is about a nanosecond of one core.
constexpr double work_between_polls = 5e8;
constexpr double most_step_work = 5e8;  // Or the surveys below, if that is more.
constexpr double surveys_worth = 8;     // A step's iterations cost as much as so many surveys.

// Passes over a new set for its step sizes: a share of the iterations so far, or what costs little.
constexpr double effort_share = 0.05;
constexpr double trifling_work = 1e7;
constexpr double least_effort = 5;
constexpr double most_effort = 50;
constexpr int copying_effort = 10;

// Progress is judged each time that the iterations have doubled: PDHG rests on long plateaus.
constexpr Index first_milestone = 4096;
constexpr int idle_milestones = 7;
constexpr Index first_look_for_rays = 500;

// Of a budget.
constexpr double least_earned = 0.3;
constexpr double most_earned = 3;

constexpr double runaway_growth = 100;  // Of the scaled y, in one step.

// Polishing is tried each time that the iterations have doubled, for a share of them.
constexpr Index first_polishing = 500;
constexpr Index polishing_part = 8;

double work_of(Index nonzeros, Index columns, Index rows) {
  constexpr Index overhead = 200;
  return to_double(nonzeros + 2 * columns + 2 * rows + overhead);
}

class Pdhg final : public Algorithm {
 public:
  explicit Pdhg(Setup setup)
      : setup_(std::move(setup)),
        form_(setup_),
        point_(setup_.start ? std::move(*setup_.start) : form_.origin()),
        survey_(form_, point_, std::vector<bool>(form_.columns())),
        room_(form_, setup_.options.working_set),
        epochs_(setup_.state),
        survey_work_(work_of(form_.comm().sum(form_.matrix().nonzeros()), 2 * form_.total_columns(),
                             form_.rows())),
        wanted_error_(setup_.options.tolerance) {}

  StepReport step() override {
    if (!halpern_) choose_set();
    Vector y_before = point_.y;
    const Epochs epochs_before = epochs_;
    const bool solves_set = iterate_on_set();
    halpern_->store(point_);
    survey_ = Survey(form_, point_, halpern_->problem().holds);
    work_ += survey_work_;
    error_ = form_.error(survey_.errors(), epochs_.figures().rows);
    is_wanting_ =
        Room::is_urgent(survey_) || (solves_set && error_ > wanted_error_ && survey_.missing() > 0);
    if (is_wanting_) epochs_.end(*halpern_);
    // On a set that cannot meet the rows, y and the weight run off. That shows only what it lacks.
    if (is_wanting_ && max_norm(point_.y) > runaway_growth * (1 + max_norm(y_before))) {
      point_.y = std::move(y_before);
      epochs_.go_back_to(epochs_before);
    }

    Errors feasible = epochs_.figures().rows;
    feasible.worst = 0;
    epochs_.favour_rows(form_.error(survey_.errors(), feasible) <= wanted_error_);
    if (const auto polished = is_worth_polishing() ? polish() : std::nullopt) return *polished;
    return report_of(survey_.errors(), epochs_.figures().rows);
  }

  Assessment assess() override {
    Assessment assessment{.near_optimal = error_ < wanted_error_, .improvement = improvement()};
    if (assessment.near_optimal) {
      wanted_error_ = error_ / 2;  // In case the test fails.
      setup_.note(fmt::format("PDHG has taken {} iterations",
                              epochs_.iterations() + polishing_iterations_));
    }
    if (may_be_on_ray()) far_on_ray_ = rays_.look(*halpern_, point_);
    if (work_ >= earned_budget()) assessment.termination = Termination::slowed;
    if (far_on_ray_ || error_ == infinity) assessment.termination = Termination::stalled;
    if (epochs_.has_ended() &&
        room_.review(survey_, is_wanting_, halpern_->problem().total_columns)) {
      halpern_.reset();
    }
    return assessment;
  }

  [[nodiscard]] const Iterate& iterate() const override { return point_; }
  [[nodiscard]] const Iterate* handover() const override {
    return far_on_ray_ ? &*far_on_ray_ : nullptr;
  }
  [[nodiscard]] Vector state() const override { return epochs_.state(); }

 private:
  void poll() {
    polled_work_ = work_;
    if (setup_.normal.before_work) setup_.normal.before_work(0);
  }

  /// The longer the method has run, the longer a set will serve, and the more its scaling may cost.
  void choose_set() {
    Subproblem problem(form_, survey_.choose(room_.columns()), point_);
    iteration_work_ = work_of(problem.total_nonzeros, problem.total_columns, form_.rows());
    const double passes =
        effort_share * to_double(epochs_.iterations()) + trifling_work / iteration_work_;
    const int effort = static_cast<int>(clip(passes, least_effort, most_effort));
    StepSizes steps = choose_step_sizes(problem, effort, [this] { poll(); });
    halpern_.emplace(std::move(problem), std::move(steps), point_);
    work_ += (effort + copying_effort) * iteration_work_;
  }

  /// Until a survey is due. Returns whether that is because the set's own error is small enough.
  bool iterate_on_set() {
    const double started = work_;
    const double quota =
        std::max(std::min(work_ / 8, most_step_work), surveys_worth * survey_work_);
    const double least = survey_.missing() > 0 ? 0 : surveys_worth * survey_work_;
    do {
      if (work_ > polled_work_ + work_between_polls) poll();
      const Index before = epochs_.iterations();
      const Errors& rows = epochs_.advance(*halpern_, longest_batch()).rows;
      work_ += to_double(epochs_.iterations() - before + 1) * iteration_work_;
      if (rows.worst < wanted_error_ &&
          form_.error(halpern_->column_errors(), rows) < wanted_error_) {
        return true;
      }
    } while (work_ - started < (epochs_.has_ended() ? least : quota));
    return false;
  }

  /// A run that gains no digits ends early, and one that lacks only the last may go on.
  [[nodiscard]] double earned_budget() const {
    const double share_of_digits = std::log(least_error_) / std::log(setup_.options.tolerance);
    return setup_.budget.value_or(infinity) *
           clip(most_earned * share_of_digits * std::abs(share_of_digits), least_earned,
                most_earned);
  }

  [[nodiscard]] Index longest_batch() const {
    return std::max<Index>(1, std::llround(work_between_polls / iteration_work_));
  }

  /// Whether only the residuals fail.
  [[nodiscard]] bool is_worth_polishing() const {
    Errors columns = survey_.errors();
    Errors rows = epochs_.figures().rows;
    columns.worst = rows.worst = 0;
    return epochs_.iterations() >= next_polishing_ && error_ >= wanted_error_ &&
           form_.error(columns, rows) < wanted_error_;
  }

  /// Takes the polished point if that is good enough, and else goes on as if nothing had been
  /// tried.
  std::optional<StepReport> polish() {
    next_polishing_ = 2 * epochs_.iterations();
    const Subproblem& set = halpern_->problem();
    const Index bytes = set.matrix.nonzeros() * set.matrix.entry_bytes() +
                        set.size() * pdhg_column_bytes +
                        2 * form_.columns() * Index{sizeof(double)};
    if (!fits_on_each_rank(form_.comm(), form_.comm().max(to_double(bytes)))) return std::nullopt;
    Polishing polishing(set,
                        {wanted_error_, epochs_.iterations() / polishing_part, longest_batch()},
                        [this] { poll(); });
    Iterate point = point_;
    const bool is_feasible =
        (epochs_.figures().rows.worst < wanted_error_ || polishing.polish_x(point)) &&
        (survey_.errors().worst < wanted_error_ || polishing.polish_y(point));
    polishing_iterations_ += polishing.iterations();
    work_ += to_double(polishing.iterations()) * iteration_work_;
    if (!is_feasible) return std::nullopt;
    Survey survey(form_, point, set.holds);
    const Errors rows = polishing.row_errors(point);
    const double error = form_.error(survey.errors(), rows);
    if (!(error < wanted_error_)) return std::nullopt;
    setup_.note("Polishing has made the point feasible");
    point_ = std::move(point);
    survey_ = std::move(survey);
    error_ = error;
    return report_of(survey_.errors(), rows);
  }

  [[nodiscard]] bool may_be_on_ray() const {
    return epochs_.has_ended() && !epochs_.is_converging() && !is_wanting_ &&
           epochs_.iterations() >= first_look_for_rays;
  }

  Improvement improvement() {
    least_error_ = std::min(least_error_, error_);
    if (epochs_.iterations() < milestone_) return {};
    milestone_ = 2 * epochs_.iterations();
    return {{least_error_, infinity, infinity}, 0.9, idle_milestones};
  }

  Setup setup_;
  RangedForm form_;
  Iterate point_;
  Survey survey_;  // Of `point_`.
  Room room_;
  Epochs epochs_;
  std::optional<Halpern> halpern_;  // Empty when a new set is due.
  RayWatch rays_;
  std::optional<Iterate> far_on_ray_;
  bool is_wanting_ = false;

  double survey_work_;
  double iteration_work_ = 0;
  double work_ = 0;
  double polled_work_ = 0;

  double wanted_error_;
  double error_ = infinity;
  double least_error_ = infinity;
  Index next_polishing_ = first_polishing;
  Index polishing_iterations_ = 0;
  Index milestone_ = first_milestone;
};

}  // namespace

std::unique_ptr<Algorithm> make_pdhg(Setup setup) {
  return std::make_unique<Pdhg>(std::move(setup));
}

}  // namespace widelp
