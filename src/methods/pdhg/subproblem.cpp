#include "methods/pdhg/subproblem.hpp"

#include "parallel/memory.hpp"

namespace widelp {

Subproblem::Subproblem(const RangedForm& whole, std::vector<Index> chosen, const Iterate& point)
    : form(whole),
      columns(std::move(chosen)),
      holds(form.columns()),
      total_columns(form.comm().sum(size())),
      cost(long_vector(size())),
      lower(long_vector(size())),
      upper(long_vector(size())),
      resting_activity(form.rows()),
      row_lower(form.row_lower()),
      row_upper(form.row_upper()) {
  const Communicator& comm = form.comm();
  const auto timer = comm.time(Phase::assembly);
  Index nonzeros = 0;
  for (Index k = 0; k < size(); ++k) {
    const Index j = columns[k];
    holds[j] = true;
    cost[k] = form.cost(j);
    lower[k] = form.lower(j);
    upper[k] = form.upper(j);
    nonzeros += form.matrix().length(j);
  }
  total_nonzeros = comm.sum(nonzeros);
  const double bytes = to_double(nonzeros * form.matrix().entry_bytes());
  if (comm.max(bytes) > trifling_bytes) require_memory(comm, bytes, "the working set");
  matrix = form.matrix().copy_columns(columns);
  matrix.slice();

  for (Index j = 0; j < form.columns(); ++j) {
    const double x = form.x(point, j);
    if (x == 0 || holds[j]) continue;
    form.matrix().for_each_entry(j, [&](Index i, double a) { resting_activity[i] += a * x; });
    resting_objective += form.cost(j) * x;
  }
  comm.sum_each(resting_activity);
  for (Vector* bounds : {&row_lower, &row_upper}) add_multiple(-1, resting_activity, *bounds);
  resting_objective = comm.sum(resting_objective);
}

}  // namespace widelp
