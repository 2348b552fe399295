#include "generate/generate.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "generate/families.hpp"
#include "model/spread_rows.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

struct Shape {
  Index columns;
  double column_length;  ///< Expected, or a little more.
  bool all_ones;
  bool fills_held_rows = false;  ///< If not, the generator needs all rows.
};

void require_of_recipe(bool holds, const Recipe& recipe, const std::string& need) {
  if (!holds) throw Error(Error::Kind::input, "a " + recipe.family + " model needs " + need);
}

/// Throws if the recipe is not valid.
Shape shape_of(const Recipe& recipe) {
  const auto& [family, rows, columns, density, seed] = recipe;
  if (family == "stochastic") {
    constexpr Index each = StochasticShape::rows;
    require_of_recipe(rows > 0 && rows <= INT32_MAX && rows % each == 0, recipe,
                      fmt::format("{} rows for each scenario, and at most {} in all, not {}", each,
                                  INT32_MAX, rows));
    return {StochasticShape::plants + rows / each * StochasticShape::columns, 2, false, true};
  }
  constexpr std::array families = {"planted",    "vertex",   "transport", "cover",
                                   "stochastic", "knapsack", "matching"};
  if (std::ranges::count(families, family) == 0) {
    throw Error(Error::Kind::input, fmt::format("unknown family '{}': choose one of {}", family,
                                                fmt::join(families, ", ")));
  }
  const Index fewest_rows = family == "transport" || family == "matching" ? 2 : 1;
  require_of_recipe(rows >= fewest_rows && rows <= INT32_MAX, recipe,
                    fmt::format("from {} to {} rows, not {}", fewest_rows, INT32_MAX, rows));
  if (family == "transport") {
    return {transport_sources(rows) * (rows - transport_sources(rows)), 2, true};
  }
  if (family == "matching") {
    const Index users = rows - matching_items(rows);
    require_of_recipe(columns >= users, recipe,
                      fmt::format("a column for each of its {} users, not {}", users, columns));
    return {columns, 2, false, true};
  }
  require_of_recipe(columns >= 1, recipe, fmt::format("at least 1 column, not {}", columns));
  require_of_recipe(density > 0 && density <= 1, recipe,
                    fmt::format("a density above 0 and at most 1, not {}", density));
  const double length = density * to_double(rows);
  if (family != "cover") return {columns, length, false};

  const Index window = cover_window(rows);
  const Index fewest_columns = (rows + window - 1) / window;
  require_of_recipe(
      columns >= fewest_columns, recipe,
      fmt::format("at least {} columns to cover {} rows, not {}", fewest_columns, rows, columns));
  const double forced = std::exp(-length) + to_double(rows) / to_double(columns);
  return {columns, std::min(length + forced, to_double(window)), true};
}

/// Collective. An empty model with room for this rank's columns.
Model reserve_model(const Communicator& comm, const Recipe& recipe, Shape shape, Index columns,
                    RowLayout layout) {
  constexpr double column_bytes = 12;  // Its cost and its place.
  constexpr double row_bytes = 48;     // Its bounds, and the generator's own tables.
  std::vector<Index> row_starts;
  if (shape.fills_held_rows) row_starts = row_starts_for(comm, layout, recipe.rows);
  const double rows = to_double(recipe.rows) / (row_starts.empty() ? 1 : comm.size());
  const double expected = shape.column_length * to_double(columns);
  const double nonzeros = expected + 8 * std::sqrt(expected);  // Room left unused is not resident.
  const double entry_bytes =
      (recipe.rows <= Index{UINT16_MAX} + 1 ? 2 : 4) + (shape.all_ones ? 0 : 8);
  require_memory(
      comm, entry_bytes * nonzeros + column_bytes * to_double(columns) + row_bytes * rows,
      fmt::format("a {} model of {} rows, {} columns and about {:.2g} non-zeros", recipe.family,
                  recipe.rows, shape.columns, shape.column_length * to_double(shape.columns)));
  Model model(comm, recipe.rows, std::move(row_starts));
  model.name = recipe.family;
  model.matrix.reserve(columns, std::llround(nonzeros));
  model.cost.reserve(columns);
  return model;
}

/// Collective. Empty if the family's columns can only be made in turn.
std::optional<ColumnMaker> maker_of(const Recipe& recipe, Model& model) {
  if (recipe.family == "planted")
    return planted_columns(recipe, model, {.positives_per_row = 3, .least_reduced_cost = 1});
  if (recipe.family == "vertex")
    return planted_columns(recipe, model, {.positives_per_row = 1, .least_reduced_cost = 0});
  if (recipe.family == "transport") return transport_columns(recipe, model);
  if (recipe.family == "cover") return cover_columns(recipe, model);
  return std::nullopt;
}

}  // namespace

Generated generate(const Communicator& comm, const Recipe& recipe,
                   const std::function<void(double)>& progress, RowLayout layout) {
  return comm.agree([&] {
    const Shape shape = shape_of(recipe);
    const Range share = even_share(shape.columns, comm.rank(), comm.size());
    Generated made = {reserve_model(comm, recipe, shape, share.size(), layout), std::nullopt};
    const Workpiece work = {recipe, made.model, share, progress};
    if (const std::optional<ColumnMaker> maker = maker_of(recipe, made.model)) {
      work.add_columns(std::cref(maker->make));
      made.optimum = maker->optimum;
    } else if (recipe.family == "stochastic") {
      fill_stochastic(work);
    } else if (recipe.family == "knapsack") {
      fill_knapsack(work);
    } else {
      fill_matching(work);
    }
    made.model.number_columns();
    lay_out_rows(made.model, layout);
    return made;
  });
}

std::pair<Generated, ColumnRule> generate_rows(const Communicator& comm, const Recipe& recipe) {
  return comm.agree([&] {
    const Shape shape = shape_of(recipe);
    Model model = reserve_model(comm, recipe, shape, 0, RowLayout::whole);
    std::optional<ColumnMaker> maker = maker_of(recipe, model);
    if (!maker) {
      throw Error(Error::Kind::input, "a " + recipe.family +
                                          " model cannot be streamed: only "
                                          "planted, vertex, cover and transport can");
    }
    const auto make = [one = std::move(maker->make), all_ones = shape.all_ones](
                          std::span<const Index> numbers, SourceColumns& columns) {
      for (std::vector<Entry> entries; const Index j : numbers) {
        entries.clear();
        columns.cost.push_back(one(j, entries));
        for (const auto& [row, value] : entries) {
          columns.rows.push_back(row);
          if (!all_ones) columns.values.push_back(value);
        }
        columns.starts.push_back(std::ssize(columns.rows));
      }
    };
    return std::pair(Generated{std::move(model), maker->optimum}, ColumnRule{shape.columns, make});
  });
}

}  // namespace widelp
