#include <fmt/format.h>

#include <cmath>

#include "io/mps/basis_reader.hpp"
#include "io/solution/layout.hpp"
#include "io/solution/value_list.hpp"
#include "io/solution_file.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

/// All ranks see the same headings, so every call is collective.
class SolutionReader {
 public:
  SolutionReader(const Model& model, const std::string& path)
      : model_(model), text_(model.comm, path), lists_(model, text_) {}

  /// Consumes the first line of a solution file, if this is one.
  bool begins_as_solution() { return accept(solution_layout::first_line).has_value(); }

  Solution read_rest() {
    using namespace solution_layout;
    Solution solution;
    solution.status_text = require_line("the status");
    for (const auto& [status, words] : statuses) {
      if (equal_ignoring_case(words, solution.status_text)) solution.status = status;
    }
    if (!accept(primal)) fail_expecting(in_quotes(primal));
    if (has_values()) {
      if (const auto word = accept("Objective")) solution.objective = number(*word);
      solution.x = columns();
      if (!solution.x) fail_expecting("'# Columns'");
      solution.row_activities = rows();
    }
    if (accept(dual) && has_values()) {
      solution.reduced_costs = columns();
      solution.row_duals = rows();
      if (!solution.row_duals) fail_expecting("'# Rows'");
    }
    if (accept(basis)) solution.basis = read_basis();
    if (const auto version = accept(trimmed(extras))) read_extras(*version, solution);
    if (const auto line = next_line())
      throw text_.error(in_quotes(*line) + " does not belong here");
    return solution;
  }

  /// Consumes the text if it is a basis alone.
  std::optional<Basis> read_basis_file() {
    if (is_mps_basis(text_)) return read_mps_basis(model_, text_);
    if (!text_.head(highs_basis.size()).starts_with(highs_basis)) return std::nullopt;
    if (std::optional<Basis> basis = read_basis()) return basis;
    throw file_error(text_.path(), "it holds no valid basis of version 2");
  }

  Point read_point() {
    if (!begins_as_solution()) return Point{read_plain_point(), {}};
    Solution solution = read_rest();
    if (!solution.x) {
      throw file_error(text_.path(), "the solution has no column values: its status is " +
                                         in_quotes(solution.status_text));
    }
    return Point{std::move(*solution.x), solution.row_duals.value_or(Vector())};
  }

 private:
  static constexpr std::string_view highs_basis = "HiGHS_basis_file";

  Vector read_plain_point() {
    auto list = lists_.read(ValueListReader::Kind::point);
    if (list.count == 0) throw file_error(text_.path(), "there is no line with a name and a value");
    return std::move(list.values);
  }

  /// The next line that is not blank, trimmed.
  std::optional<std::string_view> next_line() {
    while (const auto line = text_.next_line()) {
      if (!trimmed(*line).empty()) return trimmed(*line);
    }
    return std::nullopt;
  }

  std::string_view require_line(const std::string& expected) {
    const auto line = next_line();
    if (!line)
      throw text_.error("the file ends before " + expected + ": it may have been cut short");
    return *line;
  }

  [[noreturn]] void fail_expecting(const std::string& expected) {
    const std::string found = in_quotes(require_line(expected));
    throw text_.error(expected + " was expected, not " + found);
  }

  /// If the next line begins with the words of `start`, consumes it and returns the rest of it.
  std::optional<std::string_view> accept(std::string_view start) {
    auto line = next_line();
    if (!line) return std::nullopt;
    while (!start.empty()) {
      if (equal_ignoring_case(take_word(start), take_word(*line))) continue;
      text_.unread_line();
      return std::nullopt;
    }
    return trimmed(*line);
  }

  double number(std::string_view word) {
    const auto value = parse_number(word);
    if (!value) throw text_.error(why_not_a_number(word));
    return *value;
  }

  bool has_values() {
    if (accept("None")) return false;
    if (!accept("Feasible") && !accept("Infeasible")) {
      fail_expecting("'Feasible', 'Infeasible' or 'None'");
    }
    return true;
  }

  std::optional<Vector> columns() {
    auto rest = accept("# Columns");
    if (!rest) return std::nullopt;
    const std::string_view count = take_word(*rest);
    if (count.starts_with('-') || equal_ignoring_case(take_word(*rest), "sparse")) {
      return list(ValueListReader::Kind::sparse_columns, std::abs(number(count)));
    }
    require_size(number(count), model_.total_columns, "columns");
    return list(ValueListReader::Kind::columns, number(count));
  }

  std::optional<Vector> rows() {
    const auto count = accept("# Rows");
    if (!count) return std::nullopt;
    require_size(number(*count), model_.rows(), "rows");
    return list(ValueListReader::Kind::rows, number(*count));
  }

  void require_size(double count, Index size, std::string_view things) {
    if (count == to_double(size)) return;
    throw text_.error(
        fmt::format("the solution has {} {}, but the model has {}", count, things, size));
  }

  Vector list(ValueListReader::Kind kind, double count) {
    const Index heading = text_.line_number();
    auto read = lists_.read(kind);
    if (to_double(read.count) != count) {
      throw line_error(
          text_.path(), heading,
          fmt::format("{} values are announced, but {} follow{}", count, read.count,
                      to_double(read.count) < count ? ": the list was cut short" : ""));
    }
    return std::move(read.values);
  }

  std::optional<Basis> read_basis() {
    if (accept(solution_layout::basis_version) && accept("Valid")) {
      return Basis{statuses_in(columns(), "'# Columns'"), statuses_in(rows(), "'# Rows'")};
    }
    while (const auto line = next_line()) {  // None, or an older layout without names.
      if (!line->starts_with(solution_layout::extras)) continue;
      text_.unread_line();
      break;
    }
    return std::nullopt;
  }

  std::vector<BasisStatus> statuses_in(const std::optional<Vector>& numbers,
                                       const std::string& heading) {
    if (!numbers) fail_expecting(heading);
    std::vector<BasisStatus> statuses;
    for (const double number : *numbers) {
      if (number != 0 && number != 1 && number != 2 && number != 3) {
        throw file_error(text_.path(),
                         fmt::format("its basis has the status {}, and not 0, 1, 2 or 3", number));
      }
      statuses.push_back(static_cast<BasisStatus>(static_cast<int>(number)));
    }
    return statuses;
  }

  void read_extras(std::string_view version, Solution& solution) {
    using namespace solution_layout;
    if (version != extras_version) {
      throw text_.error(fmt::format("the extras have version {}, but this widelp reads version {}",
                                    in_quotes(version), extras_version));
    }
    if (accept(primal_ray)) {
      solution.primal_ray = columns();
      if (!solution.primal_ray) fail_expecting("'# Columns'");
    }
    if (accept(dual_ray)) {
      solution.dual_ray = rows();
      if (!solution.dual_ray) fail_expecting("'# Rows'");
    }
  }

  const Model& model_;
  SharedText text_;
  ValueListReader lists_;
};

}  // namespace

Solution read_solution(const Model& model, const std::string& path) {
  return model.comm.agree([&] {
    SolutionReader reader(model, path);
    if (!reader.begins_as_solution()) {
      throw file_error(path, "not a solution file: it does not begin with 'Model status'");
    }
    return reader.read_rest();
  });
}

Point read_point(const Model& model, const std::string& path) {
  return model.comm.agree([&] { return SolutionReader(model, path).read_point(); });
}

std::variant<Point, Basis> read_start(const Model& model, const std::string& path) {
  return model.comm.agree([&]() -> std::variant<Point, Basis> {
    SolutionReader reader(model, path);
    if (std::optional<Basis> basis = reader.read_basis_file()) return std::move(*basis);
    return reader.read_point();
  });
}

}  // namespace widelp
