/* widelp for C, and for the languages that call C. docs/library.md describes it.
 *
 * The functions mirror those of widelp::Problem, and are collective unless they say otherwise. A
 * failure on any rank gives the same code and message on all. Indices count from 0, an absent bound
 * is INFINITY, and all data are copied. */
#ifndef WIDELP_WIDELP_H
#define WIDELP_WIDELP_H

#include <mpi.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* What a function of type int returns. Infeasibility and limits are statuses, not errors. */
enum { WIDELP_OK = 0, WIDELP_INPUT_ERROR = 1, WIDELP_WRITE_ERROR = 2, WIDELP_INTERNAL_ERROR = 3 };

/* The statuses of a solve. */
enum {
  WIDELP_OPTIMAL = 0,
  WIDELP_INFEASIBLE = 1,
  WIDELP_UNBOUNDED = 2,
  WIDELP_REPAIRED = 3,
  WIDELP_TIME_LIMIT = 4,
  WIDELP_ITERATION_LIMIT = 5,
  WIDELP_GAP_LIMIT = 6,
  WIDELP_INTERRUPTED = 7,
  WIDELP_NUMERICAL_FAILURE = 8
};

/* Where a column, or a row's activity, stands in a basis. The numbers are HiGHS's. */
enum { WIDELP_AT_LOWER = 0, WIDELP_BASIC = 1, WIDELP_AT_UPPER = 2, WIDELP_FREE_AT_ZERO = 3 };

/* The bits that say which bounds of a column or a row take part in a conflict. */
enum { WIDELP_LOWER_CONFLICTS = 1, WIDELP_UPPER_CONFLICTS = 2 };

typedef struct widelp_problem widelp_problem;

/* The message of this thread's last failure, valid until the next. Not collective. */
const char* widelp_last_error(void);

/* A problem to minimize, without rows or columns. The form in _f takes Fortran's handle of the
 * communicator, and needs MPI to be initialized. */
int widelp_create(MPI_Comm comm, widelp_problem** problem);
int widelp_create_f(MPI_Fint comm, widelp_problem** problem);
void widelp_destroy(widelp_problem* problem);

/* Not collective. */
int64_t widelp_rows(const widelp_problem* problem);
int64_t widelp_local_columns(const widelp_problem* problem);
int64_t widelp_local_nonzeros(const widelp_problem* problem);

/* Appends rows, with the same bounds on every rank. Their entries are given for each of this rank's
 * columns, as below, with rows counted from the first new one. `starts` is NULL if there are none.
 */
int widelp_add_rows(widelp_problem* problem, int64_t count, const double* row_lower,
                    const double* row_upper, const int64_t* starts, const int32_t* rows,
                    const double* values);

/* Appends to this rank's columns. Column j has the entries [starts[j], starts[j + 1]) of `rows` and
 * `values`. A `lower` of NULL means 0, and an `upper` of NULL means none. */
int widelp_add_columns(widelp_problem* problem, int64_t count, const double* cost,
                       const int64_t* starts, const int32_t* rows, const double* values,
                       const double* lower, const double* upper);

int widelp_set_costs(widelp_problem* problem, const double* cost);
int widelp_set_column_bounds(widelp_problem* problem, const double* lower, const double* upper);
int widelp_set_row_bounds(widelp_problem* problem, const double* row_lower,
                          const double* row_upper);
int widelp_set_maximize(widelp_problem* problem, int maximize);

/* These take `count` positions of rows, the same on every rank, or of local columns. */
int widelp_change_costs(widelp_problem* problem, int64_t count, const int64_t* columns,
                        const double* cost);
int widelp_change_column_bounds(widelp_problem* problem, int64_t count, const int64_t* columns,
                                const double* lower, const double* upper);
int widelp_change_row_bounds(widelp_problem* problem, int64_t count, const int64_t* rows,
                             const double* row_lower, const double* row_upper);
/* Each rank names entries of its own columns. A zero removes one. */
int widelp_change_coefficients(widelp_problem* problem, int64_t count, const int64_t* rows,
                               const int64_t* columns, const double* values);
/* The rest keep their order. The last result is dropped, but a warm solve still starts from it. */
int widelp_delete_rows(widelp_problem* problem, int64_t count, const int64_t* rows);
int widelp_delete_columns(widelp_problem* problem, int64_t count, const int64_t* columns);

/* Copies a vector of the model, as `widelp_get_vector` does: "cost", "lower", "upper", "row_lower"
 * or "row_upper". Not collective, like the next. */
int widelp_get_model_vector(const widelp_problem* problem, const char* name, int64_t count,
                            double* values);
int widelp_get_matrix(const widelp_problem* problem, int64_t* starts, int32_t* rows,
                      double* values);

/* One name for each row, or each local column. No two may be the same. */
int widelp_set_row_names(widelp_problem* problem, const char* const* names);
int widelp_set_column_names(widelp_problem* problem, const char* const* names);
/* Not collective, like the next two. The name and its NUL must fit into `size` bytes. */
int widelp_get_row_name(const widelp_problem* problem, int64_t row, int64_t size, char* name);
int widelp_get_column_name(const widelp_problem* problem, int64_t column, int64_t size, char* name);
/* The position becomes -1 if no row, or no local column, has the name. */
int widelp_find_row(const widelp_problem* problem, const char* name, int64_t* row);
int widelp_find_column(const widelp_problem* problem, const char* name, int64_t* column);

/* The next solve starts here, whether or not it is `warm`. `x` or `row_duals` may be NULL. */
int widelp_set_start(widelp_problem* problem, const double* x, const double* row_duals);
int widelp_set_basis(widelp_problem* problem, const int8_t* columns, const int8_t* rows);

/* An option of the solver as on the command line, such as "time-limit" and "60". */
int widelp_set_option(widelp_problem* problem, const char* name, const char* value);

/* Either may be NULL. `log` gets lines; a non-zero from `interrupted` on any rank ends the solve.
 * Not collective. */
int widelp_set_callbacks(widelp_problem* problem, void (*log)(const char* line, void* data),
                         int (*interrupted)(void* data), void* data);

/* If `warm` is not 0, the solve starts from the point of the last one, if there is one. */
int widelp_solve(widelp_problem* problem, int warm, int* status);
/* Finds the optimal solution nearest to `point`, which has a value for each local column. */
int widelp_project(widelp_problem* problem, const double* point, int* status);

/* Sources of columns and rows, as in widelp/sources.hpp. A routine hands what it makes to `sink`,
 * and returns 0; anything else ends the solve with an error, whose best point is the last result.
 * A column's reduced cost is cost_weight * cost - (its entries times `prices`). */
typedef struct widelp_sink widelp_sink;
int widelp_put_column(widelp_sink* sink, int64_t key, double cost, double upper, int64_t length,
                      const int32_t* rows, const double* values);
int widelp_put_row(widelp_sink* sink, int64_t key, double lower, double upper, int64_t length,
                   const int32_t* columns, const double* values);

typedef int (*widelp_make_columns)(int64_t count, const int64_t* numbers, widelp_sink* sink,
                                   void* data);
typedef int (*widelp_price_columns)(const double* prices, double cost_weight, int64_t first,
                                    int64_t count, double* reduced_costs, void* data);
/* It may set `least` to a number that no reduced cost is below. */
typedef int (*widelp_find_columns)(const double* prices, double cost_weight, widelp_sink* sink,
                                   double* least, void* data);
typedef int (*widelp_find_rows)(int64_t count, const double* x, int is_ray, widelp_sink* sink,
                                void* data);

/* For later solves. `bytes` is 0 for the default, and `most_total` INFINITY if it is not known. */
int widelp_set_pool(widelp_problem* problem, double bytes, double most_total);
/* `price` may be NULL. */
int widelp_solve_with_rule(widelp_problem* problem, int64_t columns, widelp_make_columns make,
                           widelp_price_columns price, void* data, int* status);
int widelp_solve_with_oracle(widelp_problem* problem, widelp_find_columns find, void* data,
                             int* status);
int widelp_solve_with_rows(widelp_problem* problem, widelp_find_rows find, void* data, int* status);
/* Copies the keys of the last result's "sourced_values". Not collective. */
int widelp_get_keys(const widelp_problem* problem, int64_t count, int64_t* keys);

/* A figure of the last solve: "objective", "dual_objective", "primal_residual", "dual_residual",
 * "gap", "iterations" or "seconds". With a source also "sourced", the length of its part,
 * "passes" and "rests_on_oracle". Not collective. */
int widelp_get_number(const widelp_problem* problem, const char* name, double* value);

/* Copies a vector of the last solve, which must have `count` entries. By local column: "x",
 * "reduced_costs", "primal_ray", "cost_shift". By row: "row_activities", "row_duals", "dual_ray",
 * "row_shift". A source's: "sourced_values", "sourced_ray". Not collective. */
int widelp_get_vector(const widelp_problem* problem, const char* name, int64_t count,
                      double* values);

/* Copies the basis of the last solve, by local column and by row. There is one if the option
 * "crossover" was "on" and has reached a vertex. Not collective. */
int widelp_get_basis(const widelp_problem* problem, int8_t* columns, int8_t* rows);

/* The ranges of that basis: of the costs by local column, and of the sides by row. */
int widelp_find_ranging(widelp_problem* problem, double* cost_lower, double* cost_upper,
                        double* side_lower, double* side_upper);

/* Reduces the proof of the last solve, which must have ended infeasible, to a conflict, and sets
 * its bits by local column and by row. `irreducible` becomes 0 if it may be reducible. */
int widelp_find_conflict(widelp_problem* problem, int8_t* columns, int8_t* rows, int* irreducible);

/* Reading replaces the rows and columns, and keeps the options and callbacks. */
int widelp_read_model(widelp_problem* problem, const char* path);
int widelp_write_model(const widelp_problem* problem, const char* path);
int widelp_write_solution(const widelp_problem* problem, const char* path);
int widelp_write_basis(const widelp_problem* problem, const char* path);
int widelp_write_conflict(const widelp_problem* problem, const char* path);

/* As save_checkpoints and resume of widelp/files.hpp. */
int widelp_save_checkpoints(widelp_problem* problem, const char* path, double interval);
int widelp_resume(widelp_problem* problem, const char* path);

#ifdef __cplusplus
}
#endif

#endif
