#pragma once

#include <deque>

namespace widelp {

/// Judges whether a simplex method is likely to end before a rival would, from how fast the number
/// of its infeasibilities falls. Costs are in the unit of cost.hpp.
class Forecast {
 public:
  /// Of the rival's cost: spent whatever the numbers say, since they often rise at first.
  static constexpr double free_share = 0.05;

  explicit Forecast(double rival_cost) : rival_cost_(rival_cost) {}

  /// `spent` never falls. The rate is that of the last three quarters of the work so far.
  bool is_promising(double spent, double infeasibilities) {
    marks_.push_back({spent, infeasibilities});
    while (marks_.size() > 2 && marks_[1].spent <= spent / 4) marks_.pop_front();
    if (spent <= free_share * rival_cost_) return true;
    constexpr double slowdown = 2;    // Pivots get dearer as the basis fills.
    constexpr double most_share = 3;  // What is spent is gone, but the last numbers may linger.
    const Mark& before = marks_.front();
    const double rate = (before.infeasibilities - infeasibilities) / (spent - before.spent);
    return spent <= most_share * rival_cost_ && slowdown * infeasibilities <= rate * rival_cost_;
  }

 private:
  struct Mark {
    double spent;
    double infeasibilities;
  };
  double rival_cost_;
  std::deque<Mark> marks_;
};

}  // namespace widelp
