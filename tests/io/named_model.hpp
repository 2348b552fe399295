#pragma once

#include "support/models.hpp"

namespace widelp::test {

/// Has every kind of row and bound, an empty column and awkward names. The files in fixtures/ were
/// written from it, so it must not change.
inline Model named_model(const Communicator& comm = world()) {
  Model model = distribute({.cost = {1, -2.5, 0, 1e-300, 0.1},
                            .rows = {{1, 0, 0, 4, 1}, {0, -1e12, 0, 0.3, 1}, {2, 0, 0, 0, 1}},
                            .row_lower = {-infinity, 1, -3},
                            .row_upper = {7, 1, 0.5},
                            .lower = {0, -infinity, 2, -1, 0},
                            .upper = {infinity, infinity, 2, 9, infinity},
                            .maximize = true,
                            .offset = 1.0 / 3},
                           comm);
  model.name = "five columns";
  model.integer_columns = 1;
  for (const char* name : {"cap", "two words", "R0"}) model.row_names.push_back(name);
  const std::vector<std::string> names = {"x", "#2", "None", "y 1", "\xe9t\xe9"};
  for (Index j = 0; j < model.local_columns(); ++j) {
    model.column_names.push_back(names[model.first_column + j]);
  }
  return model;
}

}  // namespace widelp::test
