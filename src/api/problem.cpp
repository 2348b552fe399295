#include "widelp/problem.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <tuple>
#include <utility>

#include "api/access.hpp"
#include "api/validation.hpp"
#include "model/editing.hpp"
#include "model/spread_rows.hpp"
#include "tasks/repair.hpp"

namespace widelp {
namespace {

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
void append_rows(Model& model, const Rows& added, std::span<const Start> starts,
                 std::span<const Row> rows) {
  const Index top = model.rows();
  rebuild_matrix(model, top + std::ssize(added.lower), [&](Index j, std::vector<Entry>& entries) {
    for (Index k = starts.empty() ? 0 : starts[j]; !starts.empty() && k < starts[j + 1]; ++k)
      entries.push_back({narrow<std::int32_t>(top + rows[k]), added.values[k]});
  });
}

/// Collective. A model with names needs one for each column, also for the last `count`.
void name_added_columns(ProblemAccess::State& state, Index count) {
  Model& model = state.model;
  if (!model.comm.any(!model.column_names.empty())) return state.column_index.clear();
  const Index first = std::max(state.first_added_column, model.total_columns);
  const Index own_first = first + model.comm.sum_below(count);
  for (Index k = 0; k < count; ++k)
    model.column_names.push_back(fmt::format("{}{}", added_column_prefix, own_first + k));
  state.first_added_column = first + model.comm.sum(count);
}

template <class Values>
Vector copy_of(const Values& values) {
  Vector copy(values.size());
  for (Index k = 0; k < values.size(); ++k) copy[k] = values[k];
  return copy;
}

void require_position(std::string_view what, Index position, Index count) {
  if (position >= 0 && position < count) return;
  throw Error(Error::Kind::input,
              fmt::format("there is no {} {} among {}, counted from 0", what, position, count));
}

}  // namespace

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

std::vector<double> Problem::costs() const { return copy_of(state_->model.cost); }
std::vector<double> Problem::column_lower() const { return copy_of(state_->model.lower); }
std::vector<double> Problem::column_upper() const { return copy_of(state_->model.upper); }
std::vector<double> Problem::row_lower() const { return state_->model.row_lower; }
std::vector<double> Problem::row_upper() const { return state_->model.row_upper; }
double Problem::offset() const { return state_->model.offset; }

MatrixCopy Problem::matrix() const {
  const ColumnMatrix& own = state_->model.matrix;
  MatrixCopy copy = {.starts = {0}};
  copy.rows.reserve(own.nonzeros());
  copy.values.reserve(own.nonzeros());
  for (Index j = 0; j < own.columns(); ++j) {
    own.for_each_entry(j, [&](Index i, double a) {
      copy.rows.push_back(narrow<std::int32_t>(i));
      copy.values.push_back(a);
    });
    copy.starts.push_back(std::ssize(copy.rows));
  }
  return copy;
}

Problem Problem::copy() const {
  const Model& model = state_->model;
  return model.comm.agree([&] {
    require_room_for_columns(model.comm, local_columns(), model.matrix.nonzeros(), "the copy");
    auto state = std::make_unique<State>(*state_);
    state->add_checkpoints = nullptr;
    return Problem(std::move(state));
  });
}

void Problem::gather_rows() {
  Model& model = state_->model;
  if (!model.is_spread()) return;
  model.comm.agree([&] { WholeRows(model).keep(); });
  clear_start();
}

void Problem::gather_rows_with(Result& result) {
  const Model& model = state_->model;
  if (!model.is_spread()) return;
  Result whole = model.comm.agree([&] {
    require_result_of(model, result);
    Result copy = result;
    gather_row_vectors(model.comm, copy);
    return copy;
  });
  gather_rows();
  result = std::move(whole);
}

void Problem::add_columns(const Columns& columns) {
  Model& model = state_->model_to_change();
  model.comm.agree([&] {
    require_columns(model.comm, columns, model.rows());
    // Collective, so all ranks have passed the check.
    require_room_for_columns(model.comm, std::ssize(columns.cost), std::ssize(columns.values),
                             "the added columns");
    std::visit([&](auto starts, auto rows) { append_columns(model, columns, starts, rows); },
               columns.starts, columns.rows);
    name_added_columns(*state_, std::ssize(columns.cost));
    model.number_columns();
  });
}

void Problem::add_rows(const Rows& added) {
  const Communicator& comm = ProblemAccess::model(*this).comm;
  Model& model = state_->model_to_change();
  comm.agree([&] {
    require_row_bounds(comm, added.lower, added.upper, std::ssize(added.lower));
    require_row_entries(comm, added, model.local_columns());
    Index& number = state_->first_added_row = std::max(state_->first_added_row, model.rows());
    std::visit([&](auto starts, auto rows) { append_rows(model, added, starts, rows); },
               added.starts, added.rows);
    for (Index i = 0; i < std::ssize(added.lower); ++i) {
      model.row_lower.push_back(lower_bound_of(added.lower, i));
      model.row_upper.push_back(upper_bound_of(added.upper, i));
      if (!model.row_names.empty())
        model.row_names.push_back(fmt::format("{}{}", added_row_prefix, number++));
    }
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
    model.row_lower[i] = lower_bound_of(row_lower, i);
    model.row_upper[i] = upper_bound_of(row_upper, i);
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

}  // namespace widelp
