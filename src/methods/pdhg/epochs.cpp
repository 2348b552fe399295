#include "methods/pdhg/epochs.hpp"

namespace widelp {
namespace {

// The restart rules of cuPDLPx: shares of the epoch's first error, and of all iterations. It has
// 0.2 for the first, and checks far less often.
constexpr double sufficient_decay = 0.3;
constexpr double necessary_decay = 0.5;
constexpr double longest_epoch = 0.36;

// A batch is an eighth of its epoch, within these limits. Its figures cost about one iteration.
constexpr Index shortest_batch = 10;
constexpr Index longest_batch = 256;

// The first weight is a guess. In the opening iterations, an imbalance between x and y ends an
// epoch at once, and is corrected in full. That can run away, so its reach is limited.
constexpr Index opening_iterations = 300;
constexpr double worst_balance = 3;
constexpr double opening_reach = 1e3;  // Factors from the first weight, like the next.
constexpr double farthest_reach = 1e8;

// On the first weight, where columns are left out. Longer steps in x keep fewer of them in play.
constexpr double partial_set_weight = 0.03;
constexpr double row_favour = 4;  // On the weight. More gained nothing near a vertex.

double factor_between(double a, double b) { return std::max(a / b, b / a); }

}  // namespace

Epochs::Epochs(const Vector& state) {
  const auto is_sound = [](double value) { return std::isnormal(value) && value > 0; };
  if (state.size() != 3 || !std::ranges::all_of(state, is_sound) || state[2] > 0x1p53) return;
  weight_ = state[0];
  first_weight_ = state[1];
  iterations_ = std::llround(state[2]);
}

Epochs Epochs::with_constant_weight() {
  Epochs epochs({});
  epochs.weight_ = epochs.first_weight_ = 1;
  epochs.keeps_weight_ = true;
  return epochs;
}

const Halpern::Figures& Epochs::advance(Halpern& halpern, Index most) {
  if (weight_ == 0) {
    const auto [primal, dual] = halpern.data_lengths();
    const Subproblem& set = halpern.problem();
    const double share = set.total_columns < set.form.total_columns() ? partial_set_weight : 1;
    weight_ = first_weight_ = std::isnormal(dual / primal) ? share * dual / primal : 1;
  }
  if (std::exchange(has_ended_, false)) {
    figures_ = halpern.restart(weight_);
    first_error_ = figures_.fixed_point_error;
    ++iterations_;
  }
  const double error_before = figures_.fixed_point_error;
  const Index count =
      std::min(most, std::clamp(halpern.iterations() / 8, shortest_batch, longest_batch));
  figures_ = halpern.iterate(count);
  iterations_ += count;
  if (figures_.is_unstable) {  // The error's norm is no norm then, so the plain one judges.
    constexpr double harmful_growth = 3;
    const double root = std::sqrt(weight_);
    const double step = std::hypot(figures_.step.primal * root, figures_.step.dual / root);
    if (step > harmful_growth * first_error_) figures_ = halpern.retreat();
    has_ended_ = true;
  } else if (calls_for_restart(halpern.iterations(), error_before)) {
    end(halpern);
  }
  return figures_;
}

bool Epochs::is_converging() const {
  return figures_.fixed_point_error <= necessary_decay * first_error_;
}

bool Epochs::calls_for_restart(Index length, double error_before) const {
  const double error = figures_.fixed_point_error;
  return !(error > sufficient_decay * first_error_) || (is_converging() && error > error_before) ||
         to_double(length) >= longest_epoch * to_double(iterations_) ||
         is_seeking_weight(figures_.step.dual / figures_.step.primal);
}

bool Epochs::is_seeking_weight(double balance) const {
  return !keeps_weight_ && iterations_ < opening_iterations &&
         factor_between(balance, weight_) > worst_balance &&
         factor_between(weight_, first_weight_) < opening_reach;
}

// The best weight is the ratio of the distances that y and x have still to go. As in PDLP, those
// just gone stand in for them, and the weight moves half-way there in its logarithm.
void Epochs::end(const Halpern& halpern) {
  constexpr double rounding = 1e-13;  // Of the point's length: a shorter way says nothing.
  if (std::exchange(has_ended_, true) || keeps_weight_) return;
  const auto [primal, dual] = halpern.distance_moved();
  const Halpern::Lengths size = halpern.distance_from_zero();
  if (!(primal > rounding * size.primal && dual > rounding * size.dual)) {
    weight_ = std::sqrt(weight_) * std::sqrt(first_weight_);
    return;
  }
  const double aim = (favours_rows_ ? row_favour : 1) * dual / primal;
  weight_ = clip(is_seeking_weight(aim) ? aim : std::sqrt(weight_) * std::sqrt(aim),
                 first_weight_ / farthest_reach, first_weight_ * farthest_reach);
}

}  // namespace widelp
