// The LP format, and the parts of the text layer that no model file reaches.
#include <gmock/gmock.h>

#include "io/text/compression.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/words.hpp"
#include "io/text_models.hpp"

namespace widelp::test {
namespace {

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;

class LpFormat : public TextModelTest {};

const std::string blend_lp = R"(\ A comment
Maximize
 profit: 3 x + 2.5y - z
   + 10
Subject To
 c2: x + y <= 4
 -2 <= x - z + 1 <= 6
 sum: 2 x + x
   - 1e1 z = -3
Bounds
 y <= 40
 z free
End
)";

TEST_F(LpFormat, ReadsEachKindOfRowHoweverTheFileWasSaved) {
  const std::vector<std::string> saved = {blend_lp,
                                          replaced(blend_lp, "\n", "\r\n"),
                                          replaced(blend_lp, "\n", "\r"),
                                          replaced(blend_lp, " ", "\t"),
                                          "\xef\xbb\xbf" + lower_case(blend_lp),
                                          compressed(blend_lp, Compression::xz)};
  for (const std::string& text : saved) {
    const Model model = parse(text, "named wrongly.mps");
    expect_model(model, {.cost = {3, 2.5, -1},
                         .rows = {{1, 1, 0}, {1, 0, -1}, {3, 0, -10}},
                         .row_lower = {-inf, -3, -3},
                         .row_upper = {4, 5, -3},
                         .lower = {0, 0, -inf},
                         .upper = {inf, 40, inf},
                         .maximize = true,
                         .offset = 10});
    EXPECT_THAT(names_in(model), ElementsAre("c2", "c2_", "sum", "x", "y", "z"));
  }
}

TEST_F(LpFormat, ReadsEachKindOfBoundAndRelaxesIntegers) {
  const Model model = parse(
      "min\nobj:\nst\nbounds\n-inf <= a <= 1e30\nb = 2\n5 >= c >= 1\n3 =< d\ne <= -1\n"
      "f >= -Infinity\ng >= 1\ngeneral\nd\nbinary\ng h\nsemi-continuous\nsos\nend");
  expect_model(model,
               {.cost = Vector(8),
                .lower = {-inf, 2, 1, 3, 0, -inf, 1, 0},
                .upper = {inf, 2, 5, inf, -1, inf, 1, 1}},
               3);
  EXPECT_THAT(warnings, HasSubstr("conflicts with the default lower bound of 0 for column 'e'"));
}

TEST_F(LpFormat, TakesALevelOfLazinessForNoCoefficient) {
  expect_model(parse("Minimize\n x\nSubject To\nLazy Constraints 3\n x >= 1\nLazy Constraints 2 x "
                     "<= 8\nEnd\n"),
               {.cost = {1},
                .rows = {{1}, {2}},
                .row_lower = {1, -inf},
                .row_upper = {inf, 8},
                .lower = {0},
                .upper = {inf}});
}

TEST_F(LpFormat, TakesKeywordsAsNamesAndRowsWithoutVariables) {
  const Model model = parse(
      "Minimize\n gen + 2 bin +\n end\nSubject To\n bounds: end - f[a,-1] > 1\n gen + st < 2\n"
      " none: >= -1\n zero: 0 <= 5\n - bin == 0\nBounds\n bin free\n end <= 3\nEnd\n");
  expect_model(model,
               {.cost = {1, 2, 1, 0, 0},
                .rows = {{0, 0, 1, -1, 0}, {1, 0, 0, 0, 1}, Vector(5), Vector(5), {0, -1, 0, 0, 0}},
                .row_lower = {1, -inf, -1, -inf, 0},
                .row_upper = {inf, 2, inf, 5, 0},
                .lower = {0, -inf, 0, 0, 0},
                .upper = {inf, inf, 3, inf, inf}});
}

TEST_F(LpFormat, KeepsRowsWhoseLabelsRepeatOrHoldAnything) {
  const Model model = parse(
      "min 1st: x\nst\n a: x >= 1\n a: x >= 2\n a_2: x >= 3\n 0_b:2 x >= 4\n 1e5x : x >= 5\n"
      " new-york_08:30: x >= 6\n c10:20 x >= 7\n a: x >= 8\nend\n");
  expect_model(model, {.cost = {1},
                       .rows = {{1}, {1}, {1}, {2}, {1}, {1}, {20}, {1}},
                       .row_lower = {1, 2, 3, 4, 5, 6, 7, 8},
                       .row_upper = Vector(8, inf)});
  EXPECT_THAT(names_in(model),
              ElementsAre("a", "a_2_", "a_2", "0_b", "1e5x", "new-york_08:30", "c10", "a_8", "x"));
  EXPECT_THAT(warnings, HasSubstr("used again by 2 rows: all are kept, and the second 'a' is"));
}

TEST_F(LpFormat, SkipsBlockCommentsWhereverTheyStand) {
  const Model model = parse(
      "/* first\n*/ min x/**/ + 2 /* * / */ a/b\nst \\ /* no block\n/* c: x >= 9\n \\ x + y\n"
      " + z >= 8 + 7 x + y + z\n */ x + a/b >= 1 /* last */\nend /**/");
  expect_model(model, {.cost = {1, 2}, .rows = {{1, 1}}, .row_lower = {1}, .row_upper = {inf}});
}

TEST_F(LpFormat, TakesTimestampsAndBracketsAsPartsOfNames) {
  const std::vector<std::string> names = {"p(2030-01-0108:00:00,a-b)#0", "p_2030-01-01",
                                          "p_2030-01-01T08:00:00+01:00", "p_2030-01-01_8:30",
                                          "p_08:30:00"};
  for (const std::string& name : names) {
    const Model model =
        parse(replaced("min 2 @-y\nst\nr@:\n+1 @\n>= 3\nbounds\n@ <= 4\nend\n", "@", name));
    EXPECT_THAT(names_in(model), ElementsAre("r" + name, name, "y"));
    expect_model(model, {.cost = {2, -1},
                         .rows = {{1, 0}},
                         .row_lower = {3},
                         .row_upper = {inf},
                         .upper = {4, inf}});
    EXPECT_THAT(warnings, HasSubstr("part of a name, first in '" + name + "'"));
  }
  EXPECT_THAT(names_in(parse("min x(1)-y(2)+z2030-10\nend")), ElementsAre("x(1)", "y(2)", "z2030"));
  EXPECT_EQ(warnings, "");
}

/// Long and short rows, bounds and integers, with `gap` before each term.
std::string long_lp(const std::string& gap) {
  constexpr int columns = 4000;
  std::string sum, short_rows, bounds, integers;
  for (int j = 0; j < columns; ++j) {
    const std::string name = "x" + std::to_string(j);
    sum += gap + (j % 2 == 0 ? "+" : "- ") + std::to_string(j % 7 + 1) + " " + name;
    short_rows += "r" + name + ":" + gap + "+2 " + name + gap + ">= -" + std::to_string(j) + "\n";
    bounds += "-1 <= " + name + " <= +" + std::to_string(j) + "\n";
    integers += gap + name;
  }
  return "min 5" + sum + "\nst\n" + sum + " >= 1\n" + short_rows + sum + " = 2\nbounds\n" + bounds +
         "general" + integers + "\nend\n";
}

TEST_F(LpFormat, IsParsedByAllRanksAtOnce) {
  constexpr Index piece = 4096;
  for (const std::string gap : {" ", "\n", " \\ + 3 y + z\r\n"}) {
    const std::string text = long_lp(gap);
    const Model whole = read(folder.write("whole", text), SharedText::default_piece_bytes);
    for (const Compression method : {Compression::none, Compression::gzip}) {
      const std::string path =
          folder.write("model", method == Compression::none ? text : compressed(text, method));
      Index rounds = 0;
      const ReadHooks hooks{.progress = [&](double) { ++rounds; }};
      const Model model = read_text_model(world(), path, hooks, {piece, 1e9});
      EXPECT_EQ(all_numbers(model), all_numbers(whole));
      EXPECT_EQ(names_in(model), names_in(whole));
      // Each of the four sections may cut a round short.
      EXPECT_LE(rounds, std::ssize(text) / (piece * world().size()) + 6);
    }
    const std::string last_line = std::to_string(std::ranges::count(text, '\n'));
    const std::string path = folder.write("bad", replaced(text, "end\n", "3"));
    EXPECT_THAT(error_of([&] { read(path, piece); }), HasSubstr("line " + last_line + ": "));
  }
}

TEST_F(LpFormat, ReadsAMillionTermsOnALineOverTheLimitOfMps) {
  constexpr Index terms = 1'000'000;
  std::string text;
  for (Index j = 0; j < terms && world().is_root(); ++j) {
    text.append(" + 0.25 column_").append(std::to_string(j));
  }
  const Model model =
      read_model(world(), folder.write("wide.lp", "min " + text + "\nst\ncolumn_7 >= 1\nend\n"));
  EXPECT_EQ(model.total_columns, terms);
  EXPECT_EQ(model.total_nonzeros, 1);
  EXPECT_NEAR(to_double(model.local_columns()), to_double(terms) / world().size(), 2);
  EXPECT_EQ(model.column_name(0), "column_" + std::to_string(model.first_column));
  EXPECT_EQ(model.cost[model.local_columns() - 1], 0.25);
}

TEST_F(LpFormat, NamesTheLineAndTheCauseOfAFault) {
  const std::vector<std::array<std::string, 3>> faults = {
      {"2.5y", "2,5y", ", line 3: '2,5' has a decimal comma"},
      {"2.5y", "1.000.5 y", ", line 3: '1.000.5' is not a number"},
      {"2.5y", "nan y", ", line 3: 'nan' is NaN"},
      {"2.5y", "1e999 y", ", line 3: the coefficient of 'y' is infinite"},
      {"3 x", "\u2212x", ", line 3: '\u2212x' has a typographic sign"},
      {"3 x", "3 * x", ", line 3: unexpected '*'"},
      {"x + y", "x y", ", line 6: expected +, -, <=, >= or =, but found 'y'"},
      {"<= 4\n", "<= 4 000\n", ", line 6: expected the end of the line"},
      {"<= 4\n", "<= 4 y\n", ", line 6: expected the end of the line"},
      {"<= 4\n", "<= y\n", ", line 6: expected a number, but found 'y'"},
      {"<= 4\n", "<= -inf\n", ", line 6: an infinite side"},
      {"<= 4\n", "<> 4\n", ", line 6: '<>' is not a relation"},
      {"<= 6", ">= 6", ", line 7: two relations must be both"},
      {"x + y", "x + 2 (y+z)", ", line 6: brackets do not group terms"},
      {"x + y", "x(2030-01-01 08:00)", ", line 6: the name 'x(2030' has an unclosed bracket"},
      {"x + y", "x + 2 3y", ", line 6: expected +, -, <=, >= or =, but found '3'; a variable's"},
      {"x + y", "x + y_08:30", ", line 6: expected +, -, <=, >= or =, but found ':'; a variable's"},
      {"y <= 40", "new-york <= 40", ", line 11: expected <=, >=, = or free, but found '-'; a var"},
      {"Bounds", "/* Bounds", ", line 10: the comment that /* starts has no */"},
      {"<= 40", "<= 4 000", ", line 11: expected the end of the line"},
      {"End\n", "", ", line 12: the file ends with no End line"},
      {"End\n", "End\nx >= 1\n", ", line 14: expected nothing after End"},
      {"+ 10", "+ [ x ^ 2 ] / 2", ", line 4: the model has quadratic terms"},
      {"c2:", "c2: b = 1 ->", ", line 6: the model has indicator constraints"},
      {"End", "Semi-Continuous\n y\nEnd", ", line 14: the model has semi-continuous variables"},
      {"End", "SOS\n s: S1:: x:1\nEnd", ", line 14: the model has SOS constraints"}};
  for (const auto& [from, to, message] : faults) {
    EXPECT_THAT(refusal(replaced(blend_lp, from, to)), StartsWith(message));
  }
  EXPECT_THAT(refusal("Maximize multi-objectives\n a: Priority=1\n x\nEnd\n"),
              StartsWith(", line 1: the model has several objectives"));
  EXPECT_THAT(refusal("max: 3 x;\nc: x <= 1;\n"), HasSubstr("lp_solve's LP format"));
  EXPECT_THAT(refusal("/* a\nb */\nmax: 3 x;\n"), HasSubstr("lp_solve's LP format"));
  EXPECT_THAT(refusal("x + y\n", "model.LP"), HasSubstr("expected Minimize or Maximize"));
}

TEST(Numbers, AreReadWholeOrNotAtAll) {
  EXPECT_EQ(parse_number("+.5e1"), 5);
  EXPECT_EQ(parse_number("-1d-1"), -0.1);
  EXPECT_EQ(parse_number("-1e400"), -HUGE_VAL);
  EXPECT_EQ(parse_number("1e-400"), 0);
  EXPECT_EQ(parse_number("0." + std::string(400, '0') + "1e10"), 0);
  EXPECT_EQ(parse_number("1" + std::string(400, '0') + "e-10"), HUGE_VAL);
  for (const char* word : {"", "+", "+-1", "++1", "1e", "1,5", "0x10", "nan", "1.5x", "1 "}) {
    EXPECT_EQ(parse_number(word), std::nullopt) << word;
  }
}

TEST(TextLines, AreDecodedAndCounted) {
  using namespace std::string_literals;
  const ScratchFolder folder;
  SharedText text(world(), folder.write("lines", "\xff\xfe\x16\x04\r\0\n\0\r\0z\0"s));
  EXPECT_EQ(text.next_line(), "\u0416");
  EXPECT_EQ(text.next_line(), "");
  EXPECT_EQ(text.next_line(), "z");
  EXPECT_EQ(text.line_number(), 3);
  EXPECT_EQ(text.next_line(), std::nullopt);
}

TEST(Directory, KeepsTheFirstNumberOfANameAndSpreadsTheNames) {
  std::vector<std::string> names = {"shared"};
  for (int k = 1; k < 3000; ++k) names.push_back(std::to_string(world().rank() * 3000 + k));
  NameDirectory directory(world());
  const std::vector<Index> numbers = directory.insert(
      std::vector<std::string_view>(names.begin(), names.end()), Index{3000} * world().rank());
  EXPECT_EQ(numbers.front(), 0);
  EXPECT_EQ(numbers.back(), std::stol(names.back()));
  EXPECT_THAT(directory.find(std::vector<std::string_view>{"17", "017"}),
              ElementsAre(17, NameDirectory::absent));
  EXPECT_NEAR(to_double(directory.local_size()), 3000, 300);
}

}  // namespace
}  // namespace widelp::test
