#include "model/editing.hpp"

#include "parallel/memory.hpp"

namespace widelp {
namespace {

template <class Names>
Names unmarked_names(const Names& names, const Marks& marks) {
  Names kept;
  for (Index k = 0; k < names.size(); ++k) {
    if (!marks[k]) kept.push_back(names[k]);
  }
  return kept;
}

}  // namespace

void require_room_for_columns(const Communicator& comm, Index columns, Index nonzeros,
                              std::string_view what) {
  const double bytes = 12 * to_double(nonzeros) + 32 * to_double(columns);
  if (comm.any(bytes > trifling_bytes / 10)) require_memory(comm, bytes, what);
}

void rebuild_matrix(Model& model, Index rows, const ColumnEdit& edit) {
  const ColumnMatrix& old = model.matrix;
  require_room_for_columns(model.comm, old.columns(), old.nonzeros(), "the changed matrix");
  model.matrix = model.comm.agree([&] {
    ColumnMatrix changed(rows);
    changed.reserve(old.columns(), old.nonzeros());
    std::vector<Entry> entries;
    for (Index j = 0; j < old.columns(); ++j) {
      old.copy_column(j, entries);
      edit(j, entries);
      canonicalize(entries);
      changed.append(entries);
    }
    return changed;
  });
  model.number_columns();
}

void erase_rows(Model& model, const Marks& rows) {
  std::vector<std::int32_t> numbers(model.rows());
  std::int32_t kept = 0;
  for (Index i = 0; i < model.rows(); ++i) numbers[i] = rows[i] ? -1 : kept++;
  NameList names = unmarked_names(model.row_names, rows);
  rebuild_matrix(model, kept, [&](Index /*j*/, std::vector<Entry>& entries) {
    for (Entry& entry : entries) entry.row = numbers[entry.row];
    std::erase_if(entries, [](const Entry& entry) { return entry.row < 0; });
  });
  erase_marked(model.row_lower, rows);
  erase_marked(model.row_upper, rows);
  model.row_names = std::move(names);
}

void erase_columns(Model& model, const Marks& local_columns) {
  require_room_for_columns(model.comm, model.local_columns(), model.matrix.nonzeros(),
                           "the changed matrix");
  Model rest(model.comm, 0);
  model.comm.agree([&] {
    std::vector<Index> kept;
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (!local_columns[j]) kept.push_back(j);
    }
    rest.copy_columns(model, kept);
    rest.column_names = unmarked_names(model.column_names, local_columns);
  });
  model.matrix = std::move(rest.matrix);
  model.cost = std::move(rest.cost);
  model.lower = std::move(rest.lower);
  model.upper = std::move(rest.upper);
  model.column_names = std::move(rest.column_names);
  model.number_columns();
  model.integer_columns = std::min(model.integer_columns, model.total_columns);
}

}  // namespace widelp
