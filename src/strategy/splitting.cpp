#include "strategy/splitting.hpp"

#include <fmt/format.h>

#include "methods/policy/policy.hpp"
#include "model/counted.hpp"
#include "model/spread_rows.hpp"
#include "normal/ldl/ordering.hpp"
#include "normal/local_equations.hpp"
#include "parallel/memory.hpp"
#include "strategy/plan.hpp"
#include "transform/blocks/split.hpp"
#include "transform/dualize.hpp"

namespace widelp {
namespace {

bool options_allow_blocks(const Options& options) {
  return (options.method == Method::automatic || options.method == Method::interior) &&
         (options.linear_solver == LinearSolver::automatic ||
          options.linear_solver == LinearSolver::blocks) &&
         !sets_newton(options) && has_sparse_cholesky();
}

/// Whether the plan is likely to be one that needs whole rows: a sifted set, or policy iteration.
/// The dual needs none, but its few long columns are tested twice as fast on them.
bool suits_whole_rows(const Model& model, const Options& options) {
  constexpr Index sifted_width = 30;  // Columns for each row.
  return (may_transform(options) && is_tall(model)) ||
         (options.working_set && model.total_columns > sifted_width * model.rows()) ||
         (heeds_shape(options) && leontief_side_rows(model));
}

bool goes_to_small_dual(const Model& model, const Options& options) {
  constexpr Index most_rows = 2000;  // As a dense border they are bearable, should no dual be made.
  return may_transform(options) && is_tall(model) && dual_rows(model) <= most_rows;
}

void require_room_to_split(const Model& model, const Partition& partition) {
  constexpr double entry_bytes = 12;
  constexpr double column_bytes = 32;
  constexpr double row_bytes = 48;
  const double shared_out = entry_bytes * to_double(model.total_nonzeros) +
                            column_bytes * to_double(model.total_columns) +
                            row_bytes * to_double(model.rows());
  require_memory(model.comm,
                 shared_out / model.comm.size() * partition.imbalance +
                     whole_row_bytes * to_double(partition.border()),
                 fmt::format("a split into blocks with {} and {}",
                             counted(partition.linking_rows, "linking row"),
                             counted(partition.dense_columns, "dense column")));
}

}  // namespace

bool may_leave_blocks(const Model& model, const Options& options) {
  return options.linear_solver != LinearSolver::blocks && whole_rows_fit(model);
}

std::optional<DerivedModel> split_into_blocks(const Model& model, const Options& options,
                                              Control& control) {
  if (!options_allow_blocks(options)) return std::nullopt;
  const bool has_choice = may_leave_blocks(model, options);
  if (has_choice && suits_whole_rows(model, options)) return std::nullopt;

  control.note("Stage: finding the blocks in the spread rows");
  const std::function<void()> poll = [&] { control.poll(); };
  const double bearable =
      has_choice ? passes_of_expensive_factor * to_double(model.total_nonzeros) : infinity;
  Partition partition = goes_to_small_dual(model, options) ? partition_by_rows(model)
                                                           : find_partition(model, poll, bearable);
  control.note(fmt::format("The ranks' blocks are tied by {} and {}",
                           counted(partition.linking_rows, "linking row"),
                           counted(partition.dense_columns, "dense column")));
  if (has_choice && partition.border_burden > burden_of_blocks) return std::nullopt;
  require_room_to_split(model, partition);
  DerivedModel split = split_model(model, std::move(partition), poll);
  release_free_memory();
  return split;
}

}  // namespace widelp
