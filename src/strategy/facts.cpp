#include "strategy/facts.hpp"

#include "methods/newton/newton.hpp"
#include "methods/pdhg/pdhg.hpp"
#include "methods/policy/policy.hpp"
#include "normal/clp.hpp"
#include "parallel/memory.hpp"
#include "strategy/runs.hpp"
#include "transform/dualize.hpp"
#include "working_set/sifted_columns.hpp"

namespace widelp {
namespace {

// Two thirds of a first sifted set. Newton's first steps overshoot, and put half as many there.
constexpr Index most_off_zero_a_row = 4;
constexpr Index few_off_zero = 200;

bool has_many_at_far_bounds(const auto& model, const Vector& x) {
  Index count = 0;
  for (Index j = 0; j < std::ssize(x); ++j) {
    const double near = nearest_zero(model.lower[j], model.upper[j]);
    const double room = std::min(x[j] - model.lower[j], model.upper[j] - x[j]);
    count += 10 * room < std::abs(x[j] - near) ? 1 : 0;
  }
  return model.comm.sum(count) > most_off_zero_a_row * model.rows() + few_off_zero;
}

bool straddles_zero(const Model& model) {
  constexpr Index sampled_columns = 1000;
  constexpr Index least_part = 4;  // Of the columns. A sifted set would have to hold them all.
  const std::vector<Index> sample = sample_columns(model, model.total_columns / sampled_columns);
  const Index straddling = std::ranges::count_if(sample, [&](Index j) {
    return model.lower[j] < 0 && model.upper[j] > 0 && model.upper[j] - model.lower[j] < huge_bound;
  });
  return model.comm.sum(least_part * straddling - std::ssize(sample)) > 0;
}

Start kind_of_start(const Model& model, const Vector& x) {
  const Index in_use = model.comm.sum(std::ssize(columns_in_use(model, x)));
  if (to_double(in_use) < vertex_crowding * to_double(model.rows())) return Start::near_vertex;
  return has_many_at_far_bounds(model, x) ? Start::at_far_bounds : Start::elsewhere;
}

}  // namespace

Facts measure_facts(const Search& search) {
  const Model& model = search.model();
  Facts facts{model.total_rows(), model.total_columns, model.total_nonzeros};
  facts.ranks = model.comm.size();
  facts.has_split_rows = model.row_space.is_split;
  if (facts.has_split_rows) return facts;
  // The count is a pass over the columns, and of interest only if it may be near that of the rows.
  facts.dual_rows = facts.columns <= 10 * facts.rows ? dual_rows(model) : facts.columns;
  facts.has_simplex = has_simplex();
  facts.straddles_zero = straddles_zero(model);
  if (search.position) {
    facts.start = kind_of_start(model, search.position->point.x);
    for (const MethodInfo& info : methods()) {
      if (info.name == search.position->method && info.method != Method::simplex)
        facts.resumed = info.method;
    }
  }
  facts.dense_factor = dense_factor_estimate(model);
  const double columns = to_double(model.comm.max(model.local_columns()));
  facts.interior_fits = fits_on_each_rank(model.comm, method_column_bytes * columns, 0.5);
  facts.pdhg_fits = fits_on_each_rank(model.comm, pdhg_column_bytes * columns);
  facts.simplex_fits =
      fits_on_each_rank(model.comm, 2 * clp_entry_bytes * to_double(facts.nonzeros));
  return facts;
}

Facts::Shape find_shape(Search& search) {
  constexpr Index fewest_states = 100;  // With fewer, any method is quick.
  constexpr double state_bytes = 800;   // For its column, and for the vectors of GMRES.
  const Model& model = search.model();
  if (!heeds_shape(search.options)) return {};
  if (const auto& lengths = search.gub_lengths(); !lengths.empty()) {
    return {
        model.comm.max(std::ranges::count_if(lengths, [](Index length) { return length > 0; }))};
  }
  if (const auto& bounds = search.variable_bounds()) return {.variable_bounds = bounds->rows};
  if (model.row_space.is_split || model.rows() < fewest_states ||
      model.total_columns < model.rows() - most_side_rows ||
      !fits_on_each_rank(model.comm, state_bytes * to_double(model.rows()))) {
    return {};
  }
  return {.side_rows = leontief_side_rows(model)};
}

void complete(Facts& facts, const Search& search) {
  if (needs_factor_estimate(facts, search.options)) facts.factor = estimate_factor(search.model());
}

bool is_saturated(const StandardForm& form, const Vector& x) {
  return has_many_at_far_bounds(form, x);
}

}  // namespace widelp
