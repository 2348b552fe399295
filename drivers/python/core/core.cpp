#include "core.hpp"

#include "blas_library.hpp"
#include "guest_mpi.hpp"
#include "widelp/files.hpp"

namespace widelp::python {
namespace {

/// The positions of the members of which `side` takes part.
auto positions_of(const std::vector<Conflict::Member>& members, bool Conflict::Member::*side) {
  std::vector<std::int64_t> positions;
  for (const Conflict::Member& member : members) {
    if (member.*side) positions.push_back(member.index);
  }
  return owning_array(std::move(positions));
}

nb::dict conflict_as_dict(const Conflict& conflict) {
  nb::dict fields;
  fields["row_lower"] = positions_of(conflict.rows, &Conflict::Member::lower);
  fields["row_upper"] = positions_of(conflict.rows, &Conflict::Member::upper);
  fields["lower"] = positions_of(conflict.columns, &Conflict::Member::lower);
  fields["upper"] = positions_of(conflict.columns, &Conflict::Member::upper);
  fields["irreducible"] = conflict.irreducible;
  return fields;
}

/// The arrays are views of the result, and keep it alive.
nb::dict result_as_dict(const std::shared_ptr<Result>& result) {
  const nb::capsule owner(new std::shared_ptr(result), [](void* held) noexcept {
    delete static_cast<std::shared_ptr<Result>*>(held);
  });
  const auto array = [&](std::vector<double>& values) {
    return nb::ndarray<nb::numpy, double, nb::ndim<1>>(values.data(), {values.size()}, owner);
  };
  const auto statuses = [&](std::vector<BasisStatus>& values) {
    return nb::ndarray<nb::numpy, std::int8_t, nb::ndim<1>>(values.data(), {values.size()}, owner);
  };
  nb::dict fields;
  fields["status"] = decoded(to_string(result->status));
  fields["objective"] = result->quality.objective;
  fields["dual_objective"] = result->quality.dual_objective;
  fields["primal_residual"] = result->quality.primal_residual;
  fields["dual_residual"] = result->quality.dual_residual;
  fields["gap"] = result->quality.gap;
  fields["x"] = array(result->x);
  fields["reduced_costs"] = array(result->reduced_costs);
  fields["row_activities"] = array(result->row_activities);
  fields["row_duals"] = array(result->row_duals);
  fields["method"] = result->method;
  fields["iterations"] = result->iterations;
  fields["seconds"] = result->seconds;
  if (result->status == Status::unbounded) fields["primal_ray"] = array(result->primal_ray);
  if (result->status == Status::infeasible) fields["dual_ray"] = array(result->dual_ray);
  if (result->repair) fields["row_shift"] = array(result->repair->row_shift);
  if (result->repair) fields["cost_shift"] = array(result->repair->cost_shift);
  if (result->basis) fields["column_basis"] = statuses(result->basis->columns);
  if (result->basis) fields["row_basis"] = statuses(result->basis->rows);
  if (result->projection) fields["distance"] = result->projection->distance;
  if (std::optional<Sourced>& sourced = result->sourced) {
    nb::dict part;
    part["keys"] = owning_array(sourced->keys);
    part["values"] = array(sourced->values);
    part["ray"] = array(sourced->ray);
    part["cost"] = array(sourced->columns.cost);
    part["matrix"] =
        nb::make_tuple(array(sourced->columns.values), owning_array(sourced->columns.rows),
                       owning_array(sourced->columns.starts));
    part["rests_on_oracle"] = sourced->rests_on_oracle;
    part["held"] = sourced->held;
    part["passes"] = sourced->passes;
    fields["sourced"] = part;
  }
  return fields;
}

}  // namespace

Options options_from(const nb::dict& texts) {
  Options options;
  for (const auto [name, value] : texts) {
    set_option(options, nb::cast<std::string>(name), nb::cast<std::string>(value));
  }
  return options;
}

Core::Core(std::optional<MPI_Fint> comm, bool alone) {
  without_gil([&] { problem_ = Problem(running_communicator(comm, alone), {}, {}); });
}

Core::~Core() {
  without_gil([&] { problem_.reset(); });
}

std::unique_ptr<Core> Core::copy() {
  std::unique_ptr<Core> other(new Core);
  use([&](const Problem& problem) {
    other->problem_ = problem.copy();
    other->last_ = last_;
    other->start_ = start_;
  });
  return other;
}

void Core::read(const nb::bytes& path) {
  Listener listener(Py_None, Py_None);
  use([&, name = path_from(path)](Problem& problem) {
    listener.attend(problem.ranks(),
                    [&] { problem = read_model(problem.ranks(), name, listener.callbacks()); });
  });
}

void Core::write_solution(const nb::bytes& path) {
  use([&, name = path_from(path)](const Problem& problem) {
    widelp::write_solution(problem, last(), name);
  });
}

void Core::write_basis(const nb::bytes& path) {
  use([&, name = path_from(path)](const Problem& problem) {
    widelp::write_basis(problem, last_vertex().basis.value(), name);
  });
}

nb::dict Core::find_conflict(const nb::dict& texts, const std::optional<nb::bytes>& path,
                             nb::handle log) {
  const Options options = options_from(texts);
  Listener listener(log, Py_None);
  Conflict conflict;
  use([&, name = path_from(path)](Problem& problem) {
    const OneThread one_thread;
    listener.attend(problem.ranks(), [&] {
      conflict = problem.find_conflict(last(), options, listener.callbacks());
    });
    if (name) write_conflict(problem, conflict, *name);
  });
  return conflict_as_dict(conflict);
}

nb::dict Core::find_ranging(const nb::dict& texts, const std::optional<nb::bytes>& path) {
  const Options options = options_from(texts);
  Listener listener(Py_None, Py_None);
  Ranging ranging;
  use([&, name = path_from(path)](Problem& problem) {
    const OneThread one_thread;
    listener.attend(problem.ranks(), [&] {
      ranging = problem.find_ranging(last_vertex(), options, listener.callbacks());
    });
    if (name) write_ranging(problem, last(), ranging, *name);
  });
  nb::dict fields;
  fields["cost_lower"] = owning_array(std::move(ranging.cost_lower));
  fields["cost_upper"] = owning_array(std::move(ranging.cost_upper));
  fields["side_lower"] = owning_array(std::move(ranging.side_lower));
  fields["side_upper"] = owning_array(std::move(ranging.side_upper));
  return fields;
}

nb::dict Core::solve(const nb::dict& texts, bool warm, const std::optional<Array<double>>& point,
                     nb::handle log, nb::handle progress) {
  return solve_by(texts, warm, log, progress,
                  [&](Problem& problem, const Options& options, const Callbacks& callbacks) {
                    return point ? problem.project(view(*point), options, callbacks)
                                 : problem.solve(options, callbacks);
                  });
}

nb::dict Core::solve_by(const nb::dict& texts, bool warm, nb::handle log, nb::handle progress,
                        const Solver& solver) {
  const Options options = options_from(texts);
  Listener listener(log, progress);
  std::shared_ptr<Result> result;
  use([&](Problem& problem) {
    const OneThread one_thread;
    if (problem.ranks().any(warm)) {
      hand_over_last_point();
    } else if (start_ == Start::last_point) {
      problem.clear_start();
    }
    start_ = Start::none;
    listener.attend_solve(problem, [&]() -> const Result& {
      last_ = result = std::make_shared<Result>(solver(problem, options, listener.callbacks()));
      return *result;
    });
  });
  return result_as_dict(result);
}

void Core::give_start(const std::function<void(Problem&)>& give) {
  use([&](Problem& problem) {
    give(problem);
    start_ = Start::given;
  });
}

void Core::erase(void (Problem::*member)(Indices), Positions positions) {
  use([&](Problem& problem) {
    hand_over_last_point();
    (problem.*member)(view(positions));
    last_.reset();
  });
}

const Result& Core::last() const {
  if (!last_) throw Error(Error::Kind::input, "the problem has not been solved");
  return *last_;
}

const Result& Core::last_vertex() const {
  if (last().basis) return *last_;
  throw Error(Error::Kind::input, "the last result has no basis, which takes crossover=True");
}

/// After some statuses the point may have diverged, and is a worse start than none.
void Core::hand_over_last_point() {
  if (start_ != Start::none || !last_ || last_->status == Status::infeasible ||
      last_->status == Status::unbounded || last_->status == Status::numerical_failure) {
    return;
  }
  problem_->set_start(last_->x, last_->row_duals);
  start_ = Start::last_point;
}

}  // namespace widelp::python
