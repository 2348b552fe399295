#include "methods/newton/radius_schedule.hpp"

#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double narrowing = 3;      // The most in a round: then one or two steps settle it.
constexpr double widening = 2;       // The least; a row that is wide already widens faster.
constexpr double narrowest = 1e-6;   // What is still undecided then is tied.
constexpr double widest = 1e13;      // Beside a multiplier so large, the costs count for nothing.
constexpr double running_off = 1e3;  // Scaling seldom misjudges a multiplier by more.
constexpr double near_enough = 1.3;  // Times the undecided columns wanted: not worth another round.
constexpr double stubborn_share = 0.7;  // Of the undecided columns, left by a round that narrows.
constexpr double tied_excess =
    2;  // Times the undecided columns wanted: a larger sample has as many.
constexpr double sample_strays = 0.03;  // The share of the rows that a sample need not settle.
constexpr int most_rounds_on_a_sample = 12;
constexpr int most_rounds = 60;

}  // namespace

double RadiusSchedule::wanted() const {
  constexpr double sampling_noise =
      2;  // s units pin m multipliers down to about √(m·s) undecided ones.
  constexpr double last_crowding = 3;  // For each row. Below it, the Hessian is ill conditioned.
  constexpr double round_cost =
      1.0 / 500;  // Of a column in a round, over one in the restricted LP.
  constexpr double few = 50;
  const double rows = to_double(std::ssize(radii_));
  if (screen_.is_sample()) return sampling_noise * std::sqrt(rows * to_double(screen_.units()));
  return last_crowding * rows + round_cost * to_double(screen_.columns()) + few;
}

bool RadiusSchedule::may_be_last(double undecided) const {
  return !screen_.is_sample() && (undecided <= near_enough * wanted() || rounds_.has_ties);
}

/// Returns how many rows have reached their edge.
Index RadiusSchedule::adapt_radii(const Vector& moves, double excess) {
  const Vector blame = screen_.blame();
  Index strays = 0;
  rounds_.share_left = 0;
  for (std::size_t i = 0; i < radii_.size(); ++i) {
    if (std::abs(moves[i]) > ColumnScreen::reach) {
      factors_[i] = widening * std::max(1.0, std::sqrt(radii_[i]));
      ++strays;
    } else {
      const double least = std::max({1 / narrowing, narrowest / radii_[i], std::abs(moves[i]) / 2});
      factors_[i] = clip(1 / (excess * to_double(std::ssize(radii_)) * blame[i]), least, 1);
    }
    radii_[i] *= factors_[i];
    rounds_.share_left += blame[i] * std::min(factors_[i], widening);
  }
  return strays;
}

RadiusSchedule::Next RadiusSchedule::end_round(const Vector& moves, double undecided) {
  // Columns that stay undecided as the radii narrow are tied at the optimum, and no radius parts
  // them. While most are undecided, that may also be because the radii are still too wide.
  const bool have_stayed =
      undecided > stubborn_share * rounds_.undecided && rounds_.share_left * near_enough < 1;
  rounds_.stubborn = have_stayed ? rounds_.stubborn + 1 : 0;
  rounds_.has_ties |= rounds_.stubborn > (screen_.is_crowded() ? 2 : 0);
  rounds_.undecided = undecided;
  ++rounds_.count;

  const Index strays = adapt_radii(moves, rounds_.has_ties ? 0 : undecided / wanted());
  const bool is_narrow = rounds_.has_ties || undecided <= near_enough * wanted() ||
                         (rounds_.share_left * near_enough >= 1 && strays == 0);
  // Rows that are running off along a ray leave all their columns undecided too.
  const bool runs_off = max_norm(radii_) >= running_off;
  const bool is_tied_throughout = screen_.is_crowded() && !runs_off;
  if (screen_.is_sample() && runs_off) {  // It may lack the few columns that keep a row feasible.
    std::ranges::fill(radii_, 1);
    rounds_ = {};
    return Next::fresh_sample;
  }
  if (screen_.is_sample()) {
    const bool is_settled = to_double(strays) <= sample_strays * to_double(std::ssize(radii_));
    if (!(is_narrow && is_settled) && rounds_.count < most_rounds_on_a_sample) {
      return Next::same_columns;
    }
    if (is_tied_throughout && undecided > tied_excess * wanted()) return Next::restricted_lp;
    rounds_ = {};
    return Next::larger_sample;
  }
  if (max_norm(radii_) > widest) return Next::ray;
  const bool is_done = (is_narrow && strays == 0) || (rounds_.has_ties && is_tied_throughout);
  return is_done || rounds_.count >= most_rounds ? Next::restricted_lp : Next::same_columns;
}

}  // namespace widelp
