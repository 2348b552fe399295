// The members of Problem that solve it, or go on from an answer.
#include <fmt/format.h>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "certify/basis.hpp"
#include "certify/optimality.hpp"
#include "model/standard_form.hpp"
#include "normal/blas_memory.hpp"
#include "normal/clp.hpp"
#include "tasks/conflict/conflict.hpp"
#include "tasks/sources/sources.hpp"
#include "tasks/validate.hpp"
#include "tasks/vertex/ranging.hpp"

namespace widelp {
namespace {

Hooks hooks_for(const Callbacks& callbacks) {
  return {.progress = callbacks.progress,
          .note = callbacks.message,
          .interrupted = callbacks.interrupted};
}

/// Collective. Calls `work(hooks, start)`, and times its phases.
template <class Work>
auto as_solve(ProblemAccess::State& state, const Options& options, const Callbacks& callbacks,
              Work work) {
  const Model& model = state.model;
  return model.comm.agree([&] {
    std::optional<Snapshot> start = std::exchange(state.start, std::nullopt);
    if (start) {  // The columns and rows that are newer than the point get a place in it.
      for (Index j = std::ssize(start->point.x); j < model.local_columns(); ++j)
        start->point.x.push_back(nearest_zero(model.lower[j], model.upper[j]));
      start->point.y.resize(model.held_rows().size());
    }
    require_same_options(model.comm, options);
    claim_blas_memory();
    Hooks hooks = hooks_for(callbacks);
    if (state.add_checkpoints) state.add_checkpoints(hooks, callbacks);
    model.comm.profile().reset();
    auto outcome = work(hooks, std::move(start));
    state.phases = model.comm.profile().totals();
    return outcome;
  });
}

void require_that(bool holds, const std::string& cause) {
  if (!holds) throw Error(Error::Kind::input, cause);
}

void require_source(const Communicator& comm, const PoolOptions& pool) {
  require_that(pool.bytes.value_or(1) > 0, "the pool's bytes must be above 0");
  require_that(pool.most_total >= 0, "most_total must be 0 or more");
  require_same(comm, "the pool's options", Vector{pool.bytes.value_or(0), pool.most_total});
}

void require_source(const Communicator& comm, const ColumnRule& rule) {
  constexpr Index most_columns = Index{1} << 53;  // Counts pass between ranks as doubles.
  require_that(static_cast<bool>(rule.make), "the rule has no routine that makes columns");
  require_that(rule.count >= 0 && rule.count <= most_columns,
               fmt::format("the rule has {} columns, and must have from 0 to 2^53", rule.count));
  require_same(comm, "the rule's count", Vector{to_double(rule.count)});
  positions_in(comm, "first_columns", rule.first_columns, rule.count);
  require_same(comm, "first_columns", Vector(rule.first_columns.begin(), rule.first_columns.end()));
  require_source(comm, rule.pool);
}

void require_source(const Communicator& comm, const ColumnOracle& oracle) {
  require_that(static_cast<bool>(oracle.find), "the oracle has no routine that finds columns");
  require_source(comm, oracle.pool);
}

void require_source(const Communicator& /*comm*/, const RowOracle& oracle) {
  require_that(static_cast<bool>(oracle.find), "the oracle has no routine that finds rows");
}

template <class Source>
Result solve_by(Problem& problem, const Source& source, const Options& options,
                const Callbacks& callbacks) {
  const Model& model = ProblemAccess::model(problem);
  model.comm.agree([&] { require_source(model.comm, source); });
  const auto work = [&](const Hooks& hooks, const std::optional<Snapshot>& start) {
    return solve_with({model, options, hooks, start ? &*start : nullptr}, source);
  };
  SourceOutcome outcome = as_solve(ProblemAccess::state(problem), options, callbacks, work);
  if (outcome.failure) throw SourceError(*outcome.failure, std::move(outcome.result));
  return std::move(outcome.result);
}

}  // namespace

void Problem::set_start(std::span<const double> x, std::span<const double> row_duals) {
  const Model& model = state_->model;
  state_->start = model.comm.agree([&] {
    require_numbers(model.comm, "start.x", x, std::min(std::ssize(x), model.local_columns()));
    require_numbers(model.comm, "start.row_duals", row_duals,
                    std::min(std::ssize(row_duals), local_rows()));
    require_same_if_whole(model, "start.row_duals", row_duals);
    return Snapshot{.point = {{x.begin(), x.end()}, {row_duals.begin(), row_duals.end()}}};
  });
}

void Problem::set_basis(const Basis& basis) {
  const Model& model = state_->model;
  state_->experience.give_basis(model.comm.agree([&] {
    require_that(has_simplex(), "a start from a basis needs Clp, which this build lacks");
    require_basis_of(model, basis);
    return model.is_spread()
               ? Basis{basis.columns, model.comm.gather_joined<BasisStatus>(basis.rows)}
               : basis;
  }));
}

void Problem::clear_start() {
  state_->start.reset();
  state_->experience.forget();
}

Result Problem::solve(const Options& options, const Callbacks& callbacks) {
  return as_solve(*state_, options, callbacks, [&](const Hooks& hooks, auto start) {
    return widelp::solve(state_->model, options, hooks,
                         {.start = std::move(start), .experience = &state_->experience});
  });
}

Result Problem::solve_from(const Result& start, const Options& options,
                           const Callbacks& callbacks) {
  const Communicator& comm = state_->model.comm;
  const Index rows_then = std::clamp(std::ssize(start.row_duals),
                                     std::min(state_->first_rows, local_rows()), local_rows());
  comm.agree([&] { require_numbers(comm, "start.row_duals", start.row_duals, rows_then); });
  set_start(start.x, start.row_duals);
  return solve(options, callbacks);
}

Result Problem::solve_with(const ColumnRule& rule, const Options& options,
                           const Callbacks& callbacks) {
  return solve_by(*this, rule, options, callbacks);
}

Result Problem::solve_with(const ColumnOracle& oracle, const Options& options,
                           const Callbacks& callbacks) {
  return solve_by(*this, oracle, options, callbacks);
}

Result Problem::solve_with(const RowOracle& oracle, const Options& options,
                           const Callbacks& callbacks) {
  return solve_by(*this, oracle, options, callbacks);
}

Result Problem::project(std::span<const double> point, const Options& options,
                        const Callbacks& callbacks) {
  Model& model = state_->model;
  model.comm.agree([&] { require_numbers(model.comm, "point", point, model.local_columns()); });
  return as_solve(*state_, options, callbacks, [&](const Hooks& hooks, auto start) {
    return widelp::solve(model, options, hooks,
                         {std::move(start), Vector(point.begin(), point.end())});
  });
}

Conflict Problem::find_conflict(const Result& infeasible, const Options& options,
                                const Callbacks& callbacks) {
  const Model& model = ProblemAccess::model(*this);
  return model.comm.agree([&] {
    require_that(infeasible.status == Status::infeasible,
                 fmt::format("a conflict needs an infeasible result, and this one is {}",
                             to_string(infeasible.status)));
    require_that(!infeasible.sourced, "no conflict is sought in the result of a source");
    require_numbers(model.comm, "result.dual_ray", infeasible.dual_ray, model.rows());
    require_same(model.comm, "result.dual_ray", infeasible.dual_ray);
    require_same_options(model.comm, options);
    validate(options);
    claim_blas_memory();
    return widelp::find_conflict(model, infeasible.dual_ray, options, hooks_for(callbacks));
  });
}

Ranging Problem::find_ranging(const Result& vertex, const Options& options,
                              const Callbacks& callbacks) {
  const Model& model = ProblemAccess::model(*this);
  return model.comm.agree([&] {
    require_that(has_simplex(), "ranging needs Clp, which this build lacks");
    require_that(vertex.basis.has_value(), "ranging needs a basis, which takes crossover");
    require_result_of(model, vertex);
    require_same_options(model.comm, options);
    validate(options);
    const Result point = evaluate(model, {vertex.x, vertex.row_duals});
    const std::string fault = meets(point.quality, options.tolerance)
                                  ? basis_fault(model, point, *vertex.basis, options.tolerance)
                                  : "its point misses the tolerance";
    require_that(fault.empty(), "the basis is not optimal for the problem as it stands: " + fault);
    Control control(model.comm, {.time_limit = options.time_limit}, hooks_for(callbacks));
    try {
      return widelp::find_ranging(model, point, *vertex.basis, [&] { control.poll(); });
    } catch (const Stopped&) {
      throw Error(Error::Kind::input,
                  fmt::format("ranging was cut short: {}", to_string(control.stop_reason())));
    }
  });
}

}  // namespace widelp
