#include "transform/presolve/row_survey.hpp"

namespace widelp {

RowKind classify_row(const RowReach& reach, double lower, double upper, double scale) {
  const double least = reach.least.value_or(-infinity);
  const double most = reach.most.value_or(infinity);
  const auto rounding = [&](double activity) {
    return std::isinf(activity) ? 0 : 1e-14 * (scale + std::abs(activity));
  };
  const double least_rounding = rounding(least);
  const double most_rounding = rounding(most);
  if (lower > upper || least > upper + 1e3 * least_rounding || most < lower - 1e3 * most_rounding) {
    return RowKind::unsatisfiable;
  }
  if (reach.length == 0 || (least >= lower - least_rounding && most <= upper + most_rounding)) {
    return RowKind::redundant;
  }
  if (least >= upper - least_rounding) return RowKind::forced_least;
  if (most <= lower + most_rounding) return RowKind::forced_most;
  return reach.length == 1 ? RowKind::singleton : RowKind::ordinary;
}

void sum_reaches(const Communicator& comm, std::vector<RowReach>& reaches) {
  static_assert(sizeof(RowReach) == 5 * sizeof(double));
  // NOLINTNEXTLINE(*-reinterpret-cast): a copy would cost as much as the survey.
  comm.sum_each(std::span(reinterpret_cast<double*>(reaches.data()), 5 * reaches.size()));
}

}  // namespace widelp
