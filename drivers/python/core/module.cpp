// widelp._core: the public C++ API, with arrays for spans. _core.pyi has the types.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>

#include <memory>
#include <mutex>

#include "blas_library.hpp"
#include "guest_mpi.hpp"
#include "listener.hpp"
#include "stacked_matrix.hpp"
#include "widelp/files.hpp"
#include "widelp/version.hpp"

namespace widelp::python {
namespace {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Numbers = const Array<double>&;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), array.size()};
}

/// Without conversion, so the view is of the caller's own memory.
Indices index_view(nb::handle array) {
  if (Array<std::int32_t> narrow; nb::try_cast(array, narrow, false)) return view(narrow);
  return view(nb::cast<Array<std::int64_t>>(array, false));
}

/// From a tuple (layout, shape, values, starts, positions), which must outlive the view.
Block block_view(nb::handle block) {
  const auto layout = nb::cast<std::string>(block[0]);
  const auto rows = nb::cast<std::int64_t>(block[1][0]);
  const auto columns = nb::cast<std::int64_t>(block[1][1]);
  const auto values = view(nb::cast<Array<double>>(block[2], false));
  if (layout == "C") return {Block::Layout::dense, rows, columns, values, {}, {}, columns, 1};
  if (layout == "F") return {Block::Layout::dense, rows, columns, values, {}, {}, 1, rows};
  return {layout == "csr" ? Block::Layout::by_row : Block::Layout::by_column,
          rows,
          columns,
          values,
          index_view(block[3]),
          index_view(block[4])};
}

Options options_from(const nb::dict& texts) {
  Options options;
  for (const auto [name, value] : texts) {
    set_option(options, nb::cast<std::string>(name), nb::cast<std::string>(value));
  }
  return options;
}

std::string path_from(const nb::bytes& path) { return {path.c_str(), path.size()}; }

/// The library serves one thread at a time. A callback may use another problem, hence recursive.
std::recursive_mutex library_mutex;

template <class Work>
void without_gil(Work work) {
  const nb::gil_scoped_release released;
  const std::scoped_lock lock(library_mutex);
  work();
}

template <class Item>
auto owning_array(std::vector<Item> items) {
  auto held = std::make_unique<std::vector<Item>>(std::move(items));
  const std::span values(*held);
  const nb::capsule owner(held.release(), [](void* vector) noexcept {
    delete static_cast<std::vector<Item>*>(vector);
  });
  return nb::ndarray<nb::numpy, Item, nb::ndim<1>>(values.data(), {values.size()}, owner);
}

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
  return fields;
}

/// A Problem, and the result of its last solve.
class Core {
 public:
  Core(std::optional<MPI_Fint> comm, bool alone) {
    without_gil([&] { problem_ = Problem(running_communicator(comm, alone), {}, {}); });
  }
  Core(const Core&) = delete;
  Core& operator=(const Core&) = delete;
  ~Core() {
    without_gil([&] { problem_.reset(); });
  }

  /// Runs `work` on the problem, without the GIL.
  template <class Work>
  void use(Work work) {
    without_gil([&] {
      if (in_use_) throw Error(Error::Kind::input, "a callback must not use its own problem");
      in_use_ = true;
      const std::unique_ptr<bool, void (*)(bool*)> done(&in_use_,
                                                        [](bool* flag) { *flag = false; });
      work(*problem_);
    });
  }

  template <class Member>
  auto get(Member member) {
    std::invoke_result_t<Member, const Problem&> value{};
    use([&](const Problem& problem) { value = std::invoke(member, problem); });
    return value;
  }

  void read(const nb::bytes& path) {
    Listener listener(Py_None, Py_None);
    use([&, name = path_from(path)](Problem& problem) {
      listener.attend(problem.ranks(),
                      [&] { problem = read_model(problem.ranks(), name, listener.callbacks()); });
    });
  }

  void write_solution(const nb::bytes& path) {
    use([&, name = path_from(path)](const Problem& problem) {
      widelp::write_solution(problem, last(), name);
    });
  }

  void write_basis(const nb::bytes& path) {
    use([&, name = path_from(path)](const Problem& problem) {
      const std::optional<Basis>& basis = last().basis;
      if (!basis) {
        throw Error(Error::Kind::input, "the last result has no basis, which takes crossover=True");
      }
      widelp::write_basis(problem, *basis, name);
    });
  }

  /// Of the last result. It is also written, if there is a path.
  nb::dict find_conflict(const nb::dict& texts, const std::optional<nb::bytes>& path,
                         nb::handle log) {
    const Options options = options_from(texts);
    Listener listener(log, Py_None);
    Conflict conflict;
    use([&, name = path ? std::optional(path_from(*path)) : std::nullopt](Problem& problem) {
      const OneThread one_thread;
      listener.attend(problem.ranks(), [&] {
        conflict = problem.find_conflict(last(), options, listener.callbacks());
      });
      if (name) write_conflict(problem, conflict, *name);
    });
    return conflict_as_dict(conflict);
  }

  nb::dict solve(const nb::dict& texts, bool warm, const std::optional<Array<double>>& point,
                 nb::handle log, nb::handle progress) {
    const Options options = options_from(texts);
    Listener listener(log, progress);
    std::shared_ptr<Result> result;
    use([&](Problem& problem) {
      const OneThread one_thread;
      if (problem.ranks().any(warm) && has_a_point()) problem.set_start(last_->x, last_->row_duals);
      listener.attend_solve(problem, [&]() -> const Result& {
        const Callbacks callbacks = listener.callbacks();
        last_ = result =
            std::make_shared<Result>(point ? problem.project(view(*point), options, callbacks)
                                           : problem.solve(options, callbacks));
        return *result;
      });
    });
    return result_as_dict(result);
  }

 private:
  [[nodiscard]] const Result& last() const {
    if (!last_) throw Error(Error::Kind::input, "the problem has not been solved");
    return *last_;
  }

  /// After the other statuses the point may have diverged, and is a worse start than none.
  [[nodiscard]] bool has_a_point() const {
    return last_ && last_->status != Status::infeasible && last_->status != Status::unbounded &&
           last_->status != Status::numerical_failure;
  }

  std::optional<Problem> problem_;
  std::shared_ptr<Result> last_;
  bool in_use_ = false;
};

/// Collective. Throws on all ranks if any has a complaint.
void agree(Core& core, const std::string& complaint) {
  core.use([&](const Problem& problem) {
    const Ranks ranks = problem.ranks();
    ranks.agree([&] {
      if (complaint.empty()) return;
      const std::string place = "on rank " + std::to_string(ranks.rank()) + ", ";
      throw Error(Error::Kind::input, ranks.size() == 1 ? complaint : place + complaint);
    });
  });
}

void add_columns(Core& core, Numbers cost, const nb::list& stacked, Numbers lower, Numbers upper) {
  std::vector<Block> blocks;
  for (const nb::handle block : stacked) blocks.push_back(block_view(block));
  core.use([&](Problem& problem) {
    add_stacked_columns(problem, blocks,
                        {.cost = view(cost), .lower = view(lower), .upper = view(upper)});
  });
}

void add_rows(Core& core, Numbers lower, Numbers upper, nb::handle block) {
  std::vector<Block> blocks;
  if (!block.is_none()) blocks.push_back(block_view(block));
  core.use([&](Problem& problem) {
    ColumnBatch batch;
    problem.ranks().agree([&] { batch.gather(blocks, 0, problem.local_columns()); });
    problem.add_rows({view(lower), view(upper), batch.starts, batch.rows, batch.values});
  });
}

nb::list names(Core& core, bool of_rows) {
  std::vector<std::string> texts;
  core.use([&](const Problem& problem) {
    for (std::int64_t k = 0; k < (of_rows ? problem.rows() : problem.local_columns()); ++k) {
      texts.push_back(of_rows ? problem.row_name(k) : problem.column_name(k));
    }
  });
  nb::list list;
  for (const std::string& text : texts) list.append(decoded(text));
  return list;
}

void translate(const std::exception_ptr& thrown, void* /*unused*/) {
  try {
    std::rethrow_exception(thrown);
  } catch (const Error& error) {
    PyObject* type = PyExc_RuntimeError;
    if (error.kind() == Error::Kind::input) type = PyExc_ValueError;
    if (error.kind() == Error::Kind::write) type = PyExc_OSError;
    PyErr_SetObject(type, decoded(error.what()).ptr());
  }
}

void bind_core(nb::module_& module) {
  nb::class_<Core>(module, "Core")
      .def(nb::init<std::optional<MPI_Fint>, bool>(), nb::arg().none(), nb::arg())
      .def("rank", [](Core& core) { return core.get([](auto& p) { return p.ranks().rank(); }); })
      .def("rows", [](Core& core) { return core.get(&Problem::rows); })
      .def("columns", [](Core& core) { return core.get(&Problem::columns); })
      .def("local_columns", [](Core& core) { return core.get(&Problem::local_columns); })
      .def("first_column", [](Core& core) { return core.get(&Problem::first_column); })
      .def("relaxed_columns", [](Core& core) { return core.get(&Problem::relaxed_columns); })
      .def("names", names)
      .def("agree", agree)
      .def("add_columns", add_columns)
      .def("add_rows", add_rows, nb::arg(), nb::arg(), nb::arg().none())
      .def("set_objective",
           [](Core& core, bool maximize, double offset) {
             core.use([&](Problem& problem) {
               problem.set_sense(maximize ? Sense::maximize : Sense::minimize);
               problem.set_offset(offset);
             });
           })
      .def("set_costs",
           [](Core& core, Numbers cost) { core.use([&](Problem& p) { p.set_costs(view(cost)); }); })
      .def("set_bounds",
           [](Core& core, Numbers lower, Numbers upper) {
             core.use([&](Problem& p) { p.set_column_bounds(view(lower), view(upper)); });
           })
      .def("set_row_bounds",
           [](Core& core, Numbers lower, Numbers upper) {
             core.use([&](Problem& p) { p.set_row_bounds(view(lower), view(upper)); });
           })
      .def("set_start",
           [](Core& core, Numbers x) { core.use([&](Problem& p) { p.set_start(view(x)); }); })
      .def("solve", &Core::solve, nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(),
           nb::arg().none())
      .def("read", &Core::read)
      .def("write",
           [](Core& core, const nb::bytes& path) {
             core.use([name = path_from(path)](Problem& p) { write_model(p, name); });
           })
      .def("find_conflict", &Core::find_conflict, nb::arg(), nb::arg().none(), nb::arg().none())
      .def("write_solution", &Core::write_solution)
      .def("write_basis", &Core::write_basis);
}

}  // namespace

NB_MODULE(_core, module) {
  nb::register_exception_translator(translate);
  // A forked child lacks the thread that may hold the mutex.
  if (pthread_atfork(nullptr, nullptr, [] { std::construct_at(&library_mutex); }) != 0)
    throw std::bad_alloc();
  nb::set_leak_warnings(false);  // A notebook keeps its problems to the end.
  module.attr("VERSION") = version_number();
  module.attr("MPIRUN") = WIDELP_MPIRUN;
  module.def("inspect", [](nb::handle block) { return inspect(block_view(block)); });
  module.def("check_options", [](const nb::dict& texts) { options_from(texts); });
  bind_core(module);
}

}  // namespace widelp::python
