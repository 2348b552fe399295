#pragma once

#include <ostream>
#include <string>
#include <vector>

#include "parallel/communicator.hpp"

namespace widelp {

/// Prints a table from rank 0, each row as soon as it is known, as aligned text or as CSV.
class TablePrinter {
 public:
  struct Column {
    std::string heading;
    std::size_t width = 0;  ///< In text; the heading's own if that is more.
  };

  /// Prints the headings, and in text the title before them.
  TablePrinter(const Communicator& comm, std::ostream& out, bool csv, const std::string& title,
               std::vector<Column> columns);

  /// Cells left off the end are empty.
  void row(std::vector<std::string> cells);

  /// A remark for the reader. CSV leaves it out.
  void note(const std::string& text);

 private:
  void write(const std::string& line);

  std::ostream* out_;  // Null on the other ranks.
  bool csv_;
  std::vector<Column> columns_;
};

}  // namespace widelp
