#include "io/mps/column_section.hpp"

#include <fast_float/fast_float.h>

#include <array>
#include <cmath>

#include "io/text/words.hpp"
#include "parallel/parcel.hpp"

namespace widelp {
namespace {

/// Removes a finite number in the usual spelling from the front of `text`.
bool take_plain_number(std::string_view& text, double& value) {
  const char* first = text.data();
  const char* const end = first + text.size();
  while (first != end && is_blank(*first)) ++first;
  if (end - first > 1 && *first == '+' && first[1] != '-') ++first;
  const auto [last, failure] = fast_float::from_chars(first, end, value);
  text = {last, end};
  return failure == std::errc() && (last == end || is_blank(*last)) && std::isfinite(value);
}

std::string marker_word(std::string_view word) {
  std::string bare = lower_case(word);
  std::erase_if(bare, [](char c) { return c == '\'' || c == '"'; });
  return bare;
}

}  // namespace

void ColumnSection::start_piece() {
  mentions_.clear();
  marker_open_.reset();
  before_first_marker_ = before_last_marker_ = 0;
}

bool ColumnSection::continues(std::string_view name) const {
  return mentions_.size() > before_last_marker_ && same_name(mentions_.names.back(), name);
}

/// The quick way through nearly all lines: a name and one or two pairs, split at blanks.
bool ColumnSection::read_plain_line(std::string_view line, Index line_in_piece) {
  if (line.starts_with('*')) return false;
  const std::string_view name = take_word(line);
  std::array<Item, 2> items;
  std::size_t count = 0;
  for (auto row = take_word(line); !row.empty(); row = take_word(line)) {
    const std::int32_t slot = rows_.slot(row);
    double value = 0;
    if (count == items.size() || slot < Item::cost || !take_plain_number(line, value)) return false;
    items[count++] = {slot, value};
  }
  if (count == 0) return false;
  if (!continues(name)) {
    if (name == "*" || std::ssize(name) > longest_name || name.find('\0') != name.npos)
      return false;
    mentions_.open(name, line_in_piece, marker_open_.value_or(false));
  }
  for (std::size_t k = 0; k < count; ++k) mentions_.items.push_back(items[k]);
  return true;
}

bool ColumnSection::read_marker(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  for (std::size_t k = 0; k + 1 < words.size(); ++k) {
    if (marker_word(words[k]) != "marker") continue;
    const std::string kind = marker_word(words[k + 1]);
    if (kind == "sosorg" || kind == "sosend") throw LineFault{not_linear("SOS markers")};
    if (kind != "intorg" && kind != "intend") continue;
    before_last_marker_ = mentions_.size();
    if (!marker_open_) before_first_marker_ = mentions_.size();
    marker_open_ = kind == "intorg";
    return true;
  }
  return false;
}

void ColumnSection::read_line(std::string_view line, Index line_in_piece) {
  if (std::ssize(line) <= longest_line && rows_.form() != MpsForm::fixed &&
      read_plain_line(line, line_in_piece)) {
    return;
  }
  if (const std::string fault = line_fault(line); !fault.empty()) throw LineFault{fault};
  if (is_mps_filler(line) || read_marker(line)) return;
  EntryLine entries = rows_.split(line, false);
  if (std::ssize(entries.name) > longest_name) throw LineFault{name_too_long(entries.name)};
  for (const auto& [row, number] : entries.pairs) {
    if (std::isinf(*parse_number(number))) {
      throw LineFault{"the coefficient " + in_quotes(number) + " is infinite"};
    }
  }
  if (entries.name.empty() && mentions_.size() > 0) entries.name = mentions_.names.back();
  if (!continues(entries.name)) {
    mentions_.open(mentions_.copied_names.emplace_back(entries.name), line_in_piece,
                   marker_open_.value_or(false));
  }
  for (const auto& [row, number] : entries.pairs) {
    const std::int32_t slot = rows_.slot(row);
    if (slot != RowTable::dropped) mentions_.items.push_back({slot, *parse_number(number)});
  }
}

void ColumnSection::join_pieces(const SharedText& text, Index lines_before) {
  Parcel own_end;
  pack(own_end, marker_open_.has_value());
  pack(own_end, marker_open_.value_or(false));
  pack_name(own_end, mentions_.size() > 0 ? mentions_.names.back() : "");
  const Parcel ends = text.comm().gather_joined<char>(own_end);

  Unpacker in(ends);
  for (int rank = 0; rank < text.comm().size(); ++rank) {
    if (rank == text.comm().rank()) {
      const Index unmarked = marker_open_ ? before_first_marker_ : mentions_.size();
      for (Index k = 0; k < unmarked; ++k) mentions_.details[k].marked = earlier_marker_open_;
      for (Index k = 0; k < mentions_.size() && mentions_.names[k].empty(); ++k) {
        if (earlier_name_.empty()) {
          throw line_error(text.path(), lines_before + mentions_.details[k].line,
                           "the first column has no name");
        }
        mentions_.names[k] = mentions_.copied_names.emplace_back(earlier_name_);
      }
    }
    const bool has_marker = in.take<bool>();
    if (const bool open = in.take<bool>(); has_marker) earlier_marker_open_ = open;
    if (const std::string_view name = in.name(); !name.empty()) earlier_name_ = name;
  }
}

}  // namespace widelp
