// Repairing an infeasible plan. Two plants can make 100 units, and two customers want 120.
// The program makes no MPI call of its own: widelp starts and ends MPI.

#include <iostream>
#include <string>
#include <vector>
#include <widelp/problem.hpp>

int main() try {
  using widelp::infinity;
  const std::vector<std::string> names = {"plant A", "plant B", "customer 1", "customer 2"};
  const std::vector<double> row_lower = {-infinity, -infinity, 70, 50};
  const std::vector<double> row_upper = {60, 40, infinity, infinity};
  widelp::Problem problem(MPI_COMM_SELF, row_lower, row_upper);

  const std::vector<double> cost = {4, 6, 5, 3};  // A to 1, A to 2, B to 1, B to 2.
  const std::vector<int> starts = {0, 2, 4, 6, 8};
  const std::vector<int> rows = {0, 2, 0, 3, 1, 2, 1, 3};
  const std::vector<double> values(rows.size(), 1);
  problem.add_columns({.cost = cost, .starts = starts, .rows = rows, .values = values});
  std::cout << "as planned: " << widelp::to_string(problem.solve().status) << '\n';

  const widelp::Result result = problem.solve({.repair = true});
  if (!result.repair) return 1;
  for (std::size_t i = 0; i < names.size(); ++i) {
    std::cout << names[i] << " changes by " << result.repair->row_shift[i] << '\n';
  }
  std::cout << widelp::to_string(result.status) << ": cost " << result.quality.objective << '\n';
  return 0;
} catch (const widelp::Error& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
