#include "methods/pdhg/subproblem.hpp"

#include "model/restriction.hpp"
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

  fixed_activity = fixed_sums(
      comm, form.matrix(), [&](Index j) { return holds[j] ? 0 : form.x(point, j); },
      [&](Index j) { return form.cost(j); });
  fixed_objective = fixed_activity.back();
  fixed_activity.pop_back();
  for (Vector* bounds : {&row_lower, &row_upper}) add_multiple(-1, fixed_activity, *bounds);
}

}  // namespace widelp
