#include "io/lp/lp_parser.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "io/lp/lp_lexer.hpp"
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

 public:
  LpParser(ModelSource& source, const TermSink& sink)
      : source_(source), lexer_(source.text().root_window()), sink_(sink) {}

  LpRows parse() {
    read_objective();
    for (const LpHeading* heading = take_heading(); heading->section != LpSection::end;
         heading = take_heading()) {
      while (next().kind != Kind::end && find_heading() == nullptr) read_statement(*heading);
    }
    if (next().kind != Kind::end) fail_at_next("nothing after End");
    return std::move(rows_);
  }

 private:
  const LpToken& next(std::size_t ahead = 0) { return lexer_.peek(ahead); }

  [[noreturn]] void fail(const std::string& cause) { throw lexer_.error(next().line, cause); }

  [[noreturn]] void fail_at_next(const std::string& expected) {
    if (next().kind == Kind::end) fail("the file ends with no End line, so it may be truncated");
    fail("expected " + expected + ", but found " + in_quotes(next().text));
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
      const bool may_lead_sign = heading.section == LpSection::constraints && in_objective_;
      const bool is_name = after.kind == Kind::colon || after.is_relation() ||
                           (after.kind == Kind::sign && !may_lead_sign) ||
                           equal_ignoring_case(after.text, "free");
      return is_name && !after.starts_line ? nullptr : &heading;
    }
    return nullptr;
  }

  const LpHeading* take_heading() {
    const LpHeading* heading = find_heading();
    if (heading == nullptr) fail_at_next("+, - or a section such as Subject To");
    const int words = heading->second.empty() ? 1 : heading->second == "-" ? 3 : 2;
    for (int k = 0; k < words; ++k) lexer_.drop();
    if (next().kind == Kind::colon) lexer_.drop();
    in_objective_ = false;
    return heading;
  }

  void read_statement(const LpHeading& heading) {
    if (heading.section == LpSection::refused) fail(not_linear(heading.content));
    if (heading.section == LpSection::constraints) return read_constraint();
    if (heading.section == LpSection::bounds) return read_bound();
    if (next().kind != Kind::name) fail_at_next("the name of a variable");
    sink_(next().text, {heading.section == LpSection::binaries ? Item::binary : Item::integer, 0});
    lexer_.drop();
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
    return !in_objective_ || !next().starts_line || find_heading() == nullptr;
  }

  struct Sum {
    double constant = 0;
    bool has_variables = false;
  };

  /// Reads terms for as long as signs join them. With `may_be_side`, a number that ends its line
  /// is the whole sum.
  Sum read_sum(std::int32_t slot, bool may_be_side = false) {
    Sum sum;
    for (bool first = true; first || next().kind == Kind::sign; first = false) {
      const std::optional<double> sign = take_signs();
      const bool has_number = next().kind == Kind::number;
      const double coefficient = sign.value_or(1) * (has_number ? next().value : 1);
      if (has_number) lexer_.drop();
      if (first && has_number && may_be_side && next().starts_line) return {coefficient};
      if (at_variable() || (sign && !has_number && next().kind == Kind::name)) {
        if (std::isinf(coefficient))
          fail("the coefficient of " + in_quotes(next().text) + " is infinite");
        sink_(next().text, {slot, coefficient});
        lexer_.drop();
        sum.has_variables = true;
      } else if (has_number) {
        sum.constant += coefficient;
      } else if (sign) {
        fail_at_next("a number or a variable");
      }
    }
    return sum;
  }

  void read_objective() {
    if (next().kind != Kind::name || !is_lp_sense(next().text))
      fail_at_next("Minimize or Maximize");
    rows_.maximize = lower_case(next().text).starts_with("max");
    lexer_.drop();
    if (next().kind == Kind::colon) lexer_.drop();
    take_label();
    rows_.offset = read_sum(Item::cost).constant;
    if (!std::isfinite(rows_.offset)) fail("the objective's constant is infinite");
  }

  /// Notes `subject RELATION value`, or `value RELATION subject` if `mirrored`.
  void add_side(LpSides& sides, Kind relation, double value, bool mirrored, Index line) {
    const bool sets_lower = relation != (mirrored ? Kind::at_least : Kind::at_most);
    const bool sets_upper = relation != (mirrored ? Kind::at_most : Kind::at_least);
    if ((sets_lower && sides.lower) || (sets_upper && sides.upper)) {
      throw lexer_.error(line, "two relations must be both <= or both >=");
    }
    value = as_bound(value);
    if (std::isnan(value) || (sets_lower && value == no_bound) ||
        (sets_upper && value == -no_bound)) {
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

  /// `sum REL number`, or `number REL sum REL number`.
  void read_constraint() {
    const Index line = next().line;
    add_row(take_label(), line);
    const auto row = narrow<std::int32_t>(rows_.lower.size());
    const Sum left = read_sum(row);
    const Kind relation = take_relation("+, -, <=, >= or =");
    LpSides sides;
    const Sum middle = left.has_variables ? Sum{take_number()} : read_sum(row, true);
    if (middle.has_variables || (!left.has_variables && next().is_relation())) {
      add_side(sides, relation, left.constant - middle.constant, true, line);
      const Kind second = take_relation("a second relation, or else the variables on the left");
      add_side(sides, second, take_number() - middle.constant, false, line);
    } else {
      add_side(sides, relation, middle.constant - left.constant, false, line);
    }
    require_statement_end();
    rows_.lower.push_back(sides.lower.value_or(-no_bound));
    rows_.upper.push_back(sides.upper.value_or(no_bound));
  }

  void add_row(const std::string& label, Index line) {
    Index number = NameTable::absent;
    if (!label.empty()) {
      const auto [place, added] = rows_.labels.insert(label);
      if (!added) throw lexer_.error(line, "row " + in_quotes(label) + " is defined twice");
      number = place;
    }
    rows_.label_of_row.push_back(number);
    source_.hold_rows(std::ssize(rows_.label_of_row), rows_.labels.bytes());
  }

  /// `x free`, or `x` with a relation to a number on either side or on both.
  void read_bound() {
    const Index line = next().line;
    LpSides sides;
    const bool starts_with_number = next().kind != Kind::name;
    if (starts_with_number) {
      const double value = take_number();
      add_side(sides, take_relation("<=, >= or ="), value, true, line);
      if (next().kind != Kind::name) fail_at_next("the name of a variable");
    }
    const std::string name = next().text;
    lexer_.drop();
    if (!starts_with_number && equal_ignoring_case(next().text, "free")) {
      sides = {-no_bound, no_bound};
      lexer_.drop();
    } else if (!starts_with_number || next().is_relation()) {
      const Kind relation = take_relation("<=, >=, = or free");
      add_side(sides, relation, take_number(), false, line);
    }
    if (next().kind == Kind::number) require_statement_end();
    if (sides.lower) sink_(name, {Item::lower, *sides.lower});
    if (sides.upper) sink_(name, {Item::upper, *sides.upper});
  }

  ModelSource& source_;
  LpLexer lexer_;
  const TermSink& sink_;
  LpRows rows_;
  bool in_objective_ = true;
};

}  // namespace

bool is_lp_sense(std::string_view word) {
  const auto senses = {"min", "minimize", "minimise", "minimum",
                       "max", "maximize", "maximise", "maximum"};
  return std::ranges::any_of(senses,
                             [&](const char* sense) { return equal_ignoring_case(word, sense); });
}

LpRows parse_lp(ModelSource& source, const TermSink& sink) {
  return LpParser(source, sink).parse();
}

}  // namespace widelp
