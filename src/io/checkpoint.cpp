#include "io/checkpoint.hpp"

#include <fmt/format.h>

#include <array>
#include <cmath>

#include "io/binary/container.hpp"

namespace widelp {
namespace {

/// The arrays of version 1, in their order in the file.
enum CheckpointArray : std::uint8_t {
  saved_facts,
  saved_method,
  saved_state,
  saved_y,
  saved_x_columns,
  saved_x_values,
  saved_array_count,
};

struct CheckpointFacts {
  Index rows;
  Index columns;
  Fingerprint print;
  Index iterations;
};

constexpr ContainerFormat checkpoint_format = {"\x89WLC\r\n\x1a\n", "a checkpoint", 1,
                                               saved_array_count};

bool are_all_finite(const Vector& values) {
  return std::ranges::all_of(values, [](double value) { return std::isfinite(value); });
}

/// Collective. Most of a wide model's x is 0, and then only the rest is stored, with its columns.
void add_saved_x(const Model& model, const Vector& x, std::vector<ArrayPart>& arrays) {
  const Index nonzeros = std::ssize(x) - std::ranges::count(x, 0.0);
  if (2 * model.comm.sum(nonzeros) >= model.total_columns) {
    arrays[saved_x_values] = stored_part(x);
    return;
  }
  arrays[saved_x_columns] = array_part<Index>(nonzeros, [&](auto put) {
    for (Index j = 0; j < std::ssize(x); ++j) {
      if (x[j] != 0) put(model.first_column + j);
    }
  });
  arrays[saved_x_values] = array_part<double>(nonzeros, [&](auto put) {
    for (const double value : x) {
      if (value != 0) put(value);
    }
  });
}

/// Collective.
Vector load_saved_x(const Model& model, const Container& file) {
  const Range own = {model.first_column, model.first_column + model.local_columns()};
  const Index listed = file.length<Index>(saved_x_columns);
  const Index stored = file.length<double>(saved_x_values);
  if (listed == 0 && stored == model.total_columns) return file.read<double>(saved_x_values, own);

  file.input().require(listed == stored, "its arrays do not fit its sizes");
  const auto place_of = [&](Index column) {
    return Container::first_reaching(
        listed, [&](Index k) { return file.item<Index>(saved_x_columns, k) >= column; });
  };
  const Range items = {place_of(own.begin), place_of(own.end)};
  auto columns = file.cursor<Index>(saved_x_columns, items);
  auto values = file.cursor<double>(saved_x_values, items);
  constexpr const char* disorder = "its columns are out of order or range";
  file.input().require(model.comm.sum(items.size()) == listed, disorder);
  Vector x = long_vector(own.size());
  for (Index k = 0, previous = own.begin - 1; k < items.size(); ++k) {
    const Index j = columns.next();
    file.input().require(j > previous && j < own.end, disorder);
    x[j - own.begin] = values.next();
    previous = j;
  }
  return x;
}

void require_own_checkpoint(const Model& model, Fingerprint print, const CheckpointFacts& facts,
                            const BinaryInput& input) {
  if (facts.rows != model.rows() || facts.columns != model.total_columns) {
    input.fail(
        fmt::format("the checkpoint belongs to another model, of {} rows and {} columns; this one "
                    "has {} and {}",
                    facts.rows, facts.columns, model.rows(), model.total_columns));
  }
  if (facts.print != print) {
    input.fail(
        "the checkpoint belongs to another model, of the same size but with other coefficients, "
        "bounds or sense");
  }
}

}  // namespace

bool save_checkpoint(const Model& model, Fingerprint print, const Snapshot& snapshot,
                     const std::string& path) {
  const Communicator& comm = model.comm;
  const Point& point = snapshot.point;
  return comm.agree([&] {
    if (std::ssize(point.x) != model.local_columns() ||
        std::ssize(point.y) != model.held_rows().size()) {
      throw Error(Error::Kind::internal, "the point to save does not fit the model");
    }
    if (!comm.all(are_all_finite(point.x) && are_all_finite(point.y))) return false;
    // Plain writes: MPI-IO is slow to start, and little time is left after a SIGTERM.
    OutputFile file(comm, path);
    const std::array facts = {
        CheckpointFacts{model.rows(), model.total_columns, print, snapshot.iterations}};
    std::vector<ArrayPart> arrays(saved_array_count);
    arrays[saved_facts] = from_root(comm, stored_part(facts));
    arrays[saved_method] = from_root(comm, stored_part(snapshot.method));
    arrays[saved_state] = from_root(comm, stored_part(snapshot.method_state));
    if (model.answers_for_rows()) arrays[saved_y] = stored_part(point.y);
    add_saved_x(model, point.x, arrays);
    write_container(comm, file, checkpoint_format, arrays);
    return true;
  });
}

Snapshot load_checkpoint(const Model& model, Fingerprint print, const std::string& path) {
  return model.comm.agree([&] {
    const Container file(model.comm, path, checkpoint_format);
    const BinaryInput& input = file.input();
    const auto facts = file.item<CheckpointFacts>(saved_facts, 0);
    require_own_checkpoint(model, print, facts, input);
    const auto method = file.read<char>(saved_method);
    input.require(file.length<double>(saved_y) == model.rows(), "its arrays do not fit its sizes");
    Snapshot snapshot = {{load_saved_x(model, file), file.read<double>(saved_y, model.held_rows())},
                         facts.iterations,
                         {method.begin(), method.end()},
                         file.read<double>(saved_state)};
    input.require(facts.iterations >= 0 && facts.iterations <= INT64_MAX / 2,
                  "its iteration count is impossible");
    input.require(are_all_finite(snapshot.point.x) && are_all_finite(snapshot.point.y),
                  "its point is not finite");
    return snapshot;
  });
}

}  // namespace widelp
