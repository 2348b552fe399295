#ifdef WIDELP_HAVE_CHOLMOD

#include "normal/cholmod_factor.hpp"

#include <algorithm>

#include "normal/cost.hpp"

namespace widelp {

CholmodFactor::~CholmodFactor() {
  for (cholmod_dense** dense : {&solution_, &first_work_, &second_work_}) {
    cholmod_l_free_dense(dense, cholmod_.common());
  }
}

void CholmodFactor::analyze(const Pattern& pattern, double uses) {
  factor_ = cholmod_.order(poller_, pattern, uses);
  ordered_entries_ = sized_entries_ = to_double(pattern.entries());
  ordered_cost_ = size().cost;
  excess_cost_ = 0;
  permuted_.positions.clear();
}

void CholmodFactor::reanalyze(const Pattern& pattern) {
  constexpr double uses = 3;  // Of a pattern that is still growing.
  constexpr double slight_growth = 1.02;
  constexpr double outgrown = 1.25;  // P seldom serves a pattern that has grown by more.
  const double entries = to_double(pattern.entries());
  const double price = cost::ordering(to_double(pattern.columns()), entries);
  permuted_.positions.clear();
  // A factor by rows finds its own pattern as it goes, and a few entries will not change it much.
  if (factor_.l->is_super == 0 && entries < slight_growth * sized_entries_) return;
  if (entries < outgrown * ordered_entries_) {
    poller_.run(Poller::Call::symbolic, cost::symbolic * price,
                [&] { factor_ = cholmod_.analyze(pattern, factor_.order()); });
    sized_entries_ = entries;
    excess_cost_ += std::max(0.0, size().cost - ordered_cost_ * entries / ordered_entries_);
    if (uses * excess_cost_ < price) return;
  }
  analyze(pattern, uses);
}

bool CholmodFactor::factor(const Pattern& pattern, std::span<const double> values,
                           std::span<const double> scale, double shift) {
  if (permuted_.positions.empty()) {
    permuted_ = permute(pattern, factor_.order(),
                        factor_.l->is_super != 0 ? Triangle::lower : Triangle::upper);
    permuted_values_.resize(pattern.entries());
  }
  const std::vector<Index>& positions = permuted_.positions;
  for (Index j = 0; j < pattern.columns(); ++j) {
    for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
      permuted_values_[positions[k]] = values[k] * scale[pattern.rows[k]] * scale[j];
    }
    if (scale[j] == 0) permuted_values_[positions[pattern.starts[j]]] = 1;
  }
  poller_.run(Poller::Call::numeric, size().cost,
              [&] { cholmod_.factor(permuted_.pattern, permuted_values_, shift, factor_); });
  return factor_.l->minor == factor_.l->n;
}

void CholmodFactor::solve(std::span<double> x) {
  cholmod_dense rhs{};
  rhs.nrow = rhs.nzmax = rhs.d = x.size();
  rhs.ncol = 1;
  rhs.x = x.data();
  rhs.xtype = CHOLMOD_REAL;
  rhs.dtype = CHOLMOD_DOUBLE;
  cholmod_l_solve2(CHOLMOD_A, factor_.l.get(), &rhs, nullptr, &solution_, nullptr, &first_work_,
                   &second_work_, cholmod_.common());
  cholmod_.check();
  std::copy_n(static_cast<const double*>(solution_->x), x.size(), x.begin());
}

}  // namespace widelp

#endif
