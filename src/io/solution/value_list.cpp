#include "io/solution/value_list.hpp"

#include <algorithm>
#include <charconv>

#include "io/text/words.hpp"

namespace widelp {
namespace {

/// A name may begin with '#' too, and then a number follows it.
bool is_heading_or_comment(std::string_view line) {
  return take_word(line).starts_with('#') && !parse_number(take_word(line));
}

/// The number j of the default name Cj, or `absent`.
Index default_column_number(std::string_view name, Index columns) {
  Index j = NameDirectory::absent;
  if (name.starts_with('C')) std::from_chars(name.data() + 1, name.data() + name.size(), j);
  return j >= 0 && j < columns && name.substr(1) == std::to_string(j) ? j : NameDirectory::absent;
}

/// Why a line's name may be unknown although the user meant a column.
const char* unknown_name_hint(std::string_view name, char separator) {
  if (separator == ' ') return "";
  if (name.find(separator) != name.npos)
    return ": with more than two cells, head two of them name and value";
  const bool ends_in_number = parse_number(take_last_word(name)) && !name.empty();
  return ends_in_number ? ": after a blank, a value cannot have a decimal comma" : "";
}

}  // namespace

ValueListReader::List ValueListReader::read(Kind kind) {
  if (kind == Kind::point) skip_preamble();
  const bool by_row = kind == Kind::rows;
  const Range own = by_row
                        ? model_.held_rows()
                        : Range{model_.first_column, model_.first_column + model_.local_columns()};
  List list = {Vector(own.size())};
  std::vector<bool> given(list.values.size());
  std::vector<Item> items;
  for (bool more = true; more;) {
    more = read_piece(kind, items);
    list.count += model_.comm.sum(Index{std::ssize(items)});
    for (const Item& item : by_row && !model_.is_spread() ? model_.comm.gather_joined<Item>(items)
                                                          : send_to_owners(items, own)) {
      const Index k = item.number - own.begin;
      if (given[k]) {
        throw line_error(text_.path(), item.line,
                         in_quotes(by_row ? model_.row_name(item.number) : model_.column_name(k)) +
                             " has a value already");
      }
      given[k] = true;
      list.values[k] = item.value;
    }
  }
  expect_heading(kind);
  return list;
}

void ValueListReader::skip_preamble() {
  const auto are_columns = [&](std::span<const std::string_view> names) {
    std::vector<bool> known;
    for (const Index number : find_columns(names)) known.push_back(number >= 0);
    return known;
  };
  const PointPreamble preamble = find_preamble(text_.head(1 << 16), are_columns);
  layout_ = preamble.layout;
  for (Index k = 0; k < preamble.lines; ++k) text_.next_line();
}

ValueLine ValueListReader::parse(std::string_view line, Kind kind) const {
  if (kind == Kind::sparse_columns) take_last_word(line = trimmed(line));
  return {line, layout_};
}

/// Replaces `items` by this rank's next lines. Returns false once some rank has met another kind.
bool ValueListReader::read_piece(Kind kind, std::vector<Item>& items) {
  items.clear();
  std::vector<std::string> own_names;
  Lines lines = text_.deal();
  Index taken = 0;
  for (Lines ahead = lines; !ahead.empty(); lines = ahead, ++taken) {
    const std::string_view line = ahead.take();
    if (std::ssize(line) > longest_line) break;
    ValueLine parsed = parse(line, kind);
    // In a table, a name that begins with '#' has no blank after it.
    const bool is_table_row = layout_.separator != ' ' && parsed.is_valid() &&
                              std::ranges::none_of(parsed.name, is_blank);
    if (!is_table_row && is_heading_or_comment(line)) {
      if (kind != Kind::point) break;
    } else if (parsed.is_valid()) {
      own_names.push_back(std::move(parsed.name));
      items.push_back({0, *parsed.value, taken + 1});
    } else if (kind == Kind::point ? !parsed.is_empty() : !trimmed(line).empty()) {
      break;
    }
  }
  const SharedText::Outcome outcome = text_.settle(taken, lines);
  if (!outcome.counts) {
    items.clear();
    own_names.clear();
  }
  const std::vector<std::string_view> names(own_names.begin(), own_names.end());
  const std::vector<Index> numbers = kind == Kind::rows ? find_rows(names) : find_columns(names);
  for (std::size_t k = 0; k < items.size(); ++k) {
    items[k].number = numbers[k];
    items[k].line += outcome.lines_before;
    if (numbers[k] < 0) {
      throw line_error(text_.path(), items[k].line,
                       std::string("the model has no ") +
                           (kind == Kind::rows ? "row " : "column ") + in_quotes(names[k]) +
                           unknown_name_hint(names[k], layout_.separator));
    }
  }
  return !outcome.finished;
}

std::vector<Index> ValueListReader::find_rows(std::span<const std::string_view> names) {
  if (!rows_) rows_ = NameDirectory::of_rows(model_, text_.path());
  return rows_->find(names);
}

std::vector<Index> ValueListReader::find_columns(std::span<const std::string_view> names) {
  if (!columns_ && model_.comm.any(!model_.column_names.empty())) {
    columns_ = NameDirectory::of_columns(model_);
  }
  if (columns_) return columns_->find(names);
  std::vector<Index> numbers;
  for (const std::string_view name : names) {
    numbers.push_back(default_column_number(name, model_.total_columns));
  }
  return numbers;
}

std::vector<ValueListReader::Item> ValueListReader::send_to_owners(const std::vector<Item>& items,
                                                                   Range own) const {
  const auto ends = model_.comm.gather_each(own.end);
  std::vector<std::vector<Item>> outgoing(ends.size());
  for (const Item& item : items) {
    outgoing[std::ranges::upper_bound(ends, item.number) - ends.begin()].push_back(item);
  }
  return model_.comm.exchange_joined(outgoing);
}

/// Says what is wrong with the line that ended a list, unless it is a heading.
void ValueListReader::expect_heading(Kind kind) {
  const auto line = text_.next_line();
  if (!line) return;
  if (is_heading_or_comment(*line)) return text_.unread_line();
  const ValueLine parsed = parse(*line, kind);
  if (parsed.name.empty()) {
    throw text_.error(
        std::string(kind == Kind::sparse_columns ? "a name, a value and a column number"
                                                 : "a name and a value") +
        " were expected, not " + in_quotes(trimmed(*line)) +
        (kind == Kind::point ? "; in a wider table, head two columns name and value" : ""));
  }
  throw text_.error(parsed.fault());
}

}  // namespace widelp
