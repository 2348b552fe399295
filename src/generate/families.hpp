#pragma once

#include <algorithm>
#include <functional>
#include <vector>

#include "generate/generate.hpp"

namespace widelp {

/// An empty model with room reserved, and this rank's part in filling it.
struct Workpiece {
  const Recipe& recipe;
  Model& model;
  Range share;
  const std::function<void(double)>& progress;

  /// Adds this rank's columns, all with x ≥ 0. `make(j, entries)` fills the entries of the global
  /// column j, which come empty, and returns its cost.
  template <class Make>
  void add_columns(Make make) const {
    constexpr Index reports = 100;
    std::vector<Entry> entries;
    for (Index part = 0; part < reports; ++part) {
      const Range run = even_share(share.size(), part, reports);
      for (Index j = share.begin + run.begin; j < share.begin + run.end; ++j) {
        entries.clear();
        const double cost = make(j, entries);
        model.add_column(cost, 0, infinity, entries);
      }
      if (progress) progress(to_double(part + 1) / reports);
    }
  }
};

/// What sets the two planted families apart.
struct Planting {
  Index positives_per_row;
  double least_reduced_cost;
};

/// A family whose columns can be made in any order. `make` is as in `add_columns`.
struct ColumnMaker {
  std::function<double(Index j, std::vector<Entry>& entries)> make;
  std::optional<double> optimum{};
};

// Collective. Each sets the bounds of the model's rows.
ColumnMaker planted_columns(const Recipe& recipe, Model& model, Planting planting);
ColumnMaker transport_columns(const Recipe& recipe, Model& model);
ColumnMaker cover_columns(const Recipe& recipe, Model& model);

void fill_stochastic(const Workpiece& work);
void fill_knapsack(const Workpiece& work);
void fill_matching(const Workpiece& work);

/// One scenario of a stochastic model.
struct StochasticShape {
  static constexpr Index plants = 15;
  static constexpr Index markets = 25;
  static constexpr Index rows = plants + markets;
  static constexpr Index columns = (plants + 1) * markets;  ///< The routes, then the shortages.
};

inline Index transport_sources(Index rows) { return rows / 2; }
inline Index matching_items(Index rows) { return std::clamp<Index>(rows / 100, 1, 1000); }
inline Index cover_window(Index rows) { return std::max<Index>(1, rows / 5); }

}  // namespace widelp
