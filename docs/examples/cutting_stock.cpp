// Cutting stock by column generation. A column is a pattern: how many pieces of each width to cut
// from one roll. The oracle of each rank searches its own share of the patterns.

#include <array>
#include <iostream>
#include <optional>
#include <span>
#include <vector>
#include <widelp/problem.hpp>

namespace {

// The example of Chvátal's "Linear Programming", chapter 13.
constexpr int roll_width = 100;
constexpr int kinds = 4;
constexpr std::array<int, kinds> widths = {45, 36, 31, 14};
constexpr std::array<double, kinds> orders = {97, 610, 395, 211};

struct Pattern {
  std::array<double, kinds> pieces{};
  double worth = 0;
};

Pattern with_piece(Pattern pattern, int kind, std::span<const double> prices) {
  ++pattern.pieces.at(kind);
  pattern.worth += prices[kind];
  return pattern;
}

// A knapsack problem: the pattern worth most at these prices that has a piece of `first_kind`.
Pattern best_pattern(int first_kind, std::span<const double> prices) {
  std::vector<Pattern> best(roll_width - widths.at(first_kind) + 1);  // By the width to fill.
  for (int width = 0; width < std::ssize(best); ++width) {
    for (int kind = 0; kind < kinds; ++kind) {
      if (widths.at(kind) > width) continue;
      const Pattern longer = with_piece(best[width - widths.at(kind)], kind, prices);
      if (longer.worth > best[width].worth) best[width] = longer;
    }
  }
  return with_piece(best.back(), first_kind, prices);
}

}  // namespace

int main() {
  widelp::Problem problem(MPI_COMM_WORLD, orders, std::vector(kinds, widelp::infinity));
  const widelp::Ranks ranks = problem.ranks();

  // widelp keeps the patterns that help, and drops those that it has.
  const auto find = [&](const widelp::Prices& prices, widelp::SourceColumns& patterns) {
    for (int first_kind = ranks.rank(); first_kind < kinds; first_kind += ranks.size()) {
      const Pattern pattern = best_pattern(first_kind, prices.rows);
      patterns.cost.push_back(1);
      patterns.rows.insert(patterns.rows.end(), {0, 1, 2, 3});
      patterns.values.insert(patterns.values.end(), pattern.pieces.begin(), pattern.pieces.end());
      patterns.starts.push_back(patterns.starts.back() + kinds);
    }
    return std::nullopt;
  };
  const widelp::Result result = problem.solve_with(widelp::ColumnOracle{find});

  if (ranks.is_root()) {
    std::cout << widelp::to_string(result.status) << ": " << result.quality.objective << " rolls\n";
  }
  return result.status == widelp::Status::optimal ? 0 : 1;
}
