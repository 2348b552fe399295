#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "widelp/problem.hpp"

namespace widelp {

/// Names one random model. docs/command-line.md describes the families.
struct Recipe {
  std::string family = "planted";  ///< Such as "planted", "transport" or "stochastic".
  std::int64_t rows = 1000;
  std::int64_t columns = 1'000'000;  ///< Not used where the rows set the size.
  double density = 0.01;             ///< The expected share of non-zeros. Nor is this.
  std::uint64_t seed = 1;
};

struct GeneratedProblem {
  Problem problem;
  std::optional<double> optimum{};  ///< Known for planted and vertex.
};

/// Collective. Each rank makes its own columns, and the model is the same to the last bit on any
/// number of ranks. An interruption throws an input error.
GeneratedProblem generate_model(const Ranks& ranks, const Recipe& recipe,
                                const Callbacks& callbacks = {},
                                RowLayout row_layout = RowLayout::whole);

/// A generated model whose problem has the rows alone. Solve it with its rule.
struct StreamedProblem {
  Problem problem;
  ColumnRule rule;
  std::optional<double> optimum{};
};

/// Collective. The same model, for the families planted, vertex, cover and transport.
StreamedProblem stream_model(const Ranks& ranks, const Recipe& recipe);

}  // namespace widelp
