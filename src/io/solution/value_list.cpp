#include "io/solution/value_list.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/text/words.hpp"

namespace widelp {
namespace {

using ListKind = ValueListReader::Kind;

/// Removes the last word from a trimmed text, and leaves the rest trimmed.
std::string_view take_last_word(std::string_view& text) {
  std::size_t start = text.size();
  while (start > 0 && !is_blank(text[start - 1])) --start;
  const std::string_view word = text.substr(start);
  text = trimmed(text.substr(0, start));
  return word;
}

/// The value is taken from the end, because names of fixed MPS may hold blanks.
struct ValueLine {
  ValueLine(std::string_view line, ListKind kind) : name(trimmed(line)) {
    if (kind == ListKind::sparse_columns) take_last_word(name);
    word = take_last_word(name);
    value = parse_number(word);
  }
  [[nodiscard]] bool is_valid() const { return !name.empty() && value && std::isfinite(*value); }

  std::string_view name;
  std::string_view word;
  std::optional<double> value;
};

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

}  // namespace

ValueListReader::List ValueListReader::read(Kind kind) {
  const bool by_row = kind == Kind::rows;
  List list = {Vector(by_row ? model_.rows() : model_.local_columns())};
  std::vector<bool> given(list.values.size());
  std::vector<Item> items;
  for (bool more = true; more;) {
    more = read_piece(kind, items);
    list.count += model_.comm.sum(Index{std::ssize(items)});
    for (const Item& item :
         by_row ? model_.comm.gather_joined<Item>(items) : send_to_owners(items)) {
      const Index k = by_row ? item.number : item.number - model_.first_column;
      if (given[k]) {
        throw line_error(text_.path(), item.line,
                         in_quotes(by_row ? model_.row_name(k) : model_.column_name(k)) +
                             " has a value already");
      }
      given[k] = true;
      list.values[k] = item.value;
    }
  }
  expect_heading(kind);
  return list;
}

/// Replaces `items` by this rank's next lines. Returns false once some rank has met another kind.
bool ValueListReader::read_piece(Kind kind, std::vector<Item>& items) {
  items.clear();
  std::vector<std::string_view> names;
  Lines lines = text_.deal();
  Index taken = 0;
  for (Lines ahead = lines; !ahead.empty(); lines = ahead, ++taken) {
    const std::string_view line = ahead.take();
    if (std::ssize(line) > longest_line) break;
    if (is_heading_or_comment(line)) {
      if (kind != Kind::point) break;
    } else if (const ValueLine parsed(line, kind); parsed.is_valid()) {
      names.push_back(parsed.name);
      items.push_back({0, *parsed.value, taken + 1});
    } else if (!trimmed(line).empty()) {
      break;
    }
  }
  const SharedText::Outcome outcome = text_.settle(taken, lines);
  if (!outcome.counts) {
    items.clear();
    names.clear();
  }
  const std::vector<Index> numbers = kind == Kind::rows ? find_rows(names) : find_columns(names);
  for (std::size_t k = 0; k < items.size(); ++k) {
    items[k].number = numbers[k];
    items[k].line += outcome.lines_before;
    if (numbers[k] < 0) {
      throw line_error(text_.path(), items[k].line,
                       std::string("the model has no ") +
                           (kind == Kind::rows ? "row " : "column ") + in_quotes(names[k]));
    }
  }
  return !outcome.finished;
}

std::vector<Index> ValueListReader::find_rows(std::span<const std::string_view> names) {
  if (!rows_) {
    rows_.emplace();
    for (Index i = 0; i < model_.rows(); ++i) {
      if (rows_->insert(model_.row_name(i)).second) continue;
      throw file_error(text_.path(),
                       "its rows cannot be told apart, since the model has two named " +
                           in_quotes(model_.row_name(i)));
    }
  }
  std::vector<Index> numbers;
  for (const std::string_view name : names) numbers.push_back(rows_->find(name));
  return numbers;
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

std::vector<ValueListReader::Item> ValueListReader::send_to_owners(
    const std::vector<Item>& items) const {
  const auto ends = model_.comm.gather_each(model_.first_column + model_.local_columns());
  std::vector<std::vector<Item>> outgoing(ends.size());
  for (const Item& item : items) {
    outgoing[std::ranges::upper_bound(ends, item.number) - ends.begin()].push_back(item);
  }
  std::vector<Item> own;
  for (const auto& part : model_.comm.exchange(outgoing)) {
    own.insert(own.end(), part.begin(), part.end());
  }
  return own;
}

/// Says what is wrong with the line that ended a list, unless it is a heading.
void ValueListReader::expect_heading(Kind kind) {
  const auto line = text_.next_line();
  if (!line) return;
  if (is_heading_or_comment(*line)) return text_.unread_line();
  const ValueLine parsed(*line, kind);
  if (parsed.name.empty()) {
    throw text_.error(std::string(kind == Kind::sparse_columns
                                      ? "a name, a value and a column number"
                                      : "a name and a value") +
                      " were expected, not " + in_quotes(trimmed(*line)));
  }
  throw text_.error(parsed.value ? "the value " + in_quotes(parsed.word) + " is not finite"
                                 : why_not_a_number(parsed.word));
}

}  // namespace widelp
