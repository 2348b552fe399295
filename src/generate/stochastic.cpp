// Two stages: build plants, then ship to the markets in each scenario of their demands.
#include <array>
#include <cmath>

#include "generate/families.hpp"
#include "generate/random.hpp"

namespace widelp {
namespace {

constexpr Index plants = StochasticShape::plants;
constexpr Index markets = StochasticShape::markets;
constexpr double shortage_cost = 40;

struct Place {
  double x;
  double y;
  double figure;  ///< A plant's cost for a unit of capacity, or a market's median demand.
};

/// Nearly log-normal with median 1, by basic arithmetic: twelve uniform draws add up to a normal
/// one, and eˣ is about (1 + x/1024)¹⁰²⁴.
double demand_factor(RandomStream& random) {
  constexpr double deviation = 0.4;
  double normal = 0;
  for (int k = 0; k < 12; ++k) normal += random.uniform(-0.5, 0.5);
  double factor = 1 + deviation * normal / 1024;
  for (int k = 0; k < 10; ++k) factor *= factor;
  return factor;
}

}  // namespace

void fill_stochastic(const Workpiece& work) {
  const Index scenarios = work.recipe.rows / StochasticShape::rows;
  std::array<Place, plants + markets> places{};
  for (Index i = 0; i < std::ssize(places); ++i) {
    RandomStream random(work.recipe.seed, RandomStream::Topic::choice, i);
    places.at(i) = {random.uniform(0, 10), random.uniform(0, 10),
                    i < plants ? random.uniform(4, 8) : random.uniform(20, 80)};
  }
  const Range held = work.model.held_rows();
  for (Index i = held.begin; i < held.end; ++i) {
    const Index place = i % StochasticShape::rows;
    RandomStream random(work.recipe.seed, RandomStream::Topic::row, i);
    const double side = place < plants ? 0 : places.at(place).figure * demand_factor(random);
    work.model.row_upper[i - held.begin] = side;
    work.model.row_lower[i - held.begin] = place < plants ? -infinity : side;
  }

  work.add_columns([&](Index j, std::vector<Entry>& entries) {
    const auto row = [](Index scenario, Index place) {
      return narrow<std::int32_t>(scenario * StochasticShape::rows + place);
    };
    if (j < plants) {
      for (Index scenario = 0; scenario < scenarios; ++scenario)
        entries.push_back({row(scenario, j), -1});
      return places.at(j).figure;
    }
    const Index scenario = (j - plants) / StochasticShape::columns;
    const Index plant = (j - plants) % StochasticShape::columns / markets;
    const Index market = plants + (j - plants) % markets;
    if (plant < plants) entries.push_back({row(scenario, plant), 1});
    entries.push_back({row(scenario, market), 1});
    if (plant == plants) return shortage_cost / to_double(scenarios);
    const double dx = places.at(plant).x - places.at(market).x;
    const double dy = places.at(plant).y - places.at(market).y;
    return std::sqrt(dx * dx + dy * dy) / to_double(scenarios);
  });
}

}  // namespace widelp
