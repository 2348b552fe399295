#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <map>

#include "api/c_problem.hpp"
#include "parallel/index.hpp"

namespace widelp {
namespace {

static_assert(WIDELP_NUMERICAL_FAILURE == static_cast<int>(Status::numerical_failure));
static_assert(WIDELP_FREE_AT_ZERO == static_cast<int>(BasisStatus::zero));

thread_local std::array<char, 1024> last_error;  // Fixed, so that keeping a message cannot fail.

int keep_error(int code, const char* message) noexcept {
  *fmt::format_to_n(last_error.data(), last_error.size() - 1, "{}", message).out = '\0';
  return code;
}

/// Fills in the entries of a Columns or a Rows.
template <class Part>
Part with_entries(Part part, Index columns, const int64_t* starts, const int32_t* rows,
                  const double* values) {
  if (columns == 0) return part;
  part.starts = c_array(starts, columns + 1, "starts");
  part.rows = c_array(rows, starts[columns], "rows");
  part.values = c_array(values, starts[columns], "values");
  return part;
}

template <class Value>
Value part_named(const std::map<std::string_view, Value>& parts, const char* name) {
  const auto found = parts.find(non_null(name, "name"));
  if (found != parts.end()) return found->second;
  throw Error(Error::Kind::input, fmt::format("the last result has no '{}'", name));
}

void copy_statuses(const std::vector<BasisStatus>& statuses, int8_t* target, const char* name) {
  std::ranges::transform(statuses, c_array(target, std::ssize(statuses), name).begin(),
                         [](BasisStatus status) { return static_cast<int8_t>(status); });
}

void mark_members(const std::vector<Conflict::Member>& members, std::span<int8_t> marks) {
  std::ranges::fill(marks, 0);
  for (const auto& [index, lower, upper] : members) {
    marks[index] = static_cast<int8_t>((lower ? WIDELP_LOWER_CONFLICTS : 0) |
                                       (upper ? WIDELP_UPPER_CONFLICTS : 0));
  }
}

}  // namespace

int code_of(const std::function<void()>& work) noexcept {
  try {
    work();
    return WIDELP_OK;
  } catch (const Error& error) {
    if (error.kind() == Error::Kind::input) return keep_error(WIDELP_INPUT_ERROR, error.what());
    return keep_error(
        error.kind() == Error::Kind::write ? WIDELP_WRITE_ERROR : WIDELP_INTERNAL_ERROR,
        error.what());
  } catch (const std::exception& error) {
    return keep_error(WIDELP_INTERNAL_ERROR, error.what());
  } catch (...) {
    return keep_error(WIDELP_INTERNAL_ERROR, "an exception of unknown type was thrown");
  }
}

int agreed_code(const widelp_problem* handle, const std::function<void()>& work) noexcept {
  return code_of([&] { non_null(handle, "problem")->problem.ranks().agree(work); });
}

}  // namespace widelp

const widelp::Result& widelp_problem::result() const {
  if (!last) throw widelp::Error(widelp::Error::Kind::input, "the problem has not been solved");
  return *last;
}

void widelp_problem::hand_over_last_point() {
  if (start != Start::none || !last) return;
  problem.set_start(last->x, last->row_duals);
  start = Start::last_point;
}

void widelp_problem::choose_start(bool is_warm) {
  if (problem.ranks().any(is_warm)) {
    hand_over_last_point();
  } else if (start == Start::last_point) {
    problem.clear_start();
  }
  start = Start::none;
}

const widelp::Basis& widelp_problem::basis() const {
  const std::optional<widelp::Basis>& found = result().basis;
  if (found) return *found;
  throw widelp::Error(widelp::Error::Kind::input,
                      "the last result has no basis, which takes the option crossover");
}

namespace widelp {
extern "C" {

const char* widelp_last_error(void) { return last_error.data(); }

int widelp_create(MPI_Comm comm, widelp_problem** problem) {
  return code_of([&] {
    if (problem != nullptr) *problem = nullptr;
    Problem empty(comm, {}, {});
    empty.ranks().agree([&] { non_null(problem, "problem"); });
    *problem = new widelp_problem{std::move(empty)};
  });
}

int widelp_create_f(MPI_Fint comm, widelp_problem** problem) {
  int started = 0;
  int ended = 1;
  if (MPI_Initialized(&started) != MPI_SUCCESS || MPI_Finalized(&ended) != MPI_SUCCESS ||
      started == 0 || ended != 0) {
    return keep_error(WIDELP_INPUT_ERROR, "a Fortran handle needs MPI to be running");
  }
  return widelp_create(MPI_Comm_f2c(comm), problem);
}

void widelp_destroy(widelp_problem* problem) { delete problem; }

int64_t widelp_rows(const widelp_problem* problem) {
  return problem == nullptr ? 0 : problem->problem.rows();
}

int64_t widelp_local_columns(const widelp_problem* problem) {
  return problem == nullptr ? 0 : problem->problem.local_columns();
}

int widelp_add_rows(widelp_problem* problem, int64_t count, const double* row_lower,
                    const double* row_upper, const int64_t* starts, const int32_t* rows,
                    const double* values) {
  return agreed_code(problem, [&] {
    const Rows added = {c_array(row_lower, count, "row_lower"),
                        c_array(row_upper, count, "row_upper")};
    const Index columns = starts == nullptr ? 0 : widelp_local_columns(problem);
    problem->problem.add_rows(with_entries(added, columns, starts, rows, values));
  });
}

int widelp_add_columns(widelp_problem* problem, int64_t count, const double* cost,
                       const int64_t* starts, const int32_t* rows, const double* values,
                       const double* lower, const double* upper) {
  return agreed_code(problem, [&] {
    const Columns added = {.cost = c_array(cost, count, "cost"),
                           .lower = optional_c_array(lower, count, "lower"),
                           .upper = optional_c_array(upper, count, "upper")};
    problem->problem.add_columns(with_entries(added, count, starts, rows, values));
  });
}

int widelp_set_costs(widelp_problem* problem, const double* cost) {
  return agreed_code(problem, [&] {
    problem->problem.set_costs(c_array(cost, widelp_local_columns(problem), "cost"));
  });
}

int widelp_set_column_bounds(widelp_problem* problem, const double* lower, const double* upper) {
  return agreed_code(problem, [&] {
    const Index count = widelp_local_columns(problem);
    problem->problem.set_column_bounds(optional_c_array(lower, count, "lower"),
                                       optional_c_array(upper, count, "upper"));
  });
}

int widelp_set_row_bounds(widelp_problem* problem, const double* row_lower,
                          const double* row_upper) {
  return agreed_code(problem, [&] {
    problem->problem.set_row_bounds(c_array(row_lower, widelp_rows(problem), "row_lower"),
                                    c_array(row_upper, widelp_rows(problem), "row_upper"));
  });
}

int widelp_set_maximize(widelp_problem* problem, int maximize) {
  return agreed_code(problem, [&] {
    problem->problem.set_sense(maximize != 0 ? Sense::maximize : Sense::minimize);
  });
}

int widelp_set_option(widelp_problem* problem, const char* name, const char* value) {
  Options changed;
  const int code = agreed_code(problem, [&] {
    changed = problem->options;
    set_option(changed, non_null(name, "name"), non_null(value, "value"));
  });
  if (code == WIDELP_OK) problem->options = changed;
  return code;
}

int widelp_set_callbacks(widelp_problem* problem, void (*log)(const char* line, void* data),
                         int (*interrupted)(void* data), void* data) {
  return code_of([&] {
    Callbacks& callbacks = non_null(problem, "problem")->callbacks = {};
    if (log != nullptr) {
      callbacks.message = [=](std::string_view line) { log(std::string(line).c_str(), data); };
      callbacks.warning = callbacks.message;
    }
    if (interrupted != nullptr) callbacks.interrupted = [=] { return interrupted(data) != 0; };
  });
}

int widelp_solve(widelp_problem* problem, int warm, int* status) {
  return agreed_code(problem, [&] {
    non_null(status, "status");
    problem->choose_start(warm != 0);
    problem->last = problem->problem.solve(problem->options, problem->callbacks);
    *status = static_cast<int>(problem->last->status);
  });
}

int widelp_project(widelp_problem* problem, const double* point, int* status) {
  return agreed_code(problem, [&] {
    non_null(status, "status");
    const std::span target = c_array(point, widelp_local_columns(problem), "point");
    problem->choose_start(false);
    problem->last = problem->problem.project(target, problem->options, problem->callbacks);
    *status = static_cast<int>(problem->last->status);
  });
}

int widelp_get_number(const widelp_problem* problem, const char* name, double* value) {
  return code_of([&] {
    const Result& result = non_null(problem, "problem")->result();
    const Quality& quality = result.quality;
    std::map<std::string_view, double> figures = {{"objective", quality.objective},
                                                  {"dual_objective", quality.dual_objective},
                                                  {"primal_residual", quality.primal_residual},
                                                  {"dual_residual", quality.dual_residual},
                                                  {"gap", quality.gap},
                                                  {"iterations", to_double(result.iterations)},
                                                  {"seconds", result.seconds}};
    if (const std::optional<Sourced>& sourced = result.sourced) {
      figures.insert({{"sourced", to_double(std::ssize(sourced->keys))},
                      {"passes", sourced->passes},
                      {"rests_on_oracle", sourced->rests_on_oracle ? 1 : 0}});
    }
    *non_null(value, "value") = part_named(figures, name);
  });
}

int widelp_get_vector(const widelp_problem* problem, const char* name, int64_t count,
                      double* values) {
  return code_of([&] {
    const Result& result = non_null(problem, "problem")->result();
    std::map<std::string_view, std::span<const double>> parts = {
        {"x", result.x},
        {"reduced_costs", result.reduced_costs},
        {"row_activities", result.row_activities},
        {"row_duals", result.row_duals}};
    if (result.status == Status::unbounded) parts["primal_ray"] = result.primal_ray;
    if (result.status == Status::infeasible) parts["dual_ray"] = result.dual_ray;
    if (result.repair) parts["row_shift"] = result.repair->row_shift;
    if (result.repair) parts["cost_shift"] = result.repair->cost_shift;
    if (result.sourced) parts["sourced_values"] = result.sourced->values;
    if (result.sourced) parts["sourced_ray"] = result.sourced->ray;
    copy_out(part_named(parts, name), name, count, values);
  });
}

int widelp_get_basis(const widelp_problem* problem, int8_t* columns, int8_t* rows) {
  return code_of([&] {
    const Basis& basis = non_null(problem, "problem")->basis();
    copy_statuses(basis.columns, columns, "columns");
    copy_statuses(basis.rows, rows, "rows");
  });
}

int widelp_find_ranging(widelp_problem* problem, double* cost_lower, double* cost_upper,
                        double* side_lower, double* side_upper) {
  return agreed_code(problem, [&] {
    const Ranging ranging =
        problem->problem.find_ranging(problem->result(), problem->options, problem->callbacks);
    copy_out<double>(ranging.cost_lower, "cost_lower", widelp_local_columns(problem), cost_lower);
    copy_out<double>(ranging.cost_upper, "cost_upper", widelp_local_columns(problem), cost_upper);
    copy_out<double>(ranging.side_lower, "side_lower", widelp_rows(problem), side_lower);
    copy_out<double>(ranging.side_upper, "side_upper", widelp_rows(problem), side_upper);
  });
}

int widelp_find_conflict(widelp_problem* problem, int8_t* columns, int8_t* rows, int* irreducible) {
  return agreed_code(problem, [&] {
    const std::span column_marks = c_array(columns, widelp_local_columns(problem), "columns");
    const std::span row_marks = c_array(rows, widelp_rows(problem), "rows");
    non_null(irreducible, "irreducible");
    const Conflict& found = problem->conflict.emplace(
        problem->problem.find_conflict(problem->result(), problem->options, problem->callbacks));
    mark_members(found.columns, column_marks);
    mark_members(found.rows, row_marks);
    *irreducible = found.irreducible ? 1 : 0;
  });
}
}
}  // namespace widelp
