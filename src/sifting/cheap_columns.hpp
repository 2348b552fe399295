// Working sets that are chosen row by row, for models whose columns all rest at zero.
#pragma once

#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp {

/// A column counts only if its reduced cost is below absolute + relative · |cost|.
struct Cutoff {
  double absolute;
  double relative = 0;
};

/// Collective. The local columns that are among the `quota` of least reduced cost in any of their
/// rows, of those that are not `taken`. `y` and the reduced costs are those of a minimization. The
/// choice does not depend on the number of ranks.
std::vector<Index> cheapest_in_each_row(const Model& model, std::span<const double> y,
                                        std::int32_t quota, Cutoff cutoff,
                                        const std::vector<bool>& taken);
/// The same with no cutoff, except that a row of dear columns may get only half of its quota.
std::vector<Index> cheapest_in_each_row(const Model& model, std::span<const double> y,
                                        std::int32_t quota, const std::vector<bool>& taken);

/// Collective. Whether these local columns alone meet the rows with ease: the entries of each row
/// have one sign, and a few rounds of Sinkhorn's scaling come close. They do not where some
/// region's demand must be met from afar.
bool meet_rows_with_ease(const Model& model, std::span<const Index> columns);

}  // namespace widelp
