#include "fuzz/parsers.hpp"

#include <zlib.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

#include "io/checkpoint.hpp"
#include "io/model_file.hpp"
#include "io/named_model.hpp"
#include "io/solution_file.hpp"
#include "io/text_model.hpp"
#include "support/files.hpp"

namespace widelp::fuzz {
namespace {

void promise(bool kept, const char* what) {
  if (!kept) throw std::logic_error(std::string("a parser broke its promise of ") + what);
}

void check_vector(const std::optional<Vector>& values, Index size) {
  if (!values) return;
  promise(std::ssize(*values) == size, "vectors that fit the model");
  promise(std::ranges::all_of(*values, [](double v) { return std::isfinite(v); }), "finite values");
}

void check_model(const Model& model) {
  const Index n = model.local_columns();
  promise(model.cost.size() == n && model.lower.size() == n && model.upper.size() == n &&
              std::ssize(model.row_lower) == model.rows() &&
              std::ssize(model.row_upper) == model.rows(),
          "arrays that fit each other");
  promise((model.column_names.empty() || model.column_names.size() == n) &&
              (model.row_names.empty() || model.row_names.size() == model.rows()),
          "a name for each or for none");
  promise(std::isfinite(model.offset), "a finite constant");
  for (Index i = 0; i < model.rows(); ++i) {
    promise(model.row_lower[i] < infinity && model.row_upper[i] > -infinity, "possible row bounds");
  }
  for (Index j = 0; j < n; ++j) {
    promise(std::isfinite(model.cost[j]), "finite costs");
    promise(model.lower[j] < infinity && model.upper[j] > -infinity, "possible column bounds");
    Index previous = -1;
    model.matrix.for_each_entry(j, [&](Index row, double value) {
      promise(row > previous && row < model.rows(), "rows in order and in range");
      promise(std::isfinite(value) && value != 0, "finite entries that are not 0");
      previous = row;
    });
  }
}

/// The size of the pieces stands in for the number of ranks: it moves the same boundaries.
void check_text_model(const std::string& path) {
  const auto numbers = [&](Index piece_bytes) {
    const Model model = read_text_model(test::world(), path, {}, {piece_bytes, 1e9});
    check_model(model);
    return test::all_numbers(model);
  };
  Vector in_pieces;
  const std::string refusal = test::error_of([&] { in_pieces = numbers(97); });
  try {
    promise(numbers(1 << 14) == in_pieces, "one model for pieces of any size");
  } catch (const Error& error) {
    promise(refusal.ends_with(error.what()), "one message for pieces of any size");
    throw;
  }
}

void parse_and_check(std::string_view parser, const std::string& path) {
  static const Model model = test::named_model();
  if (parser == "checkpoint") {
    const Snapshot snapshot = load_checkpoint(model, fingerprint(model), path);
    check_vector(snapshot.point.x, model.local_columns());
    check_vector(snapshot.point.y, model.rows());
    promise(snapshot.iterations >= 0, "a count of iterations");
  } else if (parser == "solution") {
    check_vector(read_point(model, path).x, model.local_columns());
    if (!test::file_bytes(path).starts_with("Model status")) return;
    const Solution read = read_solution(model, path);
    for (const auto& part : {read.x, read.reduced_costs, read.primal_ray}) {
      check_vector(part, model.local_columns());
    }
    for (const auto& part : {read.row_activities, read.row_duals, read.dual_ray}) {
      check_vector(part, model.rows());
    }
  } else if (parser == "mps" || parser == "lp") {
    check_text_model(path);
  } else {
    check_model(read_model(test::world(), path));
  }
}

}  // namespace

std::vector<std::filesystem::path> corpus(std::string_view parser) {
  std::vector<std::filesystem::path> files;
  for (const char* folder : {"io/fixtures", "fuzz/corpus"}) {
    for (const auto& file : std::filesystem::directory_iterator(test::test_file(folder))) {
      if (file.path().extension() == '.' + std::string(parser)) files.push_back(file.path());
    }
  }
  std::ranges::sort(files);
  return files;
}

void repair_checksum(std::string_view parser, std::string& bytes) {
  std::uint32_t crc = 0;
  if ((parser != "wlp" && parser != "checkpoint") || bytes.size() < sizeof crc) return;
  const std::size_t covered = bytes.size() - sizeof crc;
  crc = narrow<std::uint32_t>(crc32_z(0, reinterpret_cast<const Bytef*>(bytes.data()), covered));
  std::memcpy(bytes.data() + covered, &crc, sizeof crc);
}

bool parse(std::string_view parser, const std::string& path) {
  try {
    test::world().agree([&] { parse_and_check(parser, path); });
    return true;
  } catch (const Error& error) {
    if (error.kind() != Error::Kind::input) throw;
    promise(std::string_view(error.what()).find(path) != std::string_view::npos,
            (std::string("naming the file, in: ") + error.what()).c_str());
    return false;
  }
}

}  // namespace widelp::fuzz
