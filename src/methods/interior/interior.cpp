#include "methods/interior/interior.hpp"

#include <utility>

#include "methods/interior/kkt_system.hpp"
#include "methods/interior/starting_point.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double least_centring = 1e-6;  // The range of the aim, as a share of μ.
constexpr double most_centring = 0.2;
constexpr double most_correctors = 6;
constexpr double blocked_step = 0.1;    // Only such a step is doubted.
constexpr double long_step = 0.9;       // It needs no corrector.
constexpr double useful_gain = 1.1;     // In the product of the steps: it earns another corrector.
constexpr double clear_fall = 0.8;      // Of a residual or the gap.
constexpr int patience = 25;            // Steps without one; the middle of a hard solve takes many.
constexpr int last_patience = 3;        // The same, once only rounding errors are left to change.
constexpr double rounding = 1e-16;      // A relative figure that cannot fall further.
constexpr double ray_like = 1e4;        // A divergence that a start much too small shows as well,
constexpr int ray_like_steps = 10;      // but not for so long,
constexpr double surely_a_ray = 1e12;   // nor so strongly.
constexpr double out_of_range = 1e100;  // A relative figure whose square nears overflow.
constexpr double vanished_mu = 1e-50;   // Weights of 1 / μ have long lost every digit by then.
// Times the tolerance. The test is made in other units, so the method's figures only hint at it.
constexpr double gap_worth_a_test = 10;
constexpr double error_worth_a_test = 100;

// On a working set, new columns keep wiping the records of the watch for stalls.
constexpr int most_steps_on_a_set = 150;
constexpr double most_mu_growth = 100;
constexpr double bearable_overrun = 30;  // Of a new column's violation, over the set's margin.
constexpr double least_margin = 1e-9;    // A smaller violation takes no step back.
constexpr double rounded_score = 1e-14;  // The rounding error of a scaled reduced cost.
constexpr double settled_mu = 1e-6;      // Below it, new columns raise μ as a matter of course.

/// How nearly y is a Farkas ray, or x an improving ray: any solution is about this many times
/// larger than the iterate.
double divergence(const Residuals& r) {
  const double excess = r.dual_objective - r.objective;
  return std::max(std::min(excess, r.dual_objective) / ((1 + r.cost_norm) * (1 + r.x_sum)),
                  std::min(excess, -r.objective) / ((1 + r.rhs_norm) * (1 + r.y_sum)));
}

class InteriorPoint final : public Algorithm {
 public:
  explicit InteriorPoint(Setup setup)
      : form_(setup.form),
        pool_(setup.pool),
        tolerance_(setup.options.tolerance),
        objective_offset_(setup.objective_offset),
        normal_(setup.equations != nullptr
                    ? *setup.equations
                    : own_normal_.emplace(form_.comm, form_.matrix, std::move(setup.normal))),
        sweep_(form_),
        system_(form_, sweep_, normal_, point_, residuals_) {
    if (setup.start) move_to(warm_start(form_, *setup.start, setup.stake));
    // On a working set a start pays only if it is better centred than a cold one, with μ about 1.
    if (!setup.start || (pool_ != nullptr && !(residuals_.mu() < 1))) {
      move_to(cold_start(form_, normal_));
    }
    if (pool_ != nullptr) reach_ = std::abs(pool_->margin());
    least_mu_ = residuals_.mu();
  }

  StepReport step() override {
    if (pool_ != nullptr) follow_pool();
    do {
      find_direction();
    } while (!system_.refine(direction_));

    broke_down_ =
        !std::isfinite(direction_.complementarity_change({1, 1}) + system_.length_of(direction_.y));
    if (!broke_down_) {
      const StepLengths step = choose_step(form_.comm, point_, residuals_, direction_);
      add_multiple(step.dual, direction_.y, point_.iterate.y);
      residuals_.measure(form_, sweep_, point_,
                         [&](Range columns) { move(point_, direction_, step, columns); });
    }
    return {residuals_.objective, residuals_.dual_objective, residuals_.primal_error(),
            residuals_.dual_error()};
  }

  Assessment assess() override {
    const Residuals& r = residuals_;
    const double error = std::max(r.primal_error(), r.dual_error());
    const bool near_optimal =
        (r.gap() <= gap_worth_a_test * tolerance_ && error <= error_worth_a_test * tolerance_) ||
        r.complementarity <= tolerance_ * (1 + std::abs(r.objective + objective_offset_));
    const Improvement improvement = {
        {r.primal_error() > rounding ? r.primal_norm : infinity,
         r.dual_error() > rounding ? r.dual_norm : infinity,
         std::max(std::abs(r.objective - r.dual_objective), r.complementarity)},
        clear_fall,
        r.complementarity <= rounding * std::abs(r.objective) ? last_patience : patience,
        std::exchange(has_new_columns_, false)};
    return {near_optimal, is_lost() ? std::optional(Termination::stalled) : std::nullopt,
            improvement};
  }

  [[nodiscard]] const Iterate& iterate() const override { return point_.iterate; }
  void release_memory() override {
    if (pool_ != nullptr) normal_.release_memory();
    direction_ = trial_ = {};
  }

 private:
  void move_to(BarrierPoint point) {
    point_ = std::move(point);
    residuals_.measure(form_, sweep_, point_);
  }

  void find_direction() {
    system_.update();
    system_.solve({Aim::Kind::optimum}, trial_);
    const double change = trial_.complementarity_change(trial_.longest());
    const double left = residuals_.pairs > 0 ? 1 + change / residuals_.complementarity : 0;
    // With correctors to follow, a bolder aim than the usual cube saves a tenth of the iterations.
    const double centring = clip(std::pow(std::max(left, 0.0), 4), least_centring, most_centring);
    const double mu = centring * residuals_.mu();
    system_.solve({Aim::Kind::centre, mu, &trial_, {1, 1}}, direction_);
    if (is_overcorrected())
      system_.solve({Aim::Kind::centre, mu, &trial_, trial_.longest()}, direction_);
    correct_centrality();
  }

  /// Mehrotra's term is the error of a whole step. Where the predictor gets only a little of the
  /// way, it can swamp the direction, and double μ in step after step.
  [[nodiscard]] bool is_overcorrected() const {
    const StepLengths step = direction_.longest();
    return std::min(step.primal, step.dual) < blocked_step &&
           direction_.complementarity_change(step) > residuals_.complementarity;
  }

  /// Gondzio's correctors: the more expensive a factorization, the more of them are tried.
  void correct_centrality() {
    const double affordable = clip(2 * std::log2(system_.iteration_cost()) - 3, 1, most_correctors);
    for (int count = 1; count <= affordable; ++count) {
      const StepLengths step = direction_.longest();
      if (std::min(step.primal, step.dual) > long_step) return;
      // Bolder than Colombo and Gondzio's aim, since the weights can take some of it back.
      const auto enlarged = [](double length) { return std::min(1.0, 2 * length + 0.4); };
      system_.solve({Aim::Kind::outliers,
                     direction_.mu,
                     &direction_,
                     {enlarged(step.primal), enlarged(step.dual)}},
                    trial_);
      const StepLengths gained = trial_.longest();
      const double gain = gained.primal * gained.dual / (step.primal * step.dual);
      if (gain > 1) std::swap(direction_, trial_);
      if (!(gain > useful_gain)) return;
    }
  }

  /// Pricing between all steps keeps the nearest dual constraints in the set, so the iterates
  /// follow the central path of the whole model, and no subproblem is solved to the end.
  void follow_pool() {
    const Index known = form_.total_columns;
    if (steps_on_set_++ > 0) {
      // Tied columns seem violated by the error in y, and each that enters unsettles the rows.
      const double noise = clip(residuals_.dual_error(), rounded_score, tolerance_);
      if (pool_->add_nearest(iterate().y, noise) > bearable_) {
        point_ = before_;  // The step ran far past columns that it did not know of.
      } else {
        reach_ = std::abs(pool_->margin());
        least_mu_ = std::min(least_mu_, residuals_.mu());
      }
    }
    if (form_.total_columns > known) {
      extend_to_all_columns(form_, point_);
      residuals_.measure(form_, sweep_, point_);
      has_new_columns_ = true;
      diverging_steps_ = 0;
    }
    before_ = point_;
    bearable_ = bearable_overrun * std::max({reach_, residuals_.dual_error(), least_margin});
  }

  /// Whether the iterates have run off along a ray, or out of the range of numbers.
  bool is_lost() {
    const Residuals& r = residuals_;
    const double ratio = divergence(r);
    diverging_steps_ = ratio > ray_like ? diverging_steps_ + 1 : 0;
    const bool overflows =
        !(std::max({r.primal_error(), r.dual_error(), r.gap()}) < out_of_range) ||
        (r.pairs > 0 && r.mu() < vanished_mu);
    const bool off_the_path =
        pool_ != nullptr && r.mu() > most_mu_growth * std::max(least_mu_, settled_mu);
    return broke_down_ || overflows || off_the_path || ratio > surely_a_ray ||
           diverging_steps_ >= ray_like_steps || steps_on_set_ >= most_steps_on_a_set;
  }

  const StandardForm& form_;
  ColumnPool* pool_;
  double tolerance_;
  double objective_offset_;
  std::optional<NormalEquations> own_normal_;
  Equations& normal_;
  BarrierPoint point_;
  Residuals residuals_;
  Sweep sweep_;
  KktSystem system_;
  Direction direction_;
  Direction trial_;
  bool broke_down_ = false;
  int diverging_steps_ = 0;

  // On a working set.
  BarrierPoint before_;  // The last step.
  double reach_ = 0;     // The set's margin there.
  double bearable_ = 0;
  double least_mu_ = 0;
  int steps_on_set_ = 0;
  bool has_new_columns_ = false;
};

}  // namespace

std::unique_ptr<Algorithm> make_interior(Setup setup) {
  return std::make_unique<InteriorPoint>(std::move(setup));
}

}  // namespace widelp
