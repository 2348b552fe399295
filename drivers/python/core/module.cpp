// widelp._core: the public C++ API, with arrays for spans. _core.pyi has the types.
#include "core.hpp"
#include "stacked_matrix.hpp"
#include "widelp/files.hpp"
#include "widelp/version.hpp"

namespace widelp::python {
namespace {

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

void bind_core(nb::class_<Core>& type) {
  type.def(nb::init<std::optional<MPI_Fint>, bool>(), nb::arg().none(), nb::arg())
      .def("copy", &Core::copy)
      .def("rank", [](Core& core) { return core.get([](auto& p) { return p.ranks().rank(); }); })
      .def("ranks", [](Core& core) { return core.get([](auto& p) { return p.ranks().size(); }); })
      .def("rows", [](Core& core) { return core.get(&Problem::rows); })
      .def("columns", [](Core& core) { return core.get(&Problem::columns); })
      .def("local_columns", [](Core& core) { return core.get(&Problem::local_columns); })
      .def("first_column", [](Core& core) { return core.get(&Problem::first_column); })
      .def("relaxed_columns", [](Core& core) { return core.get(&Problem::relaxed_columns); })
      .def("agree", agree)
      .def("add_columns", add_columns)
      .def("add_rows", add_rows, nb::arg(), nb::arg(), nb::arg().none())
      .def("solve", &Core::solve, nb::arg(), nb::arg(), nb::arg().none(), nb::arg().none(),
           nb::arg().none())
      .def("read", &Core::read)
      .def("write",
           [](Core& core, const nb::bytes& path) {
             core.use([name = path_from(path)](Problem& p) { write_model(p, name); });
           })
      .def("find_conflict", &Core::find_conflict, nb::arg(), nb::arg().none(), nb::arg().none())
      .def("find_ranging", &Core::find_ranging, nb::arg(), nb::arg().none())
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
  nb::class_<Core> type(module, "Core");
  bind_core(type);
  bind_editing(type);
  bind_sources(type);
}

}  // namespace widelp::python
