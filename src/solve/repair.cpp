#include "solve/repair.hpp"

namespace widelp {

void apply_repair(Model& model, const Repair& repair) {
  for (Index i = 0; i < model.rows(); ++i) {
    model.row_lower[i] += repair.row_shift[i];
    model.row_upper[i] += repair.row_shift[i];
  }
  for (Index j = 0; j < model.local_columns(); ++j) model.cost[j] += repair.cost_shift[j];
}

}  // namespace widelp
