#include "strategy/splitting.hpp"

#include <fmt/format.h>

#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "normal/ldl/ordering.hpp"
#include "parallel/memory.hpp"
#include "transform/blocks/split.hpp"
#include "transform/dualize.hpp"

namespace widelp {
namespace {

bool options_allow_blocks(const Options& options) {
  return (options.method == Method::automatic || options.method == Method::interior) &&
         (options.linear_solver == LinearSolver::automatic ||
          options.linear_solver == LinearSolver::blocks) &&
         !sets_newton(options) && !options.crossover && has_sparse_cholesky();
}

/// Whether a plan is likely to do without most rows or columns, which needs whole rows.
bool may_shrink(const Search& search) {
  constexpr Index sifted_width = 30;  // Columns for each row.
  const Model& model = search.model();
  return (may_transform(search.options) && is_tall(model)) ||
         (search.options.working_set &&
          (model.total_columns > sifted_width * model.rows() || may_have_variable_bounds(model)));
}

/// For the copy, and for the dense border beside it.
void require_room_to_split(const Model& model, const Partition& partition) {
  const double copy = (12 * to_double(model.total_nonzeros) + 32 * to_double(model.total_columns) +
                       48 * to_double(model.rows())) /
                      model.comm.size() * partition.imbalance;
  const double border = to_double(partition.border());
  require_memory(model.comm, copy + 2 * sizeof(double) * border * border,
                 fmt::format("a split into blocks with {} and {}",
                             counted(partition.linking_rows, "linking row"),
                             counted(partition.dense_columns, "dense column")));
}

}  // namespace

bool split_into_blocks(Search& search) {
  const Model& model = search.model();
  if (!options_allow_blocks(search.options)) return false;
  const bool has_choice = whole_rows_fit(model);
  if (has_choice && may_shrink(search)) return false;

  search.control.note("Stage: finding the blocks in the spread rows");
  const std::function<void()> poll = [&] { search.control.poll(); };
  Partition partition = find_partition(model, poll);
  search.control.note(fmt::format("The ranks' blocks are tied by {} and {}",
                                  counted(partition.linking_rows, "linking row"),
                                  counted(partition.dense_columns, "dense column")));
  if (has_choice && partition.border_burden > burden_of_blocks) return false;
  require_room_to_split(model, partition);
  search.transform(split_model(model, std::move(partition), poll));
  release_free_memory();
  return true;
}

}  // namespace widelp
