#pragma once

#include "io/columns/column_collector.hpp"
#include "io/columns/model_source.hpp"

namespace widelp {

/// What a negative upper bound does to a column that was given no lower bound.
enum class NegativeUpper { frees_lower, keeps_lower };

/// Collective. Gives a model, which has its rows, the collected columns. Each convention that had
/// to be applied gets one warning.
void fill_columns(Model& model, ColumnCollector& collector, NegativeUpper negative_upper,
                  ModelSource& source);

}  // namespace widelp
