#include <array>

#include "io/binary/wlp_layout.hpp"

namespace widelp {
namespace {

/// Collective. A single value stands for bounds that are all equal.
ArrayPart wlp_bounds(const Model& model, const CompactVector& bounds) {
  double least = infinity;
  double most = -infinity;
  for (Index j = 0; j < bounds.size(); ++j) {
    least = std::min(least, bounds[j]);
    most = std::max(most, bounds[j]);
  }
  least = model.comm.min(least);
  // Adding 0 turns −0 into 0, which a CompactVector does or does not, by the partition.
  if (least == model.comm.max(most)) {
    return from_root(model.comm, array_part<double>(1, [least](auto put) { put(least + 0.0); }));
  }
  return array_part<double>(bounds.size(), [&bounds](auto put) {
    for (Index j = 0; j < bounds.size(); ++j) put(bounds[j] + 0.0);
  });
}

/// Collective. The ends and the text of this rank's `count` names.
template <class NameOf>
std::pair<ArrayPart, ArrayPart> wlp_names(const Communicator& comm, Index count, NameOf name_of) {
  Index bytes = 0;
  for (Index k = 0; k < count; ++k) bytes += std::ssize(name_of(k));
  const auto ends = [=, start = comm.sum_below(bytes)](auto put) {
    Index end = start;
    for (Index k = 0; k < count; ++k) put(end += std::ssize(name_of(k)));
  };
  const auto text = [=](auto put) {
    for (Index k = 0; k < count; ++k) {
      for (const char c : name_of(k)) put(c);
    }
  };
  return {array_part<Index>(count, ends), array_part<char>(bytes, text)};
}

/// Collective.
ArrayPart wlp_starts(const Model& model) {
  const Index leading_zeros = model.comm.is_root() ? 1 : 0;
  const Index first = model.comm.sum_below(model.matrix.nonzeros());
  return array_part<Index>(model.local_columns() + leading_zeros, [=, &model](auto put) {
    Index end = first;
    if (leading_zeros > 0) put(0);
    for (Index j = 0; j < model.local_columns(); ++j) put(end += model.matrix.length(j));
  });
}

/// The rows of the entries, or their values if T is double.
template <class T>
ArrayPart wlp_entries(const ColumnMatrix& matrix) {
  return array_part<T>(matrix.nonzeros(), [&matrix](auto put) {
    for (Index j = 0; j < matrix.columns(); ++j) {
      matrix.for_each_entry(j, [&](Index row, double value) {
        put(std::is_same_v<T, double> ? static_cast<T>(value) : static_cast<T>(row));
      });
    }
  });
}

}  // namespace

void write_wlp(const Model& model, const std::string& path) {
  const Communicator& comm = model.comm;
  comm.agree([&] {
    OutputFile file(comm, path, OutputFile::Transport::mpi_io);
    const std::array facts = {wlp::Facts{model.rows(), model.total_columns, model.total_nonzeros,
                                         model.maximize ? 1 : 0, model.integer_columns}};
    const std::array offset = {model.offset};
    std::vector<ArrayPart> arrays(wlp::array_count);
    arrays[wlp::facts] = from_root(comm, stored_part(facts));
    arrays[wlp::offset] = from_root(comm, stored_part(offset));
    arrays[wlp::name] = from_root(comm, stored_part(model.name));
    arrays[wlp::row_lower] = from_root(comm, stored_part(model.row_lower));
    arrays[wlp::row_upper] = from_root(comm, stored_part(model.row_upper));
    std::tie(arrays[wlp::row_name_ends], arrays[wlp::row_name_text]) =
        wlp_names(comm, comm.is_root() ? model.row_names.size() : 0,
                  [&](Index i) { return model.row_names[i]; });
    arrays[wlp::cost] = stored_part(model.cost);
    arrays[wlp::lower] = wlp_bounds(model, model.lower);
    arrays[wlp::upper] = wlp_bounds(model, model.upper);
    arrays[wlp::column_starts] = wlp_starts(model);
    arrays[wlp::entry_rows] = wlp::has_short_rows(model.rows())
                                  ? wlp_entries<std::uint16_t>(model.matrix)
                                  : wlp_entries<std::uint32_t>(model.matrix);
    if (!comm.all(model.matrix.all_ones())) {
      arrays[wlp::entry_values] = wlp_entries<double>(model.matrix);
    }
    if (comm.any(!model.column_names.empty())) {
      std::tie(arrays[wlp::column_name_ends], arrays[wlp::column_name_text]) =
          wlp_names(comm, model.local_columns(), [&](Index j) { return model.column_name(j); });
    }
    write_container(comm, file, wlp::format, arrays);
  });
}

}  // namespace widelp
