#include "normal/refinement.hpp"

#include "model/accurate_sum.hpp"
#include "model/standard_form.hpp"

namespace widelp {
namespace {

constexpr int most_rounds = 40;
constexpr double settled_share = 1e-25;  // Of the largest value, or of the largest multiplier.
constexpr double unseen_share = 1e-18;   // Likewise. No double shows an error below this.
constexpr double most_growth = 0x1p30;   // Of a scale in a round: about the digits that Clp gains.
constexpr double back_off = 0x1p-10;     // If a correction has no optimum at its scales.
constexpr double far = 1e9;  // Magnified bounds and costs end here, so that they leave Clp digits.
constexpr double very_far = 1e18;  // Unless the correction has to go beyond.

/// Something of x, and the same of y.
struct Pair {
  double primal = 0;
  double dual = 0;
};

/// A program's variables are its columns, and then its rows' activities.
class Refinement {
 public:
  explicit Refinement(SmallProgram& program)
      : program_(program),
        columns_(program.columns.size()),
        values_(columns_ + program.rows.size()),
        reduced_(values_.size()) {
    for (std::size_t k = 0; k < columns_; ++k) values_[k].high = program.columns[k].value;
    for (std::size_t i = 0; i < program.duals.size(); ++i)
      reduced_[columns_ + i].high = program.duals[i];
    evaluate();
  }

  /// How far the point is from being that of an optimal basis.
  [[nodiscard]] Pair errors() const {
    Pair worst;
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const auto& [cost, lower, upper, value, status, length] = variable(k);
      const double d = reduced_[k].value();
      const double off =
          status == BasisStatus::basic ? 0 : values_[k].minus(bound_of(status, lower, upper));
      worst.primal = std::max(
          {worst.primal, -values_[k].minus(lower), values_[k].minus(upper), std::abs(off)});
      if (status != BasisStatus::basic && lower == upper) continue;
      worst.dual = std::max(worst.dual, status == BasisStatus::lower   ? -d
                                        : status == BasisStatus::upper ? d
                                                                       : std::abs(d));
    }
    return worst;
  }

  [[nodiscard]] Pair sizes() const {
    Pair largest;
    for (std::size_t k = 0; k < values_.size(); ++k) {
      largest.primal = std::max(largest.primal, std::abs(values_[k].high));
      if (k >= columns_) largest.dual = std::max(largest.dual, std::abs(reduced_[k].high));
    }
    return largest;
  }

  /// Its activities are columns too, since they have costs.
  [[nodiscard]] SmallProgram correction(Pair scale, double reach) const {
    SmallProgram magnified{.entries = program_.entries,
                           .start = SmallProgram::Start::dual_feasible};
    for (std::size_t k = 0; k < values_.size(); ++k) {
      SmallProgram::Variable v = variable(k);
      for (double* bound : {&v.lower, &v.upper}) {
        if (std::isfinite(*bound))
          *bound = clip(-scale.primal * values_[k].minus(*bound), -reach, reach);
      }
      v.cost = clip(scale.dual * reduced_[k].value(), -reach, reach);
      v.value = v.status == BasisStatus::basic ? 0 : bound_of(v.status, v.lower, v.upper);
      if (k < columns_) {
        magnified.columns.push_back(v);
      } else {
        magnified.add(v, std::array{Entry{narrow<std::int32_t>(k - columns_), -1}});
        magnified.rows.push_back({.status = BasisStatus::lower});
      }
    }
    return magnified;
  }

  /// Whether the pivots have gone by a bound or a cost that was cut off at `reach`.
  [[nodiscard]] bool was_misled(const SmallProgram& solved, double reach) const {
    for (std::size_t k = 0; k < values_.size(); ++k) {
      const SmallProgram::Variable& v = solved.columns[k];
      if (v.status == variable(k).status || v.lower == v.upper) continue;
      if (std::abs(v.cost) == reach || std::abs(v.value) == reach) return true;
    }
    return false;
  }

  void apply(const SmallProgram& solved, Pair scale) {
    program_.duals.resize(program_.rows.size());
    for (std::size_t k = 0; k < values_.size(); ++k) {
      SmallProgram::Variable& v = variable(k);
      v.status = solved.columns[k].status;
      if (k < columns_) {
        values_[k].add(solved.columns[k].value, 1 / scale.primal);
      } else {
        if (solved.rows[k - columns_].status == BasisStatus::basic) v.status = BasisStatus::basic;
        reduced_[k].add(solved.duals[k - columns_], 1 / scale.dual);
      }
    }
    evaluate();
    for (std::size_t k = 0; k < values_.size(); ++k) {
      SmallProgram::Variable& v = variable(k);
      const bool is_basic = v.status == BasisStatus::basic;
      v.value = is_basic ? values_[k].value() : bound_of(v.status, v.lower, v.upper);
      if (k >= columns_) program_.duals[k - columns_] = is_basic ? 0 : reduced_[k].value();
    }
  }

 private:
  [[nodiscard]] SmallProgram::Variable& variable(std::size_t k) const {
    return k < columns_ ? program_.columns[k] : program_.rows[k - columns_];
  }

  /// The activities from x, and the columns' reduced costs from y, which are those of the rows.
  void evaluate() {
    for (std::size_t k = 0; k < values_.size(); ++k)
      (k < columns_ ? values_ : reduced_)[k].normalize();
    std::fill(values_.begin() + narrow<Index>(columns_), values_.end(), AccurateSum());
    auto entry = program_.entries.begin();
    for (std::size_t k = 0; k < columns_; ++k) {
      reduced_[k] = {.high = program_.columns[k].cost};
      for (const auto end = entry + program_.columns[k].length; entry != end; ++entry) {
        const AccurateSum& y = reduced_[columns_ + entry->row];
        for (const double part : {y.high, y.low}) reduced_[k].add(-entry->value, part);
        for (const double part : {values_[k].high, values_[k].low})
          values_[columns_ + entry->row].add(entry->value, part);
      }
    }
  }

  SmallProgram& program_;
  std::size_t columns_;
  std::vector<AccurateSum> values_;
  std::vector<AccurateSum> reduced_;
};

}  // namespace

Pivoting refine_to_optimum(SmallProgram& program,
                           const std::function<Pivoting(SmallProgram&)>& pivot) {
  Refinement point(program);
  Pivoting outcome;
  Pair solved_at;  // The scales of the last correction.
  Pair limit = {most_growth, most_growth};
  for (int round = 0; round < most_rounds; ++round) {
    const auto [errors, sizes] = std::pair(point.errors(), point.sizes());
    const Pair exact = {settled_share * sizes.primal, settled_share * sizes.dual};
    if ((outcome.is_optimal || program.is_regular) && errors.primal <= exact.primal &&
        errors.dual <= exact.dual) {
      outcome.is_optimal = true;
      break;
    }
    const Pair scale = {
        nearest_power_of_two(std::min(limit.primal, 1 / std::max(errors.primal, exact.primal))),
        nearest_power_of_two(std::min(limit.dual, 1 / std::max(errors.dual, exact.dual)))};
    SmallProgram correction = point.correction(scale, far);
    Pivoting step = pivot(correction);
    if (!step.is_optimal || point.was_misled(correction, far))
      step = pivot(correction = point.correction(scale, very_far));
    outcome.pivots += step.pivots;
    if (step.is_optimal) {
      point.apply(correction, scale);
      outcome.is_optimal = true;
      solved_at = scale;
      limit = {most_growth * scale.primal, most_growth * scale.dual};
      continue;
    }
    limit = {back_off * scale.primal, back_off * scale.dual};
    if (outcome.is_optimal ? limit.primal <= solved_at.primal && limit.dual <= solved_at.dual
                           : round > 3)
      break;
  }
  const auto [errors, sizes] = std::pair(point.errors(), point.sizes());
  outcome.is_exact = outcome.is_optimal && errors.primal <= unseen_share * sizes.primal &&
                     errors.dual <= unseen_share * sizes.dual;
  return outcome;
}

}  // namespace widelp
