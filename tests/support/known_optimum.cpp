#include "support/known_optimum.hpp"

#include <random>

namespace widelp::test {
namespace {

/// Bounds around a value, and a multiplier that they support there.
struct Support {
  double lower;
  double upper;
  double multiplier;
};

class Dice {
 public:
  explicit Dice(std::uint32_t seed) : engine_(seed) {}

  int between(int least, int most) {
    return least + static_cast<int>(engine_() % static_cast<std::uint32_t>(most - least + 1));
  }

  Support support(double value) {
    const double below = between(0, 1) == 0 ? -infinity : value - between(1, 4);
    const double above = between(0, 1) == 0 ? infinity : value + between(1, 4);
    const double force = between(0, 3);
    switch (between(0, 6)) {
      case 0:
        return {value, value, force - 1};
      case 1:
      case 2:
        return {value, above, force};
      case 3:
      case 4:
        return {below, value, -force};
      default:
        return {below, above, 0};
    }
  }

 private:
  std::mt19937 engine_;
};

}  // namespace

KnownOptimum random_known_optimum(int rows, int columns, double density, std::uint32_t seed) {
  Dice dice(seed);
  SmallLp lp{.maximize = dice.between(0, 1) == 1, .offset = 1.0 * dice.between(-9, 9)};
  const double sense = lp.maximize ? -1 : 1;
  Vector x;
  for (int j = 0; j < columns; ++j) {
    x.push_back(dice.between(-3, 5));
    const Support bounds = dice.support(x[j]);
    lp.lower.push_back(bounds.lower);
    lp.upper.push_back(bounds.upper);
    lp.cost.push_back(sense * bounds.multiplier);
  }
  for (int i = 0; i < rows; ++i) {
    Vector& row = lp.rows.emplace_back(columns);
    double activity = 0;
    for (int j = 0; j < columns; ++j) {
      if (dice.between(0, 999) >= 1000 * density) continue;
      row[j] = dice.between(1, 4);
      if (dice.between(0, 1) == 0) row[j] = -row[j];
      activity += row[j] * x[j];
    }
    const Support bounds = dice.support(activity);
    lp.row_lower.push_back(bounds.lower);
    lp.row_upper.push_back(bounds.upper);
    for (int j = 0; j < columns; ++j) lp.cost[j] += sense * bounds.multiplier * row[j];
  }
  double objective = lp.offset;
  for (int j = 0; j < columns; ++j) objective += lp.cost[j] * x[j];
  return {lp, objective};
}

}  // namespace widelp::test
