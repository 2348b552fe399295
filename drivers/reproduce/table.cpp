#include "table.hpp"

#include <algorithm>
#include <iomanip>
#include <sstream>
#include <utility>

namespace widelp {

TablePrinter::TablePrinter(const Communicator& comm, std::ostream& out, bool csv,
                           const std::string& title, std::vector<Column> columns)
    : out_(comm.is_root() ? &out : nullptr), csv_(csv), columns_(std::move(columns)) {
  std::vector<std::string> headings;
  for (Column& column : columns_) {
    column.width = std::max(column.width, column.heading.size());
    headings.push_back(column.heading);
  }
  note(title + '\n');
  row(headings);
}

void TablePrinter::row(std::vector<std::string> cells) {
  cells.resize(columns_.size());
  std::ostringstream line;
  for (std::size_t k = 0; k < cells.size(); ++k) {
    if (k > 0) line << (csv_ ? "," : "  ");
    if (!csv_) {
      line << std::setw(narrow<int>(columns_[k].width)) << cells[k];
    } else if (cells[k].find_first_of(",\"\n") != std::string::npos) {
      line << std::quoted(cells[k], '"', '"');
    } else {
      line << cells[k];
    }
  }
  write(line.str());
}

void TablePrinter::note(const std::string& text) {
  if (!csv_) write(text);
}

void TablePrinter::write(const std::string& line) {
  if (out_ == nullptr) return;
  *out_ << line << '\n' << std::flush;
  if (out_->fail()) throw Error(Error::Kind::write, "cannot write the table");
}

}  // namespace widelp
