#include "io/mps/bound_section.hpp"

#include <array>

#include "io/text/words.hpp"

namespace widelp {
namespace {

/// What a type of bound does to each side of a column.
struct BoundType {
  enum Side { untouched, value, infinite, unit };
  std::string_view code;
  Side lower;
  Side upper;
  bool integer = false;

  [[nodiscard]] bool takes_value() const { return lower == value || upper == value; }
};

constexpr std::array<BoundType, 9> bound_types = {{
    {"UP", BoundType::untouched, BoundType::value},
    {"LO", BoundType::value, BoundType::untouched},
    {"FX", BoundType::value, BoundType::value},
    {"FR", BoundType::infinite, BoundType::infinite},
    {"MI", BoundType::infinite, BoundType::untouched},
    {"PL", BoundType::untouched, BoundType::infinite},
    {"BV", BoundType::unit, BoundType::unit, true},
    {"LI", BoundType::value, BoundType::untouched, true},
    {"UI", BoundType::untouched, BoundType::value, true},
}};

const BoundType& bound_type_of(std::string_view code) {
  for (const BoundType& type : bound_types) {
    if (equal_ignoring_case(code, type.code)) return type;
  }
  if (equal_ignoring_case(code, "SC") || equal_ignoring_case(code, "SI")) {
    throw LineFault{not_linear("semi-continuous bounds (" + std::string(code) + ")")};
  }
  throw LineFault{in_quotes(code) +
                  " is not a bound type (UP, LO, FX, FR, MI, PL, BV, LI or UI) or a known section"};
}

struct BoundLine {
  const BoundType* type;
  std::string set;
  std::string column;
  std::string number;
};

/// By position, where that gives another reading than the words do.
std::optional<BoundLine> split_fixed_bound(std::string_view line, const BoundType& type,
                                           MpsForm form) {
  const auto fields = FixedFields::of(line);
  if (!fields || fields->code.empty() || fields->targets[0].empty() ||
      !(fields->targets[1] + fields->numbers[1]).empty() ||
      (type.takes_value() && fields->numbers[0].empty())) {
    return std::nullopt;
  }
  // Where no row has a blank in its name, `BV BND x     1` is free form.
  if (form == MpsForm::either && fields->name.find(' ') != std::string::npos &&
      fields->numbers[0].empty() && parse_number(fields->targets[0])) {
    return std::nullopt;
  }
  return BoundLine{&type, fields->name, fields->targets[0], fields->numbers[0]};
}

BoundLine split_bound(std::string_view line, MpsForm form) {
  std::vector<std::string_view> words = split_words(line);
  const BoundType& type = bound_type_of(words[0]);
  if (form != MpsForm::free) {
    if (auto fixed = split_fixed_bound(line, type, form)) return *fixed;
  }
  for (std::size_t k = 3; k < words.size(); ++k) {
    if (words[k].starts_with('$')) words.resize(k);
  }
  if (words.size() < 2) throw LineFault{"the bound names no column"};
  if (words.size() > 4) throw LineFault{"unexpected " + in_quotes(words[4]) + " after the bound"};
  if (words.size() < (type.takes_value() ? 4 : 3)) words.insert(words.begin() + 1, "");
  words.resize(4);
  return {&type, std::string(words[1]), std::string(words[2]), std::string(words[3])};
}

double bound_value_of(const BoundLine& bound) {
  if (!bound.type->takes_value()) return 0;
  const auto number = parse_number(bound.number);
  if (!number) throw LineFault{why_not_a_number(bound.number)};
  const double value = as_bound(*number);
  if ((value == infinity && bound.type->lower == BoundType::value) ||
      (value == -infinity && bound.type->upper == BoundType::value)) {
    throw LineFault{"column " + in_quotes(bound.column) + " cannot meet the infinite bound " +
                    in_quotes(bound.number)};
  }
  return value;
}

}  // namespace

void BoundSection::start_piece() {
  mentions_.clear();
  in_piece_ = {};
}

void BoundSection::choose_set(std::string_view line) {
  if (chosen_set_.empty()) chosen_set_ = split_bound(line, form_).set;
}

void BoundSection::read_line(std::string_view line, Index line_in_piece) {
  if (const std::string fault = line_fault(line); !fault.empty()) throw LineFault{fault};
  if (is_mps_filler(line)) return;
  const BoundLine bound = split_bound(line, form_);
  const double value = bound_value_of(bound);
  if (bound.set.empty()) {
    in_piece_.unnamed = true;
  } else if (bound.set != chosen_set_) {
    if (chosen_set_.empty()) throw LineFault{};
    in_piece_.other = true;
    return;
  }

  mentions_.open(mentions_.copied_names.emplace_back(bound.column), line_in_piece);
  const auto add = [&](std::int32_t slot, BoundType::Side side, double infinite, double unit) {
    if (side == BoundType::untouched) return;
    mentions_.items.push_back({slot, side == BoundType::value  ? value
                                     : side == BoundType::unit ? unit
                                                               : infinite});
  };
  add(Item::lower, bound.type->lower, -infinity, 0);
  add(Item::upper, bound.type->upper, infinity, 1);
  if (bound.type->integer) mentions_.items.push_back({Item::integer, 0});
}

void BoundSection::join_pieces(const SharedText& text, Index /*lines_before*/) {
  for (const SetsSeen seen : text.comm().gather_each(in_piece_)) {
    in_section_.other |= seen.other;
    in_section_.unnamed |= seen.unnamed;
  }
}

void BoundSection::add_new_columns(const SharedText& text, std::span<const Index> started,
                                   Index lines_before) {
  ColumnTally in_round;
  for (const Index k : started) {
    // In `UP BND 5` or `BV x 1`, it is the fields that are wrong.
    const std::string_view name = mentions_.names[k];
    if (name == chosen_set_ || parse_number(name)) {
      throw line_error(text.path(), lines_before + mentions_.details[k].line,
                       "column " + in_quotes(name) +
                           " is not in the COLUMNS section: is a field missing from the line?");
    }
    in_round.add(name);
  }
  if (!in_round.join(text.comm())) return;
  if (new_columns_.count == 0) new_columns_.first_name = in_round.first_name;
  new_columns_.count += in_round.count;
}

void BoundSection::finish(ModelSource& source) const {
  if (new_columns_.count > 0) {
    source.warn("BOUNDS names what COLUMNS lacks: no cost and no entries are taken for " +
                new_columns_.described());
  }
  if (!in_section_.other) return;
  if (in_section_.unnamed) {
    throw file_error(
        source.text().path(),
        "BOUNDS has several sets, and lines that name none: name the set on each line");
  }
  source.warn("of several BOUNDS sets, only the first, " + in_quotes(chosen_set_) + ", is used");
}

}  // namespace widelp
