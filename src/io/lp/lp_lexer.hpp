#pragma once

#include <array>
#include <string>
#include <string_view>

#include "io/text/text_window.hpp"

namespace widelp {

struct LpToken {
  enum class Kind { name, number, sign, at_most, at_least, equal, colon, end };

  Kind kind = Kind::end;
  std::string text;
  double value = 0;  ///< Of a number; ±1 for a sign.
  Index line = 1;
  bool starts_line = true;

  [[nodiscard]] bool is_relation() const {
    return kind == Kind::at_most || kind == Kind::at_least || kind == Kind::equal;
  }
};

/// The tokens of a file in the LP format. Lines may have any length.
class LpLexer {
 public:
  static constexpr std::size_t lookahead = 3;

  explicit LpLexer(TextWindow& window) : window_(window) {}

  /// The token `ahead` places after the next, valid until it is dropped.
  const LpToken& peek(std::size_t ahead = 0) {
    while (held_ <= ahead) read(tokens_[(front_ + held_++) % tokens_.size()]);
    return tokens_[(front_ + ahead) % tokens_.size()];
  }

  /// Drops the next token, which has been peeked at.
  void drop() {
    ++front_;
    --held_;
  }

  [[nodiscard]] Error error(Index line, const std::string& cause) const;

 private:
  static constexpr int end_of_text = -1;

  int byte(std::size_t ahead = 0) {
    if (ahead >= rest_.size()) refill();
    return ahead < rest_.size() ? static_cast<unsigned char>(rest_[ahead]) : end_of_text;
  }
  void refill();
  void skip_filler();
  void move_byte(LpToken& token);
  void read(LpToken& token);
  void read_number(LpToken& token);
  void read_name(LpToken& token);
  void read_operator(LpToken& token);

  TextWindow& window_;
  std::string_view rest_;
  Index rest_end_ = 0;
  Index line_ = 1;
  Index last_token_line_ = 0;
  std::array<LpToken, lookahead + 1> tokens_;  // A ring.
  std::size_t front_ = 0;
  std::size_t held_ = 0;
};

}  // namespace widelp
