#include "api/c_problem.hpp"
#include "widelp/files.hpp"

namespace widelp {
extern "C" {

int widelp_read_model(widelp_problem* problem, const char* path) {
  return agreed_code(problem, [&] {
    problem->problem =
        read_model(problem->problem.ranks(), non_null(path, "path"), problem->callbacks);
    problem->last.reset();
    problem->conflict.reset();
    problem->start = widelp_problem::Start::none;
  });
}

int widelp_save_checkpoints(widelp_problem* problem, const char* path, double interval) {
  return agreed_code(problem,
                     [&] { save_checkpoints(problem->problem, non_null(path, "path"), interval); });
}

int widelp_resume(widelp_problem* problem, const char* path) {
  return agreed_code(problem, [&] {
    resume(problem->problem, non_null(path, "path"));
    problem->start = widelp_problem::Start::given;
  });
}

int widelp_write_model(const widelp_problem* problem, const char* path) {
  return agreed_code(problem, [&] { write_model(problem->problem, non_null(path, "path")); });
}

int widelp_write_solution(const widelp_problem* problem, const char* path) {
  return agreed_code(problem, [&] {
    write_solution(problem->problem, problem->result(), non_null(path, "path"));
  });
}

int widelp_write_basis(const widelp_problem* problem, const char* path) {
  return agreed_code(
      problem, [&] { write_basis(problem->problem, problem->basis(), non_null(path, "path")); });
}

int widelp_write_conflict(const widelp_problem* problem, const char* path) {
  return agreed_code(problem, [&] {
    if (!problem->conflict) throw Error(Error::Kind::input, "no conflict has been found");
    write_conflict(problem->problem, *problem->conflict, non_null(path, "path"));
  });
}
}
}  // namespace widelp
