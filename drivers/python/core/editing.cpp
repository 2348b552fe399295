// The calls of Core that change a part of the model or its start, or read the model back.
#include <nanobind/stl/vector.h>

#include <map>

#include "core.hpp"
#include "widelp/files.hpp"

namespace widelp::python {
namespace {

std::int64_t count_of_kind(const Problem& problem, bool of_rows) {
  return of_rows ? problem.rows() : problem.local_columns();
}

std::string name_of(const Problem& problem, bool of_rows, std::int64_t k) {
  return of_rows ? problem.row_name(k) : problem.column_name(k);
}

nb::list names(Core& core, bool of_rows) {
  std::vector<std::string> texts;
  core.use([&](const Problem& problem) {
    for (std::int64_t k = 0; k < count_of_kind(problem, of_rows); ++k)
      texts.push_back(name_of(problem, of_rows, k));
  });
  nb::list list;
  for (const std::string& text : texts) list.append(decoded(text));
  return list;
}

/// Whether any is not the default.
bool has_names(Core& core, bool of_rows) {
  return core.get([&](const Problem& problem) {
    const std::int64_t first = of_rows ? 0 : problem.first_column();
    for (std::int64_t k = 0; k < count_of_kind(problem, of_rows); ++k) {
      if (name_of(problem, of_rows, k) != (of_rows ? 'R' : 'C') + std::to_string(first + k))
        return true;
    }
    return false;
  });
}

auto vector_named(Core& core, const std::string& name) {
  const std::map<std::string, std::vector<double> (Problem::*)() const> parts = {
      {"cost", &Problem::costs},
      {"lower", &Problem::column_lower},
      {"upper", &Problem::column_upper},
      {"row_lower", &Problem::row_lower},
      {"row_upper", &Problem::row_upper}};
  return owning_array(core.get(parts.at(name)));
}

nb::tuple matrix_arrays(Core& core) {
  MatrixCopy matrix = core.get(&Problem::matrix);
  return nb::make_tuple(owning_array(std::move(matrix.values)),
                        owning_array(std::move(matrix.rows)),
                        owning_array(std::move(matrix.starts)));
}

std::vector<BasisStatus> statuses_in(const Array<std::int8_t>& numbers) {
  std::vector<BasisStatus> statuses;
  for (const std::int8_t number : view(numbers)) statuses.push_back(BasisStatus{number});
  return statuses;
}

/// A member of Problem whose arguments are all arrays.
template <class... Items, class Member>
auto on_arrays(Member member) {
  return [member](Core& core, const Array<Items>&... arrays) {
    core.use([&](Problem& problem) { (problem.*member)(view(arrays)...); });
  };
}

void bind_starts(nb::class_<Core>& type) {
  type.def("set_start",
           [](Core& core, Numbers x, Numbers duals) {
             core.give_start([&](Problem& p) { p.set_start(view(x), view(duals)); });
           })
      .def("set_basis",
           [](Core& core, const Array<std::int8_t>& columns, const Array<std::int8_t>& rows) {
             core.give_start([&](Problem& p) {
               p.set_basis({statuses_in(columns), statuses_in(rows)});
             });
           })
      .def("clear_start", [](Core& core) { core.give_start(&Problem::clear_start); })
      .def("read_start",
           [](Core& core, const nb::bytes& path) {
             core.give_start([name = path_from(path)](Problem& p) {
               const Solution start = read_start(p, name);
               if (start.basis) return p.set_basis(*start.basis);
               p.set_start(start.x.value(), start.row_duals.value_or(std::vector<double>()));
             });
           })
      .def("save_checkpoints",
           [](Core& core, const nb::bytes& path, double interval) {
             core.use(
                 [&, name = path_from(path)](Problem& p) { save_checkpoints(p, name, interval); });
           })
      .def("resume", [](Core& core, const nb::bytes& path) {
        std::int64_t iterations = 0;
        core.give_start([&, name = path_from(path)](Problem& p) { iterations = resume(p, name); });
        return iterations;
      });
}

}  // namespace

void bind_editing(nb::class_<Core>& type) {
  using Position = std::int64_t;
  type.def("names", names)
      .def("has_names", has_names)
      .def("set_names",
           [](Core& core, bool of_rows, const std::vector<std::string>& texts) {
             core.use(
                 [&](Problem& p) { of_rows ? p.set_row_names(texts) : p.set_column_names(texts); });
           })
      .def("find",
           [](Core& core, bool of_rows, const std::string& name) {
             return core.get(
                 [&](auto& p) { return of_rows ? p.find_row(name) : p.find_column(name); });
           })
      .def("objective",
           [](Core& core) {
             return nb::make_tuple(core.get(&Problem::sense) == Sense::maximize,
                                   core.get(&Problem::offset));
           })
      .def("vector", vector_named)
      .def("matrix", matrix_arrays)
      .def("set_objective",
           [](Core& core, bool maximize, double offset) {
             core.use([&](Problem& problem) {
               problem.set_offset(offset);
               problem.set_sense(maximize ? Sense::maximize : Sense::minimize);
             });
           })
      .def("set_costs", on_arrays<double>(&Problem::set_costs))
      .def("set_bounds", on_arrays<double, double>(&Problem::set_column_bounds))
      .def("set_row_bounds", on_arrays<double, double>(&Problem::set_row_bounds))
      .def("change_costs", on_arrays<Position, double>(&Problem::change_costs))
      .def("change_bounds", on_arrays<Position, double, double>(&Problem::change_column_bounds))
      .def("change_row_bounds", on_arrays<Position, double, double>(&Problem::change_row_bounds))
      .def("change_coefficients",
           [](Core& core, Positions columns, Positions rows, Numbers values) {
             core.use([&](Problem& p) {
               p.change_coefficients(view(rows), view(columns), view(values));
             });
           })
      .def("delete_rows",
           [](Core& core, Positions rows) { core.erase(&Problem::delete_rows, rows); })
      .def("delete_columns",
           [](Core& core, Positions columns) { core.erase(&Problem::delete_columns, columns); });
  bind_starts(type);
}

}  // namespace widelp::python
