// Cutting stock by column generation. A column is a pattern: how many pieces of each width to cut
// from one roll. Each rank looks for a better pattern among its own share of them.

#include <array>
#include <iostream>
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

Pattern with_piece(Pattern pattern, int kind, const std::vector<double>& prices) {
  ++pattern.pieces.at(kind);
  pattern.worth += prices[kind];
  return pattern;
}

// A knapsack problem: the pattern worth most at these prices that has a piece of `first_kind`.
Pattern best_pattern(int first_kind, const std::vector<double>& prices) {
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

// Adds the patterns that are worth more than the roll they use. Returns whether any rank had one.
bool add_patterns(widelp::Problem& problem, const std::vector<double>& prices, int rank,
                  int ranks) {
  std::vector<int> starts{0};
  std::vector<int> rows;
  std::vector<double> values;
  for (int first_kind = rank; first_kind < kinds; first_kind += ranks) {
    const Pattern pattern = best_pattern(first_kind, prices);
    if (pattern.worth <= 1 + 1e-6) continue;
    rows.insert(rows.end(), {0, 1, 2, 3});
    values.insert(values.end(), pattern.pieces.begin(), pattern.pieces.end());
    starts.push_back(starts.back() + kinds);
  }
  const std::vector<double> cost(starts.size() - 1, 1);
  problem.add_columns({.cost = cost, .starts = starts, .rows = rows, .values = values});

  int found = cost.empty() ? 0 : 1;
  MPI_Allreduce(MPI_IN_PLACE, &found, 1, MPI_INT, MPI_MAX, MPI_COMM_WORLD);
  return found != 0;
}

widelp::Result cut_rolls(int rank, int ranks) {
  widelp::Problem problem(MPI_COMM_WORLD, orders, std::vector(kinds, widelp::infinity));
  add_patterns(problem, std::vector(kinds, 1.0), rank, ranks);  // One with each kind of piece.
  widelp::Result result = problem.solve();
  while (result.status == widelp::Status::optimal &&
         add_patterns(problem, result.row_duals, rank, ranks)) {
    result = problem.solve_from(result);
  }
  return result;
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const widelp::Result result = cut_rolls(rank, ranks);
  if (rank == 0) {
    std::cout << widelp::to_string(result.status) << ": " << result.quality.objective << " rolls\n";
  }
  MPI_Finalize();
  return result.status == widelp::Status::optimal ? 0 : 1;
}
