#include "normal/factorization.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

#include "normal/petsc_event.hpp"

namespace widelp {
namespace {

/// From a few roundings of the unit diagonal, which is enough for most dependent rows.
struct RegularizationRange {
  double least;
  double most;
};
constexpr RegularizationRange in_double_precision = {2e-15, 1};
constexpr RegularizationRange in_single_precision = {1e-6, 1e-6};

constexpr double regularization_growth = 16;  // Each try costs a factorization.
/// ε falls slowly, since a matrix that needed a large one is followed by others like it.
constexpr double regularization_decay = 0.7;

}  // namespace

Vector unit_scale(Vector diagonal) {
  for (double& entry : diagonal) entry = entry > least_diagonal ? 1 / std::sqrt(entry) : 0;
  return diagonal;
}

bool Factorization::factor(NormalMatrix& matrix) {
  const Communicator& comm = matrix.comm();
  {
    const auto timer = comm.time(Phase::assembly);
    const PetscEvent event("NormalAssemble");
    scale_ = assemble(matrix);
  }
  if (!std::ranges::all_of(scale_, [](double entry) { return std::isfinite(entry); })) return false;
  scale_ = unit_scale(std::move(scale_));
  return regularize_and_decompose(matrix.poller());
}

bool Factorization::regularize_and_decompose(Poller& poller) {
  const Communicator& comm = poller.comm();
  const auto timer = comm.time(Phase::factorization);
  const PetscEvent event("NormalFactor");
  const auto [least, most] = is_rough() ? in_single_precision : in_double_precision;
  regularization_ = std::max(least, regularization_ * regularization_decay);
  while (!comm.all(decompose(poller, regularization_))) {
    regularization_ *= regularization_growth;
    if (regularization_ > most) {
      regularization_ = 0;
      return false;
    }
  }
  return true;
}

void Factorization::apply(std::span<double> x) {
  const PetscEvent event("NormalSolve");
  std::ranges::transform(x, scale_, x.begin(), std::multiplies());
  substitute(x);
  std::ranges::transform(x, scale_, x.begin(), std::multiplies());
}

}  // namespace widelp
