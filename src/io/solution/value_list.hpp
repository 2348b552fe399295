#pragma once

#include <optional>
#include <string_view>
#include <vector>

#include "io/solution/point_layout.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/shared_text.hpp"

namespace widelp {

/// Reads runs of `name value` lines into vectors. Each rank parses a piece of the text and sends
/// the values to the ranks that hold their rows or columns. Every call is collective.
class ValueListReader {
 public:
  enum class Kind : std::uint8_t {
    rows,
    columns,
    sparse_columns,  ///< Each line ends in the column's number, which is not used.
    point,           ///< Columns in any PointLayout, with comments and no heading after them.
  };
  struct List {
    Vector values;  ///< 0 where no line gave one.
    Index count = 0;
  };

  ValueListReader(const Model& model, SharedText& text) : model_(model), text_(text) {}

  /// Reads up to the next heading, or to the end of the text.
  List read(Kind kind);

 private:
  struct Item {
    Index number;  // Of the row or column.
    double value;
    Index line;
  };

  void skip_preamble();
  [[nodiscard]] ValueLine parse(std::string_view line, Kind kind) const;
  bool read_piece(Kind kind, std::vector<Item>& items);
  std::vector<Index> find_rows(std::span<const std::string_view> names);
  std::vector<Index> find_columns(std::span<const std::string_view> names);
  [[nodiscard]] std::vector<Item> send_to_owners(const std::vector<Item>& items, Range own) const;
  void expect_heading(Kind kind);

  const Model& model_;
  SharedText& text_;
  PointLayout layout_;
  std::optional<NameDirectory> rows_;
  std::optional<NameDirectory> columns_;
};

}  // namespace widelp
