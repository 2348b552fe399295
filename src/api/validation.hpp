#pragma once

#include <span>
#include <string_view>

#include "model/model.hpp"
#include "widelp/problem.hpp"
#include "widelp/solution.hpp"

// Checks of a caller's data. Each throws an input error that names the array, the entry and the
// rank. Call them under `Communicator::agree`.
namespace widelp {

/// Entry k of some checked bounds, which may be left out as in Columns.
inline double lower_bound_of(std::span<const double> bounds, Index k) {
  return bounds.empty() ? 0 : bounds[k] <= -no_bound ? -infinity : bounds[k];
}
inline double upper_bound_of(std::span<const double> bounds, Index k) {
  return bounds.empty() || bounds[k] >= no_bound ? infinity : bounds[k];
}

void require_length(const Communicator& comm, std::string_view name, Index length, Index expected);
/// Each must be from 0 up, and below `count`.
std::vector<Index> positions_in(const Communicator& comm, std::string_view name, Indices indices,
                                Index count);

/// `values` must be `count` finite numbers.
void require_numbers(const Communicator& comm, std::string_view name,
                     std::span<const double> values, Index count);
void require_numbers_if_any(const Communicator& comm, std::string_view name,
                            std::span<const double> values, Index count);

void require_columns(const Communicator& comm, const Columns& columns, Index rows);
void require_column_bounds(const Communicator& comm, std::span<const double> lower,
                           std::span<const double> upper, Index columns);
void require_row_entries(const Communicator& comm, const Rows& rows, Index columns);
void require_own_row_bounds(const Communicator& comm, std::span<const double> lower,
                            std::span<const double> upper, Index rows);

/// Collective, like the next. The data must also be the same on every rank.
void require_row_bounds(const Communicator& comm, std::span<const double> lower,
                        std::span<const double> upper, Index rows);
/// The same, unless the model's rows are spread.
void require_same_if_whole(const Model& model, std::string_view name,
                           std::span<const double> by_row);
void require_same_options(const Communicator& comm, Options options);
void require_same(const Communicator& comm, std::string_view name, std::span<const double> values);

/// Collective, like the others. The vectors must fit the model, and all ranks must claim the same.
void require_conflict_of(const Model& model, const Conflict& conflict);
void require_basis_of(const Model& model, const Basis& basis);
void require_solution_of(const Model& model, const Solution& solution);
void require_result_of(const Model& model, const Result& result);

}  // namespace widelp
