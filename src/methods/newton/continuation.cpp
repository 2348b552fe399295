#include "methods/newton/continuation.hpp"

#include "methods/newton/lagrangian.hpp"
#include "methods/newton/radius_schedule.hpp"

namespace widelp {
namespace {

constexpr double settled_move =
    0.1;  // Of the last step, in radii, in the mean over undecided columns.
constexpr double settled_rows = 0.3;  // What a row may lack in the last round, in typical columns.
constexpr int most_steps = 8;         // In a round; then the form is out of date.
constexpr double longest_step = 4;
constexpr double longest_row_move = 1.5 * ColumnScreen::reach;  // It gets to the edge in one step.

class Continuation final : public Algorithm {
 public:
  Continuation(ColumnScreen& screen, NormalSettings normal)
      : screen_(screen), normal_(std::move(normal)), schedule_(screen) {
    start_round();
  }

  StepReport step() override {
    if (next_ == Next::fresh_sample) {
      screen_.start_afresh();
    } else if (next_) {
      screen_.refocus(iterate(), schedule_.factors(), next_ == Next::larger_sample);
    }
    if (next_) start_round();
    function_->step(longest_step);
    ++steps_;
    return {function_->report().objective, NAN, function_->report().primal_residual, NAN};
  }

  Assessment assess() override {
    const double undecided = to_double(function_->active_columns());
    const bool is_settled =
        function_->gain() <= settled_move * settled_move * std::max(undecided, 1.0) &&
        (!schedule_.may_be_last(undecided) || function_->largest_gradient() <= settled_rows);
    if (is_settled || steps_ == most_steps) next_ = schedule_.end_round(iterate().y, undecided);
    if (next_ == Next::restricted_lp) return {.termination = Termination::slowed};
    if (next_ == Next::ray) return {.termination = Termination::stalled};
    return {};
  }

  [[nodiscard]] const Iterate& iterate() const override { return function_->iterate(); }
  /// The earlier iterates are of forms that are gone.
  [[nodiscard]] const Iterate* handover() const override { return &iterate(); }

 private:
  using Next = RadiusSchedule::Next;

  void start_round() {
    const StandardForm& form = screen_.form();
    function_.emplace(form, normal_, NewtonOptions{},
                      Iterate{screen_.centre(), Vector(form.rows())}, 1, screen_.weights());
    function_->limit_row_moves(longest_row_move);
    steps_ = 0;
    next_.reset();
  }

  ColumnScreen& screen_;
  NormalSettings normal_;
  RadiusSchedule schedule_;
  std::optional<AugmentedLagrangian> function_;
  int steps_ = 0;             // In this round.
  std::optional<Next> next_;  // Set once it has ended.
};

}  // namespace

std::unique_ptr<Algorithm> make_continuation(ColumnScreen& screen, NormalSettings normal) {
  return std::make_unique<Continuation>(screen, std::move(normal));
}

}  // namespace widelp
