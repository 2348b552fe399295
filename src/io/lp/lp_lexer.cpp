#include "io/lp/lp_lexer.hpp"

#include <algorithm>
#include <utility>

#include "io/columns/model_source.hpp"
#include "io/lp/lp_names.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

bool is_digit_byte(int c) { return c >= '0' && c <= '9'; }
bool is_sign_byte(int c) { return c == '+' || c == '-'; }

/// Characters that a word processor puts in place of operators and blanks. Taken as letters, they
/// would make another model: −x would be a variable.
bool has_typographic_operator(std::string_view name) {
  if (std::ranges::none_of(name, [](char c) { return std::uint8_t(c) >= 0x80; })) return false;
  const auto marks = {"\u2212", "\u2013", "\u2014", "\u2264", "\u2265", "\u00a0", "\u202f"};
  // The last three bytes are the no-break space and the dashes of the Windows code pages.
  return std::ranges::any_of(marks,
                             [&](const char* mark) { return name.find(mark) != name.npos; }) ||
         name.find_first_of("\xa0\x96\x97") == 0;
}

}  // namespace

Error LpLexer::error(Index line, const std::string& cause) const {
  return line_error(text_.path(), line, cause);
}

void LpLexer::refill(std::size_t bytes) {
  const Index begin = offset();
  rest_ = text_.bytes_from(begin, narrow<Index>(bytes));
  rest_end_ = begin + std::ssize(rest_);
}

void LpLexer::skip_byte() {
  const int c = byte();
  if (c == 0) throw error(line_, line_fault(rest_.substr(0, 1)));
  if (c == '\n' || (c == '\r' && byte(1) != '\n')) ++line_;
  rest_.remove_prefix(1);
}

void LpLexer::skip_block_comment() {
  const Index first_line = line_;
  rest_.remove_prefix(2);
  for (; byte() != '*' || byte(1) != '/'; skip_byte()) {
    if (byte() == end_of_text) throw error(first_line, "the comment that /* starts has no */");
  }
  rest_.remove_prefix(2);
}

void LpLexer::skip_filler() {
  for (int c = byte(); c != end_of_text; c = byte()) {
    if (c == '\\') {
      for (const Index line = line_; line_ == line && byte() != end_of_text;) skip_byte();
    } else if (c == '/' && byte(1) == '*') {
      skip_block_comment();
    } else if (c > ' ') {
      return;
    } else {
      if (c == '\x1b') throw error(line_, "a terminal's escape code is in the text");
      skip_byte();
    }
  }
}

void LpLexer::move_bytes(LpToken& token, std::size_t count) {
  token.text += rest_.substr(0, count);
  rest_.remove_prefix(count);
  if (std::ssize(token.text) > longest_name) throw error(line_, name_too_long(token.text));
}

void LpLexer::read(LpToken& token) {
  skip_filler();
  const int c = byte();
  token.text.clear();
  token.guessed = false;
  token.starts_word = offset() > last_read_.offset;
  token.starts_line = c == end_of_text || line_ > last_read_.line;
  if (c != end_of_text) last_read_.line = line_;
  token.line = std::max<Index>(1, last_read_.line);
  if (c == end_of_text) {
    token.kind = LpToken::Kind::end;
  } else if (is_operator_byte(c)) {
    read_operator(token);
  } else if (read_label(token)) {
    token.kind = LpToken::Kind::name;
  } else if (is_digit_byte(c) || ((c == '.' || c == ',') && is_digit_byte(byte(1)))) {
    read_number(token);
  } else {
    read_name(token);
  }
  token.end = last_read_.offset = offset();
}

bool LpLexer::read_label(LpToken& token) {
  if (!token.starts_word) return false;
  byte(name_lookahead);
  move_bytes(token, label_length(rest_));
  return !token.text.empty();
}

void LpLexer::read_number(LpToken& token) {
  // Commas and further points are taken in, so that 1,5 is refused and is not 1 times `,5`.
  const auto move_digits = [&] {
    while (is_digit_byte(byte()) || byte() == '.' || byte() == ',') move_bytes(token, 1);
  };
  move_digits();
  const std::size_t sign_bytes = is_sign_byte(byte(1)) ? 1 : 0;
  if ((byte() == 'e' || byte() == 'E') && is_digit_byte(byte(1 + sign_bytes))) {
    move_bytes(token, 1 + sign_bytes);
    move_digits();
  }
  const auto value = parse_number(token.text);
  if (!value) throw error(line_, why_not_a_number(token.text));
  token.kind = LpToken::Kind::number;
  token.value = *value;
}

void LpLexer::read_name(LpToken& token) {
  NameExtent extent;
  for (std::size_t seen = 0; seen < rest_.size() && std::cmp_less(seen, 2 * longest_name);) {
    seen = rest_.size();
    extent = name_extent(rest_);
    byte(extent.length + name_lookahead);  // If this brings more text, the name may be longer.
  }
  move_bytes(token, extent.length);
  token.guessed = extent.guessed;
  const std::string& name = token.text;
  if (extent.unclosed) {
    throw error(line_, "the name " + in_quotes(name) +
                           " has an unclosed bracket: a name has no blanks, and brackets do not "
                           "group terms");
  }
  if (extent.guessed && name.starts_with('(')) {
    throw error(line_, "brackets do not group terms: multiply out " + in_quotes(name));
  }
  if (equal_ignoring_case(name, "nan")) throw error(line_, why_not_a_number(name));
  if (has_typographic_operator(name)) {
    throw error(line_, in_quotes(name) + " has a typographic sign or a no-break space: write -, " +
                           "<=, >= and plain spaces");
  }
  const bool infinite = equal_ignoring_case(name, "inf") || equal_ignoring_case(name, "infinity");
  token.kind = infinite ? LpToken::Kind::number : LpToken::Kind::name;
  token.value = infinity;
}

void LpLexer::read_operator(LpToken& token) {
  const int c = byte();
  if ((c == '-' && byte(1) == '>') || (c == '<' && byte(1) == '-' && byte(2) == '>')) {
    throw error(line_, not_linear("indicator constraints ('->')"));
  }
  move_bytes(token, 1);
  if (c == '[' || c == '^') throw error(line_, not_linear("quadratic terms"));
  if (c == '*' || c == ']') {
    throw error(line_, "unexpected " + in_quotes(token.text) +
                           ": a term is written like 3 x, and quadratic terms are not solved");
  }
  if (!is_relation_byte(c)) {
    token.kind = c == ':' ? LpToken::Kind::colon : LpToken::Kind::sign;
    token.value = c == '-' ? -1 : 1;
    return;
  }
  if (is_relation_byte(byte())) move_bytes(token, 1);
  const auto has = [&](char mark) { return token.text.find(mark) != std::string::npos; };
  if (token.text.size() == 2 && !has('=')) {
    throw error(line_, in_quotes(token.text) + " is not a relation (<=, >= or =)");
  }
  token.kind = has('<')   ? LpToken::Kind::at_most
               : has('>') ? LpToken::Kind::at_least
                          : LpToken::Kind::equal;
}

}  // namespace widelp
