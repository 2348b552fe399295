#include "io/mps/fields.hpp"

#include <algorithm>
#include <map>

#include "io/text/words.hpp"

namespace widelp {
namespace {

bool continues_character(char c) { return (c & 0xc0) == 0x80; }

/// A line as a punched card: 80 columns, numbered from 1, from which fields are lifted.
class Card {
 public:
  /// A column holds a byte, or with `by_characters` a whole UTF-8 character.
  Card(std::string_view line, bool by_characters) {
    text_.reserve(width);
    for (const char c : line) {
      if (by_characters && continues_character(c) && !text_.empty()) {
        character_tails_[text_.size()] += c;
        continue;
      }
      text_.append(c == '\t' ? 8 - text_.size() % 8 : 1, is_blank(c) ? ' ' : c);
    }
    text_.resize(std::max(text_.size(), width), ' ');
    if (is_blank_from(width + 1) && view(62, 72).empty()) blank_out(73, width);
  }

  /// A `$` that starts a field starts a comment, unless a number follows it as it would a row.
  void drop_comment(std::size_t first, std::size_t number_first) {
    std::string_view rest = std::string_view(text_).substr(number_first - 1);
    if (text_[first - 1] == '$' && !parse_number(take_word(rest))) blank_out(first, text_.size());
  }

  std::string lift_name(std::size_t first, std::size_t last) {
    std::string name = text_.substr(first - 1, last - first + 1);
    for (std::size_t column = last; column >= first && !character_tails_.empty(); --column) {
      const auto tail = character_tails_.find(column);
      if (tail != character_tails_.end()) name.insert(column - first + 1, tail->second);
    }
    blank_out(first, last);
    return std::string(trimmed(name));
  }

  /// The word that starts between the two columns.
  std::string lift_number(std::size_t first, std::size_t last) {
    const std::size_t start = text_.find_first_not_of(' ', first - 1);
    if (start >= last) return {};
    return lift_name(start + 1, std::min(text_.find(' ', start), text_.size()));
  }

  [[nodiscard]] bool is_blank_from(std::size_t first) const {
    return text_.find_first_not_of(' ', first - 1) == text_.npos;
  }

 private:
  static constexpr std::size_t width = 80;

  [[nodiscard]] std::string_view view(std::size_t first, std::size_t last) const {
    return trimmed(std::string_view(text_).substr(first - 1, last - first + 1));
  }

  void blank_out(std::size_t first, std::size_t last) {
    std::fill_n(&text_[first - 1], last - first + 1, ' ');
  }

  std::string text_;
  std::map<std::size_t, std::string> character_tails_;  // By column: all bytes after the first.
};

std::optional<FixedFields> fields_of_card(Card card) {
  card.drop_comment(15, 25);
  card.drop_comment(40, 50);
  FixedFields fields;
  fields.code = card.lift_name(2, 3);
  fields.name = card.lift_name(5, 12);
  fields.targets[0] = card.lift_name(15, 22);
  fields.numbers[0] = card.lift_number(25, 36);
  fields.targets[1] = card.lift_name(40, 47);
  fields.numbers[1] = card.lift_number(50, 61);
  if (!card.is_blank_from(1)) return std::nullopt;
  return fields;
}

}  // namespace

bool is_mps_filler(std::string_view line) {
  if (line.starts_with('*')) return true;
  const std::string_view word = take_word(line);
  return word.empty() || word == "*";
}

std::vector<std::string_view> split_words(std::string_view line) {
  std::vector<std::string_view> words;
  words.reserve(5);
  for (auto word = take_word(line); !word.empty(); word = take_word(line)) words.push_back(word);
  return words;
}

std::optional<FixedFields> FixedFields::of(std::string_view line) {
  // An editor lines up characters, and a program lines up bytes.
  if (std::ranges::any_of(line, continues_character)) {
    if (auto fields = fields_of_card(Card(line, true))) return fields;
  }
  return fields_of_card(Card(line, false));
}

}  // namespace widelp
