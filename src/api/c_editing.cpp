// The functions of widelp.h that change a part of a problem, or read it back.
#include <fmt/format.h>

#include <map>

#include "api/access.hpp"
#include "api/c_problem.hpp"

namespace widelp {
namespace {

std::vector<std::string> c_names(const char* const* names, Index count) {
  std::vector<std::string> copies;
  for (const char* name : c_array(names, count, "names"))
    copies.emplace_back(non_null(name, "a name"));
  return copies;
}

void copy_name(const std::string& name, Index size, char* target) {
  if (size <= std::ssize(name)) {
    throw Error(Error::Kind::input,
                fmt::format("the name needs {} bytes, and has {}", name.size() + 1, size));
  }
  std::copy_n(name.c_str(), name.size() + 1, non_null(target, "name"));
}

std::vector<BasisStatus> c_statuses(const int8_t* statuses, Index count, const char* name) {
  std::vector<BasisStatus> copies;
  for (const int8_t status : c_array(statuses, count, name)) copies.push_back(BasisStatus{status});
  return copies;
}

int delete_by(widelp_problem* problem, void (Problem::*erase)(Indices), Index count,
              const int64_t* positions) {
  return agreed_code(problem, [&] {
    problem->hand_over_last_point();
    (problem->problem.*erase)(c_array(positions, count, "the list of positions"));
    problem->last.reset();
    problem->conflict.reset();
  });
}

}  // namespace

extern "C" {

int64_t widelp_local_nonzeros(const widelp_problem* problem) {
  return problem == nullptr ? 0 : ProblemAccess::state(problem->problem).model.matrix.nonzeros();
}

int widelp_change_costs(widelp_problem* problem, int64_t count, const int64_t* columns,
                        const double* cost) {
  return agreed_code(problem, [&] {
    problem->problem.change_costs(c_array(columns, count, "columns"), c_array(cost, count, "cost"));
  });
}

int widelp_change_column_bounds(widelp_problem* problem, int64_t count, const int64_t* columns,
                                const double* lower, const double* upper) {
  return agreed_code(problem, [&] {
    problem->problem.change_column_bounds(c_array(columns, count, "columns"),
                                          optional_c_array(lower, count, "lower"),
                                          optional_c_array(upper, count, "upper"));
  });
}

int widelp_change_row_bounds(widelp_problem* problem, int64_t count, const int64_t* rows,
                             const double* row_lower, const double* row_upper) {
  return agreed_code(problem, [&] {
    problem->problem.change_row_bounds(c_array(rows, count, "rows"),
                                       c_array(row_lower, count, "row_lower"),
                                       c_array(row_upper, count, "row_upper"));
  });
}

int widelp_change_coefficients(widelp_problem* problem, int64_t count, const int64_t* rows,
                               const int64_t* columns, const double* values) {
  return agreed_code(problem, [&] {
    problem->problem.change_coefficients(c_array(rows, count, "rows"),
                                         c_array(columns, count, "columns"),
                                         c_array(values, count, "values"));
  });
}

int widelp_delete_rows(widelp_problem* problem, int64_t count, const int64_t* rows) {
  return delete_by(problem, &Problem::delete_rows, count, rows);
}

int widelp_delete_columns(widelp_problem* problem, int64_t count, const int64_t* columns) {
  return delete_by(problem, &Problem::delete_columns, count, columns);
}

int widelp_get_model_vector(const widelp_problem* problem, const char* name, int64_t count,
                            double* values) {
  return code_of([&] {
    const std::map<std::string_view, Vector (Problem::*)() const> parts = {
        {"cost", &Problem::costs},
        {"lower", &Problem::column_lower},
        {"upper", &Problem::column_upper},
        {"row_lower", &Problem::row_lower},
        {"row_upper", &Problem::row_upper}};
    const auto part = parts.find(non_null(name, "name"));
    if (part == parts.end())
      throw Error(Error::Kind::input, fmt::format("the model has no '{}'", name));
    copy_out<double>((non_null(problem, "problem")->problem.*part->second)(), name, count, values);
  });
}

int widelp_get_matrix(const widelp_problem* problem, int64_t* starts, int32_t* rows,
                      double* values) {
  return code_of([&] {
    const MatrixCopy matrix = non_null(problem, "problem")->problem.matrix();
    std::ranges::copy(matrix.starts, non_null(starts, "starts"));
    std::ranges::copy(matrix.rows, c_array(rows, matrix.starts.back(), "rows").begin());
    std::ranges::copy(matrix.values, c_array(values, matrix.starts.back(), "values").begin());
  });
}

int widelp_set_row_names(widelp_problem* problem, const char* const* names) {
  return agreed_code(problem,
                     [&] { problem->problem.set_row_names(c_names(names, widelp_rows(problem))); });
}

int widelp_set_column_names(widelp_problem* problem, const char* const* names) {
  return agreed_code(problem, [&] {
    problem->problem.set_column_names(c_names(names, widelp_local_columns(problem)));
  });
}

int widelp_get_row_name(const widelp_problem* problem, int64_t row, int64_t size, char* name) {
  return code_of(
      [&] { copy_name(non_null(problem, "problem")->problem.row_name(row), size, name); });
}

int widelp_get_column_name(const widelp_problem* problem, int64_t column, int64_t size,
                           char* name) {
  return code_of(
      [&] { copy_name(non_null(problem, "problem")->problem.column_name(column), size, name); });
}

int widelp_find_row(const widelp_problem* problem, const char* name, int64_t* row) {
  return code_of([&] {
    *non_null(row, "row") =
        non_null(problem, "problem")->problem.find_row(non_null(name, "name")).value_or(-1);
  });
}

int widelp_find_column(const widelp_problem* problem, const char* name, int64_t* column) {
  return code_of([&] {
    *non_null(column, "column") =
        non_null(problem, "problem")->problem.find_column(non_null(name, "name")).value_or(-1);
  });
}

int widelp_set_start(widelp_problem* problem, const double* x, const double* row_duals) {
  return agreed_code(problem, [&] {
    problem->problem.set_start(optional_c_array(x, widelp_local_columns(problem), "x"),
                               optional_c_array(row_duals, widelp_rows(problem), "row_duals"));
    problem->start = widelp_problem::Start::given;
  });
}

int widelp_set_basis(widelp_problem* problem, const int8_t* columns, const int8_t* rows) {
  return agreed_code(problem, [&] {
    problem->problem.set_basis({c_statuses(columns, widelp_local_columns(problem), "columns"),
                                c_statuses(rows, widelp_rows(problem), "rows")});
    problem->start = widelp_problem::Start::given;
  });
}
}
}  // namespace widelp
