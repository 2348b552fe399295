#include "api/validation.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "widelp/option_table.hpp"

namespace widelp {
namespace {

[[noreturn]] void reject(const Communicator& comm, const std::string& cause) {
  throw Error(Error::Kind::input,
              comm.size() == 1 ? cause : fmt::format("on rank {}, {}", comm.rank(), cause));
}

/// `absent` is the infinity that this kind of bound may be.
void require_bounds(const Communicator& comm, std::string_view name, std::span<const double> bounds,
                    Index count, double absent) {
  require_length(comm, name, std::ssize(bounds), count);
  for (Index k = 0; k < count; ++k) {
    if (std::isfinite(bounds[k]) || bounds[k] == absent) continue;
    reject(comm, fmt::format("{}[{}] is {}, and must be finite or {}", name, k, bounds[k], absent));
  }
}

template <class Start, class Row>
void require_pattern(const Communicator& comm, std::span<const Start> starts,
                     std::span<const Row> rows, Index column_count, Index row_count) {
  if (column_count == 0 && starts.empty() && rows.empty()) return;
  require_length(comm, "starts", std::ssize(starts), column_count + 1);
  if (starts[0] != 0) reject(comm, fmt::format("starts[0] is {}, and must be 0", starts[0]));
  if (const auto fall = std::ranges::is_sorted_until(starts); fall != starts.end()) {
    reject(comm, fmt::format("starts[{}] is {}, less than the start before it",
                             fall - starts.begin(), *fall));
  }
  require_length(comm, "rows", std::ssize(rows), starts.back());
  for (Index k = 0; k < std::ssize(rows); ++k) {
    if (rows[k] >= 0 && rows[k] < row_count) continue;
    reject(comm, fmt::format("rows[{}] is {}, and the problem has {} rows, counted from 0", k,
                             rows[k], row_count));
  }
}

/// Of a Columns or a Rows.
template <class Part>
void require_entries(const Communicator& comm, const Part& part, Index column_count,
                     Index row_count) {
  std::visit(
      [&](auto starts, auto rows) {
        require_pattern(comm, starts, rows, column_count, row_count);
        require_numbers(comm, "values", part.values, std::ssize(rows));
      },
      part.starts, part.rows);
}

template <class Value>
double as_number(Value value) {
  return static_cast<double>(value);
}

}  // namespace

void require_length(const Communicator& comm, std::string_view name, Index length, Index expected) {
  if (length != expected) {
    reject(comm, fmt::format("the length of {} is {}, and must be {}", name, length, expected));
  }
}

std::vector<Index> positions_in(const Communicator& comm, std::string_view name, Indices indices,
                                Index count) {
  const auto widen = [](auto view) { return std::vector<Index>(view.begin(), view.end()); };
  std::vector<Index> positions = std::visit(widen, indices);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    if (positions[k] >= 0 && positions[k] < count) continue;
    reject(comm, fmt::format("{}[{}] is {}, and there are {}, counted from 0", name, k,
                             positions[k], count));
  }
  return positions;
}

void require_numbers(const Communicator& comm, std::string_view name,
                     std::span<const double> values, Index count) {
  require_length(comm, name, std::ssize(values), count);
  for (Index k = 0; k < count; ++k) {
    if (std::isfinite(values[k])) continue;
    reject(comm, fmt::format("{}[{}] is {}, and must be finite", name, k, values[k]));
  }
}

void require_numbers_if_any(const Communicator& comm, std::string_view name,
                            std::span<const double> values, Index count) {
  if (!values.empty()) require_numbers(comm, name, values, count);
}

void require_columns(const Communicator& comm, const Columns& columns, Index rows) {
  const Index count = std::ssize(columns.cost);
  require_numbers(comm, "cost", columns.cost, count);
  require_column_bounds(comm, columns.lower, columns.upper, count);
  require_entries(comm, columns, count, rows);
}

void require_column_bounds(const Communicator& comm, std::span<const double> lower,
                           std::span<const double> upper, Index columns) {
  if (!lower.empty()) require_bounds(comm, "lower", lower, columns, -infinity);
  if (!upper.empty()) require_bounds(comm, "upper", upper, columns, infinity);
}

void require_row_entries(const Communicator& comm, const Rows& rows, Index columns) {
  const bool has_starts = std::visit([](auto starts) { return !starts.empty(); }, rows.starts);
  require_entries(comm, rows, has_starts || !rows.values.empty() ? columns : 0,
                  std::ssize(rows.lower));
}

void require_own_row_bounds(const Communicator& comm, std::span<const double> lower,
                            std::span<const double> upper, Index rows) {
  require_bounds(comm, "row_lower", lower, rows, -infinity);
  require_bounds(comm, "row_upper", upper, rows, infinity);
}

void require_row_bounds(const Communicator& comm, std::span<const double> lower,
                        std::span<const double> upper, Index rows) {
  require_own_row_bounds(comm, lower, upper, rows);
  require_same(comm, "row_lower", lower);
  require_same(comm, "row_upper", upper);
}

void require_same_if_whole(const Model& model, std::string_view name,
                           std::span<const double> by_row) {
  if (!model.is_spread()) require_same(model.comm, name, by_row);
}

void require_same_options(const Communicator& comm, Options options) {
  if (comm.size() == 1) return;  // The table costs a good part of a small re-solve.
  Vector hashes;                 // Cut to the digits of a double.
  for (const OptionGroup& group : option_table(options)) {
    for (const Option& option : group.options)
      hashes.push_back(as_number(std::hash<Setting>()(option.binding.get()) % (1ULL << 53)));
  }
  require_same(comm, "Options", hashes);
}

void require_same(const Communicator& comm, std::string_view name, std::span<const double> values) {
  std::vector<double> on_root(values.begin(), values.end());
  comm.broadcast_resized(on_root);
  const auto same = [](double a, double b) { return a == b || (std::isnan(a) && std::isnan(b)); };
  if (!std::ranges::equal(values, on_root, same)) {
    reject(comm, fmt::format("{} differs from that of rank 0, and must be the same on all", name));
  }
}

void require_conflict_of(const Model& model, const Conflict& conflict) {
  const auto require = [&](std::string_view name, const auto& members, Index count) {
    Vector numbers;
    Index least = 0;
    for (const auto& [index, lower, upper] : members) {
      if (index < least || index >= count) {
        reject(model.comm, fmt::format("{} must increase from 0 and stay below {}, but has {}",
                                       name, count, index));
      }
      least = index + 1;
      numbers.insert(numbers.end(), {as_number(index), as_number(lower), as_number(upper)});
    }
    return numbers;
  };
  require("conflict.columns", conflict.columns, model.local_columns());
  require_same(model.comm, "conflict.rows", require("conflict.rows", conflict.rows, model.rows()));
}

void require_basis_of(const Model& model, const Basis& basis) {
  const Communicator& comm = model.comm;
  require_length(comm, "basis.columns", std::ssize(basis.columns), model.local_columns());
  require_length(comm, "basis.rows", std::ssize(basis.rows), model.held_rows().size());
  for (const auto* statuses : {&basis.columns, &basis.rows}) {
    for (const BasisStatus status : *statuses) {
      if (status >= BasisStatus::lower && status <= BasisStatus::zero) continue;
      reject(comm,
             fmt::format("the basis has the status {}, and not 0, 1, 2 or 3", as_number(status)));
    }
  }
  Vector rows;
  for (const BasisStatus status : basis.rows) rows.push_back(as_number(status));
  require_same_if_whole(model, "basis.rows", rows);
}

void require_solution_of(const Model& model, const Solution& solution) {
  const Communicator& comm = model.comm;
  Vector claims = {solution.status ? as_number(*solution.status) : -1,
                   solution.objective.value_or(-infinity)};
  const auto require = [&](std::string_view name, const std::optional<Vector>& part, Index count) {
    claims.push_back(as_number(part.has_value()));
    if (part) require_numbers(comm, name, *part, count);
  };
  require("x", solution.x, model.local_columns());
  require("reduced_costs", solution.reduced_costs, model.local_columns());
  require("primal_ray", solution.primal_ray, model.local_columns());
  require("row_activities", solution.row_activities, model.rows());
  require("row_duals", solution.row_duals, model.rows());
  require("dual_ray", solution.dual_ray, model.rows());
  claims.push_back(as_number(solution.basis.has_value()));
  require_same(comm, "the solution's status, objective or choice of parts", claims);
  if (solution.row_duals) require_same(comm, "row_duals", *solution.row_duals);
  if (solution.dual_ray) require_same(comm, "dual_ray", *solution.dual_ray);
  if (solution.basis) require_basis_of(model, *solution.basis);
}

void require_result_of(const Model& model, const Result& result) {
  const auto require = [&](std::string_view name, const Vector& part, Index count) {
    require_length(model.comm, name, std::ssize(part), count);
  };
  require("result.x", result.x, model.local_columns());
  require("result.reduced_costs", result.reduced_costs, model.local_columns());
  require("result.row_activities", result.row_activities, model.held_rows().size());
  require("result.row_duals", result.row_duals, model.held_rows().size());
  if (result.status == Status::unbounded) {
    require("result.primal_ray", result.primal_ray, model.local_columns());
  }
  if (result.status == Status::infeasible)
    require("result.dual_ray", result.dual_ray, model.held_rows().size());
  require_same(model.comm, "result.status", Vector{as_number(result.status)});
  require_same(model.comm, "whether result has a basis",
               Vector{as_number(result.basis.has_value())});
  if (result.basis) require_basis_of(model, *result.basis);
  require_same(model.comm, "whether result has a source",
               Vector{as_number(result.sourced.has_value())});
  if (!result.sourced) return;
  const Index listed = std::ssize(result.sourced->keys);
  require("result.sourced.values", result.sourced->values, listed);
  if (!result.sourced->ray.empty()) require("result.sourced.ray", result.sourced->ray, listed);
}

}  // namespace widelp
