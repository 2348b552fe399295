#include "strategy/conditions.hpp"

#include "methods/newton/newton.hpp"
#include "parallel/memory.hpp"
#include "sifting/working_set.hpp"
#include "strategy/method_table.hpp"
#include "strategy/runs.hpp"
#include "strategy/screening.hpp"

namespace widelp {
namespace {

// Widths, as columns for each row beyond a number that any method handles at once.
constexpr Index few_columns = 1000;
constexpr Index sifting_width = 5;  // A working set is about this wide itself.
constexpr Index newton_width = 2;   // Below it, the Hessian is never well filled.

bool is_wider(const Search& search, Index width) {
  return search.model().total_columns > width * search.model().rows() + few_columns;
}

}  // namespace

bool suits_newton(const Search& search) { return is_wider(search, newton_width); }

bool sifts(const Search& search) {
  return search.options.working_set && search.model().rows() > 0 && is_wider(search, sifting_width);
}

bool has_start(const Search& search) { return search.position && !search.has_iterated; }

bool sets_newton(const Options& options) {
  const auto& [beta, delta, armijo] = options.newton;
  return beta || delta || armijo;
}

bool may_transform(const Search& search) {
  return search.options.presolve && !forbids_scaling(search.options) && !search.options.cone.gap;
}

// Newton's method is slow near a vertex, unless it is resuming from there itself.
bool start_suits_interior(const Search& search) {
  const Snapshot& start = search.position.value();
  const auto is_from = [&](Method method) { return start.method == entry_of(method).info.name; };
  if (is_from(Method::newton) || is_from(Method::interior)) return is_from(Method::interior);
  const Model& model = search.model();
  const Index in_use = model.comm.sum(std::ssize(columns_in_use(model, start.point.x)));
  return to_double(in_use) < vertex_crowding * to_double(model.rows());
}

bool all_columns_fit(const Search& search) {
  const Model& model = search.model();
  if (!search.has_iterated ||
      model.comm.all(all_columns_bytes(model) <= available_memory_per_rank(model.comm))) {
    return true;
  }
  search.control.note("There is too little memory for the interior method on all columns");
  return false;
}

bool is_narrow_and_sparse(const Search& search) {
  // A working set costs a new analysis for each change, which is dear only with many rows.
  const Index width = search.model().rows() < 10'000 ? 10 : 30;
  constexpr Index many_rows = 1000;      // With fewer, even a dense factor is quick.
  constexpr double sparse_share = 0.05;  // Of a dense factor. A random pattern has twice that.
  const Model& model = search.model();
  if (model.rows() < many_rows || !is_wider(search, newton_width) || is_wider(search, width))
    return false;
  return search.factor_outlook().cost < sparse_share * dense_factor_estimate(model).cost &&
         model.comm.all(all_columns_bytes(model) <= available_memory_per_rank(model.comm) / 2);
}

bool is_boxed(const Search& search) {
  const Model& model = search.model();
  return sifts(search) && !sets_newton(search.options) && has_boxes(model) &&
         (search.has_saturated || straddles_zero(model) ||
          (has_start(search) && is_saturated(model, search.position->point.x)));
}

bool suits_working_set(const Search& search) { return sifts(search) && !is_boxed(search); }

}  // namespace widelp
