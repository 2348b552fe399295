// Golikov and Evtushenko's generator: b = A x* and c = Aᵀu* + ξ, with ξ = 0 wherever x* > 0.
#include <cmath>
#include <memory>

#include "generate/families.hpp"
#include "generate/random.hpp"

namespace widelp {
namespace {

/// Sums kept in fixed point, whose result does not depend on the order of the terms. Each holds
/// 2³² terms below 2⁹, to 2⁻⁵¹ a term.
class FixedPointSums {
 public:
  explicit FixedPointSums(Index count) : limbs_(2 * count) {}

  void add(Index i, double term) {
    const double high = std::trunc(term / high_unit);
    limbs_[2 * i] += static_cast<Index>(high);
    limbs_[2 * i + 1] += std::llround((term - high * high_unit) / low_unit);
  }

  /// Collective.
  void sum_over_ranks(const Communicator& comm, Vector& sums) {
    comm.sum_each(std::span(limbs_));
    for (std::size_t i = 0; i < sums.size(); ++i) {
      sums[i] = to_double(limbs_[2 * i]) * high_unit + to_double(limbs_[2 * i + 1]) * low_unit;
    }
  }

 private:
  static constexpr double high_unit = 0x1p-20;
  static constexpr double low_unit = 0x1p-50;
  std::vector<Index> limbs_;
};

/// One row of each pair has a multiplier in [−10, 10], and the other has 0.
Vector planted_multipliers(const Recipe& recipe) {
  Vector u(recipe.rows);
  for (Index i = 0; i < recipe.rows; i += 2) {
    RandomStream random(recipe.seed, RandomStream::Topic::row, i);
    const Index row = random.within({i, std::min(i + 2, recipe.rows)});
    u[row] = random.uniform(-10, 10);
  }
  return u;
}

/// Uniform in (−50, 50), and never zero.
double planted_entry(std::uint32_t bits) { return (bits + 0.5) * (100 * 0x1p-32) - 50; }

struct PlantedEntries {
  Vector u;
  RowSampler sampler;

  /// Returns aᵀu*. The next number of `random` gives ξ, or else x*.
  double draw(RandomStream& random, std::vector<Entry>& entries) const {
    double product = 0;
    sampler.sample({0, std::ssize(u)}, random, [&](std::int32_t row, std::uint32_t bits) {
      Entry& entry = entries.emplace_back();
      entry.row = row;
      entry.value = planted_entry(bits);
      product += entry.value * u[row];
    });
    return product;
  }
};

}  // namespace

ColumnMaker planted_columns(const Recipe& recipe, Model& model, Planting planting) {
  const auto columns = std::make_shared<const PlantedEntries>(
      PlantedEntries{planted_multipliers(recipe), {recipe.rows, recipe.density}});
  const Index positives = std::min(planting.positives_per_row * recipe.rows, recipe.columns);
  SpreadChoice support(recipe.seed, recipe.columns, positives);

  FixedPointSums b(recipe.rows);
  const Range own = even_share(positives, model.comm.rank(), model.comm.size());
  for (Index k = own.begin; k < own.end; ++k) {
    RandomStream random(recipe.seed, RandomStream::Topic::column, support.chosen_in(k));
    std::vector<Entry> entries;
    columns->draw(random, entries);
    const double x = random.uniform(0, 10);
    for (const Entry& entry : entries) b.add(entry.row, entry.value * x);
  }
  b.sum_over_ranks(model.comm, model.row_lower);
  model.row_upper = model.row_lower;
  long double optimum = 0;
  for (Index i = 0; i < recipe.rows; ++i) {
    optimum += static_cast<long double>(model.row_lower[i]) * columns->u[i];
  }
  const auto make = [=, seed = recipe.seed](Index j, std::vector<Entry>& entries) mutable {
    RandomStream random(seed, RandomStream::Topic::column, j);
    const double cost = columns->draw(random, entries);
    return support.ordinal(j) < 0 ? cost + random.uniform(planting.least_reduced_cost, 10) : cost;
  };
  return {make, static_cast<double>(optimum)};
}

}  // namespace widelp
