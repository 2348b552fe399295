// A column is fixed if its bounds meet, or if its cost and all its rows favour the same bound.
#include "transform/presolve/rules.hpp"

namespace widelp {
namespace {

void survey_column(Reduction& r, Index j) {
  Index length = 0;
  Reduction::Singleton last{};
  r.model.matrix.for_each_entry(j, [&, lower = r.lower[j], upper = r.upper[j]](Index i, double a) {
    if (!r.is_kept(i)) return;
    r.reaches[i].add(a, lower, upper);
    last = {j, i, a};
    ++length;
  });
  if (length == 1) r.singletons.push_back(last);
}

}  // namespace

bool fix_column(Reduction& r, Index j, Vector& sums) {
  Locks locks;
  r.model.matrix.for_each_entry(j, [&](Index i, double a) {
    if (r.is_kept(i)) locks.add(a, r.row_lower[i], r.row_upper[i]);
  });
  const double cost = r.cost(j);
  const double value = dominant_value(cost, r.lower[j], r.upper[j], locks);
  r.no_optimum |= std::isinf(value) || r.lower[j] > r.upper[j];
  if (!std::isfinite(value) || value == 0) return value == 0;
  r.fixed_x[j] = value;
  r.own_offset += cost * value;
  r.model.matrix.for_each_entry(j, [&](Index i, double a) {
    sums[i] += a * value;
    sums[r.model.rows() + i] += std::abs(a * value);
  });
  return true;
}

void fix_columns_and_survey(Reduction& reduction) {
  Reduction& r = reduction;
  const Index m = r.model.rows();
  r.reaches.assign(m, {});
  r.singletons.clear();
  Vector sums = long_vector(2 * m);
  Index kept = 0;
  for_each_polling(r.model, std::ssize(r.kept_columns), r.poll, [&](Index k) {
    const Index j = r.kept_columns[k];
    if (r.is_gone[j] || fix_column(r, j, sums)) return;
    survey_column(r, j);
    r.kept_columns[kept++] = j;
  });
  r.kept_columns.resize(kept);
  r.model.comm.sum_each(sums);
  sum_reaches(r.model.comm, r.reaches);
  for (Index i = 0; i < m; ++i) r.classify(i, sums[i], sums[m + i]);
  r.no_optimum = r.model.comm.any(r.no_optimum);
}

}  // namespace widelp
