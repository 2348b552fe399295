#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "io/columns/model_source.hpp"
#include "io/mps/fields.hpp"
#include "io/text/name_table.hpp"
#include "io/text/text_window.hpp"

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

/// The rows of an MPS file. Every rank is given every line about rows, and a bad one throws a
/// LineFault. Once the rows are spread, a rank keeps those that their names' hashes give it, and
/// knows the slots of those that it has last looked up.
class RowTable {
 public:
  RowTable(Communicator comm, RowLayout layout) : comm_(std::move(comm)), layout_(layout) {}

  /// Slots other than the numbers of constraints and `Item::cost`.
  static constexpr std::int32_t dropped = INT32_MIN;
  static constexpr std::int32_t unknown = INT32_MIN + 1;

  [[nodiscard]] MpsForm form() const { return form_; }

  [[nodiscard]] bool is_spread() const { return looked_up_.has_value(); }

  [[nodiscard]] std::int32_t slot(std::string_view name) const {
    const Slots& known = looked_up_ ? *looked_up_ : kept_;
    return known.slot(known.names.find(name));
  }

  /// Which words of a line may be rows.
  enum class Words { all, after_a_name };
  /// Collective. Learns the slots of the spread rows in this rank's lines, and forgets the others.
  void look_up(Lines lines, Words words);

  /// Splits a line so that all its rows are known and all its numbers are numbers.
  [[nodiscard]] EntryLine split(std::string_view line, bool name_is_optional) const;

  /// Without this, the first N row is the objective.
  void choose_objective(std::string_view name);
  void read_row(std::string_view line, ModelSource& source);
  void read_right_hand_sides(std::string_view line);
  void read_ranges(std::string_view line);

  /// Collective. A model with these rows and no columns.
  [[nodiscard]] Model make_model(ModelSource& source) const;

 private:
  struct Constraint {
    char type;
    std::optional<double> rhs;
    std::optional<long double> range;
    bool extended = false;
    [[nodiscard]] std::array<double, 2> bounds() const;
  };
  struct Slots {
    NameTable names;
    std::vector<std::int32_t> slots;
    [[nodiscard]] std::int32_t slot(Index number) const {
      return number == NameTable::absent ? unknown : slots[number];
    }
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

  [[nodiscard]] bool keeps(std::string_view name) const;
  void keep(std::string_view name, std::int32_t slot, const Constraint& constraint);
  [[nodiscard]] Constraint* kept_constraint(std::string_view name);
  void spread();
  void fill_rows(Model& model, const std::string& path) const;

  Communicator comm_;
  RowLayout layout_;
  MpsForm form_ = MpsForm::either;
  Slots kept_;
  std::vector<Constraint> constraints_;  // By the numbers of `kept_`.
  std::optional<Slots> looked_up_;
  Index rows_ = 0;  // On all ranks, like the next two. Only these have a constraint.
  Index dropped_rows_ = 0;
  Index names_ = 0;
  std::string objective_name_;
  bool has_objective_ = false;
  std::optional<double> objective_rhs_;
  SetChoice rhs_set_;
  SetChoice range_set_;
};

}  // namespace widelp
