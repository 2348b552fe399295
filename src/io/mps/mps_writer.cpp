#include "io/mps/mps_writer.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

#include "io/mps/row_table.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/text_output.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

constexpr std::size_t fixed_name_bytes = 8;

/// The shortest text that reads back as the same number.
class NumberText {
 public:
  explicit NumberText(double value) {
    if (std::isinf(value)) value = std::copysign(1e30, value);
    size_ = std::to_chars(digits_.begin(), digits_.end(), value).ptr - digits_.data();
  }
  [[nodiscard]] std::string_view view() const { return {digits_.data(), size_}; }

 private:
  std::array<char, 32> digits_;
  std::size_t size_;
};

/// Lays out lines.
class MpsLines {
 public:
  MpsLines(bool fixed, Compression compression, const OutputFile::Sink& sink)
      : fixed_(fixed), out_{sink, compression} {}

  void heading(std::string_view text) {
    end_line();
    out_.text += text;
  }

  void record(std::string_view code, std::string_view name, std::string_view target = {},
              std::string_view number = {}) {
    end_line();
    field(code, 2);
    field(name, 5);
    field(target, 15);
    field(number, 25);
  }

  /// In free form, two pairs of one name share a line.
  void pair(std::string_view name, std::string_view row, std::string_view number) {
    if (has_room_) {
      field(row, 40);
      field(number, 50);
      has_room_ = false;
    } else {
      record({}, name, row, number);
      has_room_ = !fixed_;
    }
  }

  void end_line() {
    if (out_.text.size() > line_start_) out_.text += '\n';
    out_.flush_if_long();
    line_start_ = out_.text.size();
    has_room_ = false;
  }

  void finish() {
    end_line();
    out_.flush();
  }

 private:
  void field(std::string_view text, std::size_t fixed_column) {
    if (text.empty()) return;
    out_.text.resize(fixed_ ? line_start_ + fixed_column - 1 : out_.text.size() + 1, ' ');
    out_.text += text;
  }

  bool fixed_;
  TextOutput out_;
  std::size_t line_start_ = 0;
  bool has_room_ = false;
};

/// A row's two bounds as a type, a right-hand side and perhaps a range.
struct RowRecord {
  std::string_view type;
  double rhs;
  std::string range;
};

RowRecord record_of_row(double lower, double upper) {
  if (lower == upper) return {"E", lower};
  if (upper == infinity) return {"G", lower};
  if (lower == -infinity) return {"L", upper};
  // From the bound nearer to 0, the rounding of the range is small against the other bound.
  const bool from_lower = std::abs(lower) <= std::abs(upper);
  const double range = upper - lower;
  const bool exact =
      as_bound(range) == range && (from_lower ? lower + range == upper : upper - range == lower);
  return {from_lower ? "G" : "L", from_lower ? lower : upper,
          exact ? std::string(NumberText(range).view())
                : fmt::format("{:.{}e}", static_cast<long double>(upper) - lower,
                              extended_range_digits)};
}

class MpsWriter {
 public:
  MpsWriter(const Model& model, const std::string& path) : model_(model), path_(path) {
    for (Index i = 0; i < model.rows(); ++i) add_row(i);
    for (int k = 1; rows_.find(objective_) != NameTable::absent; ++k) {
      objective_ = "COST" + std::to_string(k);
    }
    for (Index j = 0; j < model.local_columns(); ++j) {
      if (!model.column_names.empty()) check_name(model.column_names[j]);
      if (!is_writable(model.lower[j], model.upper[j])) throw far_bound(model.column_name(j));
    }
    const Communicator& comm = model.comm;
    fixed_ = comm.any(fixed_);
    if (fixed_ && comm.any(has_long_name_)) {
      throw refusal("names with blanks need fixed form, which takes no name over 8 bytes");
    }
    if (comm.any(!model.column_names.empty()) &&
        comm.sum(NameDirectory::of_columns(model).local_size()) < model.total_columns) {
      throw refusal("two columns have the same name");
    }
  }

  void write(Compression compression) const {
    OutputFile file(model_.comm, path_);
    const auto append = [&](bool takes_part, void (MpsWriter::*write_part)(MpsLines&) const) {
      file.append([&](const OutputFile::Sink& sink) {
        MpsLines lines(fixed_, compression, sink);
        if (takes_part) (this->*write_part)(lines);
        lines.finish();
      });
    };
    append(model_.comm.is_root(), &MpsWriter::write_rows);
    append(true, &MpsWriter::write_columns);
    append(model_.comm.is_root(), &MpsWriter::write_sides);
    append(true, &MpsWriter::write_bounds);
    append(model_.comm.is_root(), &MpsWriter::write_end);
    file.commit();
  }

 private:
  [[nodiscard]] Error refusal(const std::string& cause) const {
    return file_error(path_, "the model cannot be written as MPS: " + cause);
  }

  static bool is_writable(double lower, double upper) {
    return as_bound(lower) < infinity && as_bound(upper) > -infinity;
  }

  [[nodiscard]] Error far_bound(const std::string& name) const {
    return refusal(in_quotes(name) + " must lie beyond 1e20 or -1e20, which stand for infinity");
  }

  void check_name(std::string_view name) {
    const auto is_control = [](char c) { return std::uint8_t(c) < ' '; };
    if (name.empty() || name == "*" || name != trimmed(name) || std::ssize(name) > longest_name ||
        std::ranges::any_of(name, is_control)) {
      throw refusal("the format cannot hold the name " + in_quotes(name));
    }
    fixed_ |= name.find(' ') != name.npos;
    has_long_name_ |= name.size() > fixed_name_bytes;
  }

  void add_row(Index i) {
    const std::string name = model_.row_name(i);
    check_name(name);
    if (!rows_.insert(name).second) throw refusal("two rows are named " + in_quotes(name));
    if (!is_writable(model_.row_lower[i], model_.row_upper[i])) throw far_bound(name);
    if (model_.row_lower[i] > model_.row_upper[i]) {
      throw refusal("row " + in_quotes(name) + " has its lower bound above its upper bound");
    }
  }

  [[nodiscard]] RowRecord row(Index i) const {
    return record_of_row(as_bound(model_.row_lower[i]), as_bound(model_.row_upper[i]));
  }

  void write_rows(MpsLines& lines) const {
    std::string name(trimmed(model_.name));
    std::ranges::replace_if(
        name, [](char c) { return std::uint8_t(c) < ' '; }, ' ');
    // COIN-OR's readers need the word FREE.
    lines.heading(
        fmt::format("NAME          {}{}", name.empty() ? "UNNAMED" : name, fixed_ ? "" : " FREE"));
    if (model_.maximize) {
      lines.heading("OBJSENSE");
      lines.record({}, "MAX");
    }
    lines.heading("ROWS");
    lines.record("N", objective_);
    for (Index i = 0; i < model_.rows(); ++i) lines.record(row(i).type, rows_.names()[i]);
    lines.heading("COLUMNS");
  }

  void write_columns(MpsLines& lines) const {
    for (Index j = 0; j < model_.local_columns(); ++j) {
      const std::string name = model_.column_name(j);
      if (model_.cost[j] != 0 || model_.matrix.length(j) == 0) {
        lines.pair(name, objective_, NumberText(model_.cost[j]).view());
      }
      model_.matrix.for_each_entry(j, [&](Index i, double value) {
        lines.pair(name, rows_.names()[i], NumberText(value).view());
      });
      lines.end_line();
    }
  }

  void write_sides(MpsLines& lines) const {
    lines.heading("RHS");
    if (model_.offset != 0) lines.pair("RHS", objective_, NumberText(-model_.offset).view());
    for (Index i = 0; i < model_.rows(); ++i) {
      const double rhs = row(i).rhs;
      if (rhs != 0) lines.pair("RHS", rows_.names()[i], NumberText(rhs).view());
    }
    bool has_ranges = false;
    for (Index i = 0; i < model_.rows(); ++i) {
      const std::string range = row(i).range;
      if (range.empty()) continue;
      if (!std::exchange(has_ranges, true)) lines.heading("RANGES");
      lines.pair("RANGE", rows_.names()[i], range);
    }
    lines.heading("BOUNDS");
  }

  void write_bounds(MpsLines& lines) const {
    for (Index j = 0; j < model_.local_columns(); ++j) {
      const double lower = model_.lower[j];
      const double upper = model_.upper[j];
      const auto bound = [&](std::string_view code, std::string_view number = {}) {
        lines.record(code, "BOUND", model_.column_name(j), number);
      };
      if (lower == upper) {
        bound("FX", NumberText(lower).view());
        continue;
      }
      if (lower == -infinity) {
        bound(upper == infinity ? "FR" : "MI");
      } else if (lower != 0 || upper < 0) {
        bound("LO", NumberText(lower).view());
      }
      if (upper != infinity) bound("UP", NumberText(upper).view());
    }
  }

  void write_end(MpsLines& lines) const { lines.heading("ENDATA"); }

  const Model& model_;
  const std::string& path_;
  NameTable rows_;
  std::string objective_ = "COST";
  bool fixed_ = false;
  bool has_long_name_ = false;
};

}  // namespace

void write_mps(const Model& model, const std::string& path, Compression compression) {
  model.comm.agree([&] { MpsWriter(model, path).write(compression); });
}

}  // namespace widelp
