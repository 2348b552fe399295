// Recommendations: each user takes at most one of its offers, and each item has a budget.
#include "generate/families.hpp"
#include "generate/random.hpp"

namespace widelp {

void fill_matching(const Workpiece& work) {
  const Recipe& recipe = work.recipe;
  const Index items = matching_items(recipe.rows);
  const Index users = recipe.rows - items;
  std::ranges::fill(work.model.row_lower, -infinity);
  std::ranges::fill(work.model.row_upper, 1);
  const Range held = work.model.held_rows();
  for (Index i = std::max(users, held.begin); i < held.end; ++i) {
    RandomStream random(recipe.seed, RandomStream::Topic::row, i);
    work.model.row_upper[i - held.begin] =
        to_double(users) / to_double(items) * random.uniform(0.4, 1.1);
  }

  Index user = 0;
  work.add_columns([&](Index j, std::vector<Entry>& entries) {
    while (even_share(recipe.columns, user, users).end <= j) ++user;
    RandomStream random(recipe.seed, RandomStream::Topic::column, j);
    // The lesser of two draws: the first items are the popular ones.
    const Index first_draw = random.within({users, recipe.rows});
    const Index item = std::min(first_draw, random.within({users, recipe.rows}));
    entries.push_back({narrow<std::int32_t>(user), 1});
    entries.push_back({narrow<std::int32_t>(item), random.uniform(0.5, 1.5)});
    const double interest = random.uniform(0, 1);
    return interest * random.uniform(0, 1);
  });
  work.model.maximize = true;
}

}  // namespace widelp
