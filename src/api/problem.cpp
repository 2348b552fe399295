#include "widelp/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "model/spread_rows.hpp"
#include "model/standard_form.hpp"
#include "normal/blas_memory.hpp"
#include "parallel/memory.hpp"
#include "tasks/conflict/conflict.hpp"
#include "tasks/repair.hpp"
#include "tasks/validate.hpp"

namespace widelp {
namespace {

/// As in model files and in other solvers, a bound this large stands for none.
double bound_or_infinity(double bound, double absent) {
  return std::abs(bound) >= 1e20 && bound * absent > 0 ? absent : bound;
}

double lower_bound_of(std::span<const double> bounds, Index k) {
  return bounds.empty() ? 0 : bound_or_infinity(bounds[k], -infinity);
}

double upper_bound_of(std::span<const double> bounds, Index k) {
  return bounds.empty() ? infinity : bound_or_infinity(bounds[k], infinity);
}

/// Asking the system is too slow for the few columns of one round of column generation.
void require_room_for(const Communicator& comm, Index columns, Index nonzeros,
                      std::string_view what) {
  const double bytes = 12 * to_double(nonzeros) + 32 * to_double(columns);
  if (comm.any(bytes > 1e7)) require_memory(comm, bytes, what);
}

template <class Start, class Row>
void append_columns(Model& model, const Columns& columns, std::span<const Start> starts,
                    std::span<const Row> rows) {
  std::vector<Entry> entries;
  for (Index j = 0; j < std::ssize(columns.cost); ++j) {
    entries.clear();
    for (Index k = starts[j]; k < starts[j + 1]; ++k) {
      entries.push_back({narrow<std::int32_t>(rows[k]), columns.values[k]});
    }
    canonicalize(entries);
    model.add_column(columns.cost[j], lower_bound_of(columns.lower, j),
                     upper_bound_of(columns.upper, j), entries);
  }
}

template <class Start, class Row>
ColumnMatrix with_rows_below(const ColumnMatrix& top, const Rows& added,
                             std::span<const Start> starts, std::span<const Row> rows) {
  ColumnMatrix whole(top.rows() + std::ssize(added.lower));
  whole.reserve(top.columns(), top.nonzeros() + std::ssize(rows));
  std::vector<Entry> entries;
  for (Index j = 0; j < top.columns(); ++j) {
    top.copy_column(j, entries);
    for (Index k = starts.empty() ? 0 : starts[j]; !starts.empty() && k < starts[j + 1]; ++k) {
      entries.push_back({narrow<std::int32_t>(top.rows() + rows[k]), added.values[k]});
    }
    canonicalize(entries);
    whole.append(entries);
  }
  return whole;
}

/// Collective. A model with names needs one for each column, also for the last `count`.
void name_added_columns(Model& model, Index count) {
  if (!model.comm.any(!model.column_names.empty())) return;
  const Index first = model.total_columns + model.comm.sum_below(count);
  for (Index k = 0; k < count; ++k)
    model.column_names.push_back(fmt::format("added_C{}", first + k));
}

void require_position(std::string_view what, Index position, Index count) {
  if (position >= 0 && position < count) return;
  throw Error(Error::Kind::input,
              fmt::format("there is no {} {} among {}, counted from 0", what, position, count));
}

/// Gives the columns and rows that are newer than the point a place in it.
void extend_to(const Model& model, Point& point) {
  for (Index j = std::ssize(point.x); j < model.local_columns(); ++j) {
    point.x.push_back(nearest_zero(model.lower[j], model.upper[j]));
  }
  point.y.resize(model.held_rows().size());
}

Hooks hooks_for(const Callbacks& callbacks) {
  return {.progress = callbacks.progress,
          .note = callbacks.message,
          .interrupted = callbacks.interrupted};
}

}  // namespace

Result Problem::State::solve(const Options& options, const Callbacks& callbacks,
                             std::optional<Vector> project) {
  Request request = {.start = std::exchange(start, std::nullopt), .project = std::move(project)};
  if (request.start) extend_to(model, request.start->point);
  require_same_options(model.comm, options);
  claim_blas_memory();
  Hooks hooks = hooks_for(callbacks);
  if (add_checkpoints) add_checkpoints(hooks, callbacks);
  model.comm.profile().reset();
  Result result = widelp::solve(model, options, hooks, request);
  phases = model.comm.profile().totals();
  return result;
}

Problem::Problem(MPI_Comm comm, std::span<const double> row_lower,
                 std::span<const double> row_upper, Sense sense) {
  const Communicator own = ProblemAccess::comm(Ranks(comm));
  own.agree([&] { state_ = std::make_unique<State>(State{Model(own, std::ssize(row_lower))}); });
  set_sense(sense);
  set_row_bounds(row_lower, row_upper);
}

Problem::Problem(std::unique_ptr<State> state) : state_(std::move(state)) {}
Problem::~Problem() = default;
Problem::Problem(Problem&& other) noexcept = default;
Problem& Problem::operator=(Problem&& other) noexcept = default;

std::int64_t Problem::rows() const { return state_->model.rows(); }
std::int64_t Problem::local_rows() const { return state_->model.held_rows().size(); }
std::int64_t Problem::first_row() const { return state_->model.held_rows().begin; }
std::int64_t Problem::local_columns() const { return state_->model.local_columns(); }
std::int64_t Problem::columns() const { return state_->model.total_columns; }
std::int64_t Problem::nonzeros() const { return state_->model.total_nonzeros; }
std::int64_t Problem::relaxed_columns() const { return state_->model.integer_columns; }
std::int64_t Problem::first_column() const { return state_->model.first_column; }
Sense Problem::sense() const { return state_->model.maximize ? Sense::maximize : Sense::minimize; }
Ranks Problem::ranks() const { return ProblemAccess::ranks(state_->model.comm); }

std::string Problem::row_name(std::int64_t row) const {
  require_position("row", row, rows());
  require_position("local row", row - first_row(), local_rows());
  return state_->model.row_name(row);
}

std::string Problem::column_name(std::int64_t local_column) const {
  require_position("local column", local_column, local_columns());
  return state_->model.column_name(local_column);
}

void Problem::gather_rows() {
  Model& model = state_->model;
  if (!model.is_spread()) return;
  model.comm.agree([&] { WholeRows(model).keep(); });
  state_->start.reset();
}

void Problem::add_columns(const Columns& columns) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    require_columns(model.comm, columns, model.rows());
    // Collective, so all ranks have passed the check.
    require_room_for(model.comm, std::ssize(columns.cost), std::ssize(columns.values),
                     "the added columns");
    std::visit([&](auto starts, auto rows) { append_columns(model, columns, starts, rows); },
               columns.starts, columns.rows);
    name_added_columns(model, std::ssize(columns.cost));
    model.number_columns();
  });
}

void Problem::add_rows(const Rows& added) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  Model& model = state_->model_to_change();
  ColumnMatrix whole = comm.agree([&] {
    require_row_bounds(comm, added.lower, added.upper, std::ssize(added.lower));
    require_row_entries(comm, added, model.local_columns());
    require_room_for(comm, model.local_columns(),
                     model.matrix.nonzeros() + std::ssize(added.values),
                     "the matrix with the added rows");
    return std::visit(
        [&](auto starts, auto rows) { return with_rows_below(model.matrix, added, starts, rows); },
        added.starts, added.rows);
  });
  comm.agree([&] {
    for (Index i = 0; i < std::ssize(added.lower); ++i) {
      model.row_lower.push_back(lower_bound_of(added.lower, i));
      model.row_upper.push_back(upper_bound_of(added.upper, i));
      if (!model.row_names.empty())
        model.row_names.push_back(fmt::format("added_R{}", model.rows() + i));
    }
    model.matrix = std::move(whole);
    model.number_columns();
  });
}

void Problem::set_costs(std::span<const double> cost) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] { require_numbers(model.comm, "cost", cost, model.local_columns()); });
  std::ranges::copy(cost, model.cost.data());
}

void Problem::set_row_bounds(std::span<const double> row_lower, std::span<const double> row_upper) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    require_own_row_bounds(model.comm, row_lower, row_upper, local_rows());
    require_same_if_whole(model, "row_lower", row_lower);
    require_same_if_whole(model, "row_upper", row_upper);
  });
  for (Index i = 0; i < local_rows(); ++i) {
    model.row_lower[i] = bound_or_infinity(row_lower[i], -infinity);
    model.row_upper[i] = bound_or_infinity(row_upper[i], infinity);
  }
}

void Problem::set_column_bounds(std::span<const double> lower, std::span<const double> upper) {
  Model& model = state_->model_to_change();
  std::tie(model.lower, model.upper) = model.comm.agree([&] {
    require_column_bounds(model.comm, lower, upper, model.local_columns());
    std::pair<CompactVector, CompactVector> bounds;
    for (Index j = 0; j < model.local_columns(); ++j) {
      bounds.first.push_back(lower_bound_of(lower, j));
      bounds.second.push_back(upper_bound_of(upper, j));
    }
    return bounds;
  });
}

void Problem::set_offset(double offset) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    require_numbers(model.comm, "offset", Vector{offset}, 1);
    require_same(model.comm, "the offset", Vector{offset});
  });
  model.offset = offset;
}

void Problem::set_sense(Sense sense) {
  Model& model = state_->model_to_change();
  const bool maximize = sense == Sense::maximize;
  model.comm.agree([&] { require_same(model.comm, "the sense", Vector{maximize ? -1.0 : 1.0}); });
  model.maximize = maximize;
}

void Problem::apply(const Repair& repair) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    require_numbers_if_any(model.comm, "cost_shift", repair.cost_shift, model.local_columns());
    require_numbers_if_any(model.comm, "row_shift", repair.row_shift, local_rows());
    require_same_if_whole(model, "row_shift", repair.row_shift);
  });
  apply_repair(model, repair);
}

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

Result Problem::solve(const Options& options, const Callbacks& callbacks) {
  return state_->model.comm.agree([&] { return state_->solve(options, callbacks); });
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

Result Problem::project(std::span<const double> point, const Options& options,
                        const Callbacks& callbacks) {
  const Model& model = state_->model;
  model.comm.agree([&] { require_numbers(model.comm, "point", point, model.local_columns()); });
  return model.comm.agree(
      [&] { return state_->solve(options, callbacks, Vector(point.begin(), point.end())); });
}

Conflict Problem::find_conflict(const Result& infeasible, const Options& options,
                                const Callbacks& callbacks) {
  const Model& model = ProblemAccess::model(*this);
  return model.comm.agree([&] {
    if (infeasible.status != Status::infeasible) {
      throw Error(Error::Kind::input,
                  fmt::format("a conflict needs an infeasible result, and this one is {}",
                              to_string(infeasible.status)));
    }
    require_numbers(model.comm, "result.dual_ray", infeasible.dual_ray, model.rows());
    require_same(model.comm, "result.dual_ray", infeasible.dual_ray);
    require_same_options(model.comm, options);
    validate(options);
    claim_blas_memory();
    return widelp::find_conflict(model, infeasible.dual_ray, options, hooks_for(callbacks));
  });
}

}  // namespace widelp
