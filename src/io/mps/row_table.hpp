#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/columns/model_source.hpp"
#include "io/mps/fields.hpp"
#include "io/text/name_table.hpp"

namespace widelp {

/// A range with this many digits is applied in extended precision. Some pairs of bounds differ by
/// no double, and the writer needs it to give them back exactly.
constexpr int extended_range_digits = 30;

/// A line of COLUMNS, RHS or RANGES: a name, which may be blank, and pairs of a row and a number.
struct EntryLine {
  struct Pair {
    std::string row;
    std::string number;
  };
  std::string name;
  std::vector<Pair> pairs;
};

/// The rows of an MPS file, the same on all ranks. Bad lines throw a LineFault.
class RowTable {
 public:
  /// Slots other than the numbers of constraints and `Item::cost`.
  static constexpr std::int32_t dropped = INT32_MIN;
  static constexpr std::int32_t unknown = INT32_MIN + 1;

  [[nodiscard]] MpsForm form() const { return form_; }

  [[nodiscard]] std::int32_t slot(std::string_view name) const {
    const Index number = names_.find(name);
    return number == NameTable::absent ? unknown : slots_[number];
  }

  /// Splits a line so that all its rows are known and all its numbers are numbers.
  [[nodiscard]] EntryLine split(std::string_view line, bool name_is_optional) const;

  /// Without this, the first N row is the objective.
  void choose_objective(std::string_view name);
  void read_row(std::string_view line, ModelSource& source);
  void read_right_hand_sides(std::string_view line);
  void read_ranges(std::string_view line);

  /// A model with these rows and no columns.
  [[nodiscard]] Model make_model(ModelSource& source) const;

 private:
  struct Constraint {
    char type;
    std::optional<double> rhs;
    std::optional<long double> range;
    bool extended = false;
    [[nodiscard]] std::pair<double, double> bounds() const;
  };
  /// RHS and RANGES may list several named sets, of which the first counts.
  struct SetChoice {
    std::string first;
    bool inside_first = true;
    bool has_others = false;
    bool accepts(const std::string& name);
  };

  [[nodiscard]] std::string fault_of(const EntryLine& line) const;
  [[nodiscard]] EntryLine split_free(std::string_view line, bool name_is_optional) const;
  std::string row_name_of(std::string_view line);

  MpsForm form_ = MpsForm::either;
  NameTable names_;
  std::vector<std::int32_t> slots_;
  std::vector<Constraint> constraints_;
  std::string objective_name_;
  bool has_objective_ = false;
  std::optional<double> objective_rhs_;
  SetChoice rhs_set_;
  SetChoice range_set_;
};

}  // namespace widelp
