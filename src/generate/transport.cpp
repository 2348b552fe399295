// A balanced transportation problem. The rows are the sources, then the sinks.
#include "generate/families.hpp"
#include "generate/random.hpp"

namespace widelp {
namespace {

struct Site {
  double x;
  double y;
  Index amount;
};

/// Raises the amounts on the smaller side, as evenly as integers allow, until the totals agree.
void balance_sites(std::span<Site> sources, std::span<Site> sinks) {
  Index surplus = 0;
  for (const Site& site : sources) surplus += site.amount;
  for (const Site& site : sinks) surplus -= site.amount;
  const std::span<Site> smaller = surplus > 0 ? sinks : sources;
  for (Index i = 0; i < std::ssize(smaller); ++i) {
    smaller[i].amount += even_share(std::abs(surplus), i, std::ssize(smaller)).size();
  }
}

}  // namespace

ColumnMaker transport_columns(const Recipe& recipe, Model& model) {
  const Index rows = recipe.rows;
  const Index sources = transport_sources(rows);
  const Index sinks = rows - sources;
  std::vector<Site> sites;
  for (Index i = 0; i < rows; ++i) {
    RandomStream random(recipe.seed, RandomStream::Topic::row, i);
    sites.push_back({random.uniform(0, 1), random.uniform(0, 1), random.within({1, 101})});
  }
  balance_sites(std::span(sites).first(sources), std::span(sites).last(sinks));
  for (Index i = 0; i < rows; ++i) model.row_lower[i] = to_double(sites[i].amount);
  model.row_upper = model.row_lower;

  return {[=, sites = std::move(sites)](Index j, std::vector<Entry>& entries) {
    const auto from = narrow<std::int32_t>(j / sinks);
    const auto to = narrow<std::int32_t>(sources + j % sinks);
    entries = {{from, 1}, {to, 1}};
    const double dx = sites[from].x - sites[to].x;
    const double dy = sites[from].y - sites[to].y;
    return dx * dx + dy * dy;
  }};
}

}  // namespace widelp
