#pragma once

#include <optional>
#include <string>

#include "io/columns/mentions.hpp"
#include "io/mps/row_table.hpp"

namespace widelp {

/// Reads one rank's pieces of the COLUMNS section.
class ColumnSection {
 public:
  explicit ColumnSection(const RowTable& rows) : rows_(rows) {}

  [[nodiscard]] const Mentions& mentions() const { return mentions_; }
  void start_piece();

  /// Throws a LineFault, and adds nothing, unless the line belongs to the section.
  void read_line(std::string_view line, Index line_in_piece);

  /// Collective. Settles what the pieces take over from those before them: the column that a blank
  /// name continues, and whether an integer marker is open.
  void join_pieces(const SharedText& text, Index lines_before);

 private:
  bool read_plain_line(std::string_view line, Index line_in_piece);
  bool read_marker(std::string_view line);
  [[nodiscard]] bool continues(std::string_view name) const;

  const RowTable& rows_;
  Mentions mentions_;
  std::optional<bool> marker_open_;  // Unknown until the piece's first marker.
  Index before_first_marker_ = 0;    // Counts of mentions.
  Index before_last_marker_ = 0;

  std::string earlier_name_;  // The state at the end of the pieces joined so far.
  bool earlier_marker_open_ = false;
};

}  // namespace widelp
