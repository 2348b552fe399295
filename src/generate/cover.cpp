// Set covering: min cᵀx, A x ≥ 1, x ≥ 0, each column within a window of consecutive rows.
#include <algorithm>

#include "generate/families.hpp"
#include "generate/random.hpp"

namespace widelp {

ColumnMaker cover_columns(const Recipe& recipe, Model& model) {
  const Index rows = recipe.rows;
  const Index window = cover_window(rows);
  std::ranges::fill(model.row_lower, 1);
  std::ranges::fill(model.row_upper, infinity);
  const RowSampler sampler(window,
                           std::min(1.0, recipe.density * to_double(rows) / to_double(window)));
  // Each row is the duty of one column, so the model is feasible at any density.
  const Index on_duty = std::min(rows, recipe.columns);
  SpreadChoice duties(recipe.seed, recipe.columns, on_duty);

  return {[=, seed = recipe.seed](Index j, std::vector<Entry>& entries) mutable {
    RandomStream random(seed, RandomStream::Topic::column, j);
    const auto add = [&](Index row, std::uint32_t /*bits*/ = 0) {
      Entry& entry = entries.emplace_back();
      entry.row = static_cast<std::int32_t>(row);
      entry.value = 1;
    };
    Range starts = {0, rows - window + 1};
    Range duty;
    if (const Index k = duties.ordinal(j); k >= 0) {
      duty = even_share(rows, k, on_duty);
      starts = {std::max<Index>(0, duty.end - window), std::min(starts.end, duty.begin + 1)};
    }
    const Index start = random.within(starts);
    if (duty.size() > 0) {
      sampler.sample({start, duty.begin}, random, add);
      for (Index row = duty.begin; row < duty.end; ++row) add(row);
    }
    sampler.sample({std::max(start, duty.end), start + window}, random, add);
    if (entries.empty()) add(random.within({start, start + window}));
    return random.uniform(1, 3);
  }};
}

}  // namespace widelp
