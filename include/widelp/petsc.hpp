#pragma once

#include <petscmat.h>

#include <span>

#include "widelp/problem.hpp"

namespace widelp {

/// Collective. Appends the columns of an assembled matrix that has the problem's number of rows.
///
/// Each rank gets the columns that it owns by MatGetOwnershipRangeColumn, which are all those of a
/// sequential matrix; `cost`, `lower` and `upper` are for these, as in Columns. The matrix is
/// transposed into a temporary copy, unless it was made by MatCreateTranspose.
void add_columns(Problem& problem, Mat matrix, std::span<const double> cost,
                 std::span<const double> lower = {}, std::span<const double> upper = {});

}  // namespace widelp
