#include "normal/approximation.hpp"

#include <algorithm>
#include <array>
#include <string_view>

#include "model/vector_math.hpp"

namespace widelp {

void Approximation::start(std::span<const double> rhs, double length) {
  for (Vector* vector : {&rhs_, &d_, &trial_, &trial_residual_}) vector->resize(rhs.size());
  std::ranges::transform(rhs, rhs_.begin(), [=](double entry) { return entry / length; });
  forget();
}

void Approximation::forget() {
  std::ranges::fill(d_, 0);
  residual_ = rhs_;
  residual_norm_ = 1;
  is_zero_ = true;
}

// BLAS may round differently on each processor. All that follows from rank 0's trial is alike.
void Approximation::share_trial() { matrix_.comm().broadcast(std::span(trial_)); }

// Mostly they round alike, and a hash that travels with the product shows it.
void Approximation::multiply_trial() {
  if (ranks_round_alike_) {
    const std::string_view bytes(reinterpret_cast<const char*>(trial_.data()),
                                 std::span(trial_).size_bytes());
    const bool is_alone = matrix_.comm().size() == 1;
    const double hash = is_alone ? 0 : static_cast<double>(std::hash<std::string_view>()(bytes));
    std::array range = {hash, -hash};
    matrix_.multiply(trial_, trial_residual_, range);
    ranks_round_alike_ = range[0] == -range[1];
    if (ranks_round_alike_) return;
  }
  share_trial();
  matrix_.multiply(trial_, trial_residual_);
}

// Any finite trial beats d = 0, even with a larger residual: it is still a direction of descent.
void Approximation::accept_trial_if_better() {
  multiply_trial();
  std::ranges::transform(rhs_, trial_residual_, trial_residual_.begin(), std::minus());
  const double trial_norm = norm(trial_residual_);
  if (!(trial_norm < (is_zero_ ? infinity : residual_norm_))) return;
  d_.swap(trial_);
  residual_.swap(trial_residual_);
  residual_norm_ = trial_norm;
  is_zero_ = false;
}

void Approximation::apply_once(const Preconditioner& preconditioner, bool measure, bool joint) {
  if (!is_zero_) forget();
  trial_ = rhs_;
  preconditioner(trial_);
  if (measure) {
    accept_trial_if_better();
    return;
  }
  if (!joint) share_trial();
  d_.swap(trial_);
  residual_norm_ = 0;
  is_zero_ = false;
}

void Approximation::refine(const Preconditioner& preconditioner) {
  trial_ = residual_;
  preconditioner(trial_);
  add_multiple(1, d_, trial_);
  accept_trial_if_better();
}

Index Approximation::iterate(const Preconditioner& preconditioner, const StopRule& stop) {
  // An exception leaves the solver in mid-iteration, and so takes it along.
  auto krylov = krylov_ ? std::move(krylov_) : std::make_unique<ConjugateGradients>(matrix_);
  const Index iterations = krylov->solve(residual_, trial_, preconditioner, stop);
  krylov_ = std::move(krylov);
  add_multiple(1, d_, trial_);
  accept_trial_if_better();
  return iterations;
}

}  // namespace widelp
