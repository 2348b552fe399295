#include "io/lp/lp_parser.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/columns/mentions.hpp"
#include "io/columns/model_source.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

enum class LpSection { constraints, bounds, generals, binaries, end, refused };

struct LpHeading {
  std::string_view first;
  std::string_view second;
  LpSection section;
  const char* content = nullptr;  ///< Of a section that is refused.
};

// Of two headings with the same first word, the longer comes first.
constexpr std::array<LpHeading, 25> lp_headings = {{
    {"subject", "to", LpSection::constraints},
    {"such", "that", LpSection::constraints},
    {"st", "", LpSection::constraints},
    {"st.", "", LpSection::constraints},
    {"s.t.", "", LpSection::constraints},
    {"lazy", "constraints", LpSection::constraints},
    {"bounds", "", LpSection::bounds},
    {"bound", "", LpSection::bounds},
    {"general", "constraints", LpSection::refused, "general constraints"},
    {"general", "", LpSection::generals},
    {"generals", "", LpSection::generals},
    {"gen", "", LpSection::generals},
    {"integer", "", LpSection::generals},
    {"integers", "", LpSection::generals},
    {"binary", "", LpSection::binaries},
    {"binaries", "", LpSection::binaries},
    {"bin", "", LpSection::binaries},
    {"end", "", LpSection::end},
    {"semi", "-", LpSection::refused, "semi-continuous variables"},
    {"semi", "", LpSection::refused, "semi-continuous variables"},
    {"semis", "", LpSection::refused, "semi-continuous variables"},
    {"sos", "", LpSection::refused, "SOS constraints"},
    {"user", "cuts", LpSection::refused, "cuts for an integer solver"},
    {"pwlobj", "", LpSection::refused, "a piecewise-linear objective"},
    {"pwl", "", LpSection::refused, "piecewise-linear constraints"},
}};

/// An interval, narrowed by relations to numbers.
struct LpSides {
  std::optional<double> lower;
  std::optional<double> upper;
};

class LpParser {
  using Kind = LpToken::Kind;
  using Place = LpState::Place;

 public:
  LpParser(SharedText& text, const LpPause& start)
      : lexer_(text, start.position), state_(start.state) {}

  LpPiece parse(Index limit) {
    piece_.start = {lexer_.position(), state_};
    do {
      may_pause_ = false;
      step();
    } while (state_.place != Place::end && !(may_pause_ && lexer_.position().offset > limit));
    piece_.end = {lexer_.position(), state_};
    return std::move(piece_);
  }

  /// Moves to what looks like the first pause, and takes the state that is usual there.
  bool guess_pause(Index limit) {
    const bool in_sums = in_objective() || section() == LpSection::constraints;
    const Place place = in_objective() ? Place::objective : Place::left_sum;
    state_ = {in_sums ? place : Place::between, state_.heading, in_sums};
    while (next().kind != Kind::end && lexer_.position().offset <= limit) {
      const bool is_name = next().kind == Kind::name;
      lexer_.drop();
      if (in_sums ? is_name && (next().kind == Kind::sign || next().is_relation())
                  : section() != LpSection::bounds || next().starts_line) {
        return true;
      }
    }
    return false;
  }

 private:
  [[nodiscard]] bool in_objective() const { return state_.place <= Place::objective; }
  [[nodiscard]] LpSection section() const { return lp_headings.at(state_.heading).section; }

  /// Reads a term, a statement that is no row, or what stands around a sum.
  void step() {
    if (state_.place == Place::start) return begin_objective();
    if (state_.place == Place::between) {
      return next().kind == Kind::end || find_heading() != nullptr ? read_heading()
                                                                   : read_statement();
    }
    if (next().kind == Kind::sign) return read_term();
    if (state_.place == Place::objective) return read_heading();
    state_.place == Place::left_sum ? end_left_sum() : end_middle_sum();
  }

  const LpToken& next(std::size_t ahead = 0) { return lexer_.peek(ahead); }

  [[noreturn]] void fail(const std::string& cause) { throw lexer_.error(next().line, cause); }

  [[noreturn]] void fail_at_next(const std::string& expected) {
    if (next().kind == Kind::end) fail("the file ends with no End line, so it may be truncated");
    fail("expected " + expected + ", but found " + in_quotes(next().text) + likely_cause());
  }

  /// Where the next token seems to be a part of a name.
  const char* likely_cause() {
    if (!next().starts_word && (next().kind == Kind::colon || next().kind == Kind::sign)) {
      return "; a variable's name may hold this only within brackets or a full timestamp";
    }
    const bool leads_name =
        next().kind == Kind::number && next(1).kind == Kind::name && !next(1).starts_word;
    return leads_name ? "; a variable's name cannot start with a digit" : "";
  }

  /// The words of headings also serve as names, as what follows on their line shows.
  const LpHeading* find_heading() {
    if (next().kind != Kind::name || next().text.size() > 8) return nullptr;
    for (const LpHeading& heading : lp_headings) {
      if (!equal_ignoring_case(next().text, heading.first)) continue;
      const LpToken& after = next(1);
      if (!heading.second.empty()) {
        if (!equal_ignoring_case(after.text, heading.second)) continue;
        if (after.kind == Kind::name || equal_ignoring_case(next(2).text, "continuous")) {
          return &heading;
        }
        continue;
      }
      const bool may_lead_sign = heading.section == LpSection::constraints && in_objective();
      const bool is_name = after.kind == Kind::colon || after.is_relation() ||
                           (after.kind == Kind::sign && !may_lead_sign) ||
                           equal_ignoring_case(after.text, "free");
      return is_name && !after.starts_line ? nullptr : &heading;
    }
    return nullptr;
  }

  void read_heading() {
    const LpHeading* heading = find_heading();
    if (heading == nullptr) fail_at_next("+, - or a section such as Subject To");
    const int words = heading->second.empty() ? 1 : heading->second == "-" ? 3 : 2;
    for (int k = 0; k < words; ++k) lexer_.drop();
    if (next().kind == Kind::colon) lexer_.drop();
    const bool has_level = heading->first == "lazy" && next().kind == Kind::number &&
                           !next().starts_line && next(1).starts_line;
    if (has_level) lexer_.drop();  // It tells an integer solver how eagerly to add the rows.
    const bool ends = heading->section == LpSection::end;
    if (ends && next().kind != Kind::end) fail_at_next("nothing after End");
    state_ = {ends ? Place::end : Place::between,
              narrow<std::uint8_t>(heading - lp_headings.data())};
  }

  void read_statement() {
    if (section() == LpSection::refused) fail(not_linear(lp_headings.at(state_.heading).content));
    if (section() == LpSection::constraints) return begin_row();
    may_pause_ = true;
    if (section() == LpSection::bounds) return read_bound();
    add_item(take_variable(), {section() == LpSection::binaries ? Item::binary : Item::integer, 0});
  }

  /// The name is valid until the next token is looked at.
  std::string_view take_variable() {
    const LpToken& token = next();
    if (token.kind != Kind::name) fail_at_next("the name of a variable");
    if (token.guessed && piece_.guessed_name.empty()) piece_.guessed_name = token.text;
    lexer_.drop();
    return token.text;
  }

  void add_item(std::string_view column, Item item) {
    pack_name(piece_.terms, column);
    pack(piece_.terms, item);
  }

  bool at_label() {
    return (next().kind == Kind::name || next().kind == Kind::number) &&
           next(1).kind == Kind::colon;
  }

  std::string take_label() {
    if (!at_label()) return {};
    std::string label = next().text;
    lexer_.drop();
    lexer_.drop();
    return label;
  }

  /// The product of the signs that come next, if any do.
  std::optional<double> take_signs() {
    std::optional<double> sign;
    for (; next().kind == Kind::sign; lexer_.drop()) sign = sign.value_or(1) * next().value;
    return sign;
  }

  double take_number() {
    const double sign = take_signs().value_or(1);
    if (next().kind != Kind::number) fail_at_next("a number");
    const double value = sign * next().value;
    lexer_.drop();
    return value;
  }

  Kind take_relation(const char* expected) {
    if (!next().is_relation()) fail_at_next(expected);
    const Kind relation = next().kind;
    lexer_.drop();
    return relation;
  }

  /// The objective ends at a heading, even where a variable could stand.
  bool at_variable() {
    if (next().kind != Kind::name) return false;
    return !in_objective() || !next().starts_line || find_heading() == nullptr;
  }

  /// The first term of a sum needs no sign, and may be missing.
  void read_term() {
    const std::optional<double> sign = take_signs();
    const bool has_number = next().kind == Kind::number;
    const double coefficient = sign.value_or(1) * (has_number ? next().value : 1);
    if (has_number) lexer_.drop();
    if (at_variable() || (sign && !has_number && next().kind == Kind::name)) {
      add_term(coefficient);
    } else if (has_number && in_objective()) {
      if (std::isinf(coefficient)) fail("the objective's constant is infinite");
      piece_.objective_constants.push_back(coefficient);
    } else if (has_number) {
      state_.constant += coefficient;
    } else if (sign) {
      fail_at_next("a number or a variable");
    }
  }

  void add_term(double coefficient) {
    if (std::isinf(coefficient))
      fail("the coefficient of " + in_quotes(next().text) + " is infinite");
    const auto slot = in_objective() ? Item::cost : narrow<std::int32_t>(piece_.rows_begun);
    add_item(take_variable(), {slot, coefficient});
    state_.has_variables = may_pause_ = true;
  }

  void begin_objective() {
    if (next().kind != Kind::name || !is_lp_sense(next().text))
      fail_at_next("Minimize or Maximize");
    piece_.maximize = lower_case(next().text).starts_with("max");
    lexer_.drop();
    if (equal_ignoring_case(next().text, "multi") &&
        equal_ignoring_case(next(2).text, "objectives")) {
      fail("the model has several objectives, and widelp solves for one; combine or remove them");
    }
    if (next().kind == Kind::colon) lexer_.drop();
    take_label();
    state_.place = Place::objective;
    read_term();
  }

  /// Notes `subject RELATION value`, or `value RELATION subject` if `mirrored`.
  void add_side(LpSides& sides, Kind relation, double value, bool mirrored) {
    const Index line = lexer_.position().line;
    const bool sets_lower = relation != (mirrored ? Kind::at_least : Kind::at_most);
    const bool sets_upper = relation != (mirrored ? Kind::at_most : Kind::at_least);
    if ((sets_lower && sides.lower) || (sets_upper && sides.upper)) {
      throw lexer_.error(line, "two relations must be both <= or both >=");
    }
    value = as_bound(value);
    if (std::isnan(value) || (sets_lower && value == infinity) ||
        (sets_upper && value == -infinity)) {
      throw lexer_.error(line, "an infinite side that nothing can meet");
    }
    if (sets_lower) sides.lower = value;
    if (sets_upper) sides.upper = value;
  }

  /// Otherwise the end of `x <= 1 000` or `x <= 2 y` would start the next statement.
  void require_statement_end() {
    if (next().starts_line || at_label() || find_heading() != nullptr) return;
    fail_at_next("the end of the line after the right-hand side, which must be one number");
  }

  /// A row is `sum REL number`, or `number REL sum REL number`.
  void begin_row() {
    pack_name(piece_.labels, take_label());
    ++piece_.rows_begun;
    state_.place = Place::left_sum;
    read_term();
  }

  void end_left_sum() {
    const Kind relation = take_relation("+, -, <=, >= or =");
    if (state_.has_variables) return end_row({}, relation, take_number() - state_.constant);
    state_ = {Place::middle_sum, state_.heading, false, relation, state_.constant};
    // A number that ends its line is the whole sum.
    const std::size_t signs = next().kind == Kind::sign ? 1 : 0;
    if (next(signs).kind != Kind::number || !next(signs + 1).starts_line) return read_term();
    state_.constant = take_number();
    end_middle_sum();
  }

  void end_middle_sum() {
    if (!state_.has_variables && !next().is_relation()) {
      return end_row({}, state_.relation, state_.constant - state_.left_constant);
    }
    LpSides sides;
    add_side(sides, state_.relation, state_.left_constant - state_.constant, true);
    const Kind second = take_relation("a second relation, or else the variables on the left");
    end_row(sides, second, take_number() - state_.constant);
  }

  void end_row(LpSides sides, Kind relation, double value) {
    add_side(sides, relation, value, false);
    require_statement_end();
    piece_.sides.push_back(sides.lower.value_or(-infinity));
    piece_.sides.push_back(sides.upper.value_or(infinity));
    state_ = {Place::between, state_.heading};
  }

  /// `x free`, or `x` with a relation to a number on either side or on both.
  void read_bound() {
    LpSides sides;
    const bool starts_with_number = next().kind != Kind::name;
    if (starts_with_number) {
      const double value = take_number();
      add_side(sides, take_relation("<=, >= or ="), value, true);
    }
    const std::string name(take_variable());
    if (!starts_with_number && equal_ignoring_case(next().text, "free")) {
      sides = {-infinity, infinity};
      lexer_.drop();
    } else if (!starts_with_number || next().is_relation()) {
      const Kind relation = take_relation("<=, >=, = or free");
      add_side(sides, relation, take_number(), false);
    }
    if (next().kind == Kind::number) require_statement_end();
    if (sides.lower) add_item(name, {Item::lower, *sides.lower});
    if (sides.upper) add_item(name, {Item::upper, *sides.upper});
  }

  LpLexer lexer_;
  LpState state_;
  LpPiece piece_;
  bool may_pause_ = false;
};

/// Where lexing can start, soon after `offset`: at a line's end, which no `\` comment crosses, or
/// within a long line at a blank.
Index word_boundary(SharedText& text, Index offset) {
  constexpr Index usual_line = 2048;
  const std::string_view ahead = text.bytes_from(offset, usual_line).substr(0, usual_line);
  std::size_t at = ahead.find_first_of("\r\n");
  if (at == ahead.npos) at = ahead.find_first_of(" \t");
  return offset + narrow<Index>(std::min(at, ahead.size()));
}

}  // namespace

bool is_lp_sense(std::string_view word) {
  const auto senses = {"min", "minimize", "minimise", "minimum",
                       "max", "maximize", "maximise", "maximum"};
  return std::ranges::any_of(senses,
                             [&](const char* sense) { return equal_ignoring_case(word, sense); });
}

LpPiece parse_lp(SharedText& text, const LpPause& start, Index limit) {
  return LpParser(text, start).parse(word_boundary(text, limit));
}

std::optional<LpPiece> parse_lp_from_guess(SharedText& text, const LpState& earlier, Range range) {
  try {
    LpParser parser(text, {{word_boundary(text, range.begin), 0}, earlier});
    const Index limit = word_boundary(text, range.end);
    if (parser.guess_pause(limit)) return parser.parse(limit);
  } catch (const Error&) {
    return std::nullopt;  // A true fault is met again by the rank that knows the state.
  }
  return std::nullopt;
}

}  // namespace widelp
