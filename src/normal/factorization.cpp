#include "normal/factorization.hpp"

#include <algorithm>
#include <cmath>
#include <functional>

namespace widelp {
namespace {

/// A few roundings of the unit diagonal: enough for most dependent rows.
constexpr double least_regularization = 2e-15;
constexpr double regularization_growth = 16;
/// ε falls slowly, since a matrix that needed a large one is followed by others like it.
constexpr double regularization_decay = 0.7;

}  // namespace

double unit_scale(double diagonal) { return diagonal > 1e-290 ? 1 / std::sqrt(diagonal) : 0; }

bool Factorization::factor(NormalMatrix& matrix) {
  const Communicator& comm = matrix.comm();
  {
    const auto timer = comm.time(Phase::assembly);
    scale_ = assemble(matrix);
  }
  if (!std::ranges::all_of(scale_, [](double entry) { return std::isfinite(entry); })) return false;
  std::ranges::transform(scale_, scale_.begin(), unit_scale);
  return decompose_regularized(comm);
}

bool Factorization::decompose_regularized(const Communicator& comm) {
  const auto timer = comm.time(Phase::factorization);
  regularization_ = std::max(least_regularization, regularization_ * regularization_decay);
  while (!comm.all(decompose(1 + regularization_))) {
    regularization_ *= regularization_growth;
    if (regularization_ > 1) {
      regularization_ = 0;
      return false;
    }
  }
  return true;
}

void Factorization::apply(std::span<double> x) {
  std::ranges::transform(x, scale_, x.begin(), std::multiplies());
  substitute(x);
  std::ranges::transform(x, scale_, x.begin(), std::multiplies());
}

}  // namespace widelp
