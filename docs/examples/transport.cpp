// A transport model assembled in parallel: each rank makes only the routes of its own depots.
// Depots and shops stand in turn along a road, and a load costs the square of its distance.

#include <cmath>
#include <iostream>
#include <vector>
#include <widelp/problem.hpp>

namespace {

constexpr int sites = 200;

widelp::Result plan_deliveries(int rank, int ranks) {
  // The depots' rows come first: each sends at most 3 loads. Then each shop needs exactly 2.
  std::vector<double> row_lower(sites, -widelp::infinity);
  std::vector<double> row_upper(sites, 3);
  row_lower.insert(row_lower.end(), sites, 2);
  row_upper.insert(row_upper.end(), sites, 2);
  widelp::Problem problem(MPI_COMM_WORLD, row_lower, row_upper);

  std::vector<double> cost;
  std::vector<int> starts{0};
  std::vector<int> rows;
  for (int depot = rank; depot < sites; depot += ranks) {
    for (int shop = 0; shop < sites; ++shop) {
      cost.push_back(std::pow(shop + 0.25 - depot, 2));
      rows.insert(rows.end(), {depot, sites + shop});
      starts.push_back(starts.back() + 2);
    }
  }
  const std::vector<double> values(rows.size(), 1);
  problem.add_columns({.cost = cost, .starts = starts, .rows = rows, .values = values});
  return problem.solve();
}

}  // namespace

int main(int argc, char** argv) {
  MPI_Init(&argc, &argv);
  int rank = 0;
  int ranks = 0;
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);

  const widelp::Result result = plan_deliveries(rank, ranks);
  if (rank == 0) {
    std::cout << widelp::to_string(result.status) << ": cost " << result.quality.objective << '\n';
  }
  MPI_Finalize();
  return result.status == widelp::Status::optimal ? 0 : 1;
}
