#include "io/mps/row_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "io/columns/mentions.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/words.hpp"
#include "model/spread_rows.hpp"
#include "parallel/parcel.hpp"

namespace widelp {
namespace {

std::optional<EntryLine> split_fixed(std::string_view line) {
  auto fields = FixedFields::of(line);
  if (!fields || !fields->code.empty() || fields->targets[0].empty() ||
      fields->numbers[0].empty()) {
    return std::nullopt;
  }
  EntryLine split{fields->name, {{fields->targets[0], fields->numbers[0]}}};
  if (!fields->targets[1].empty() || !fields->numbers[1].empty()) {
    split.pairs.push_back({fields->targets[1], fields->numbers[1]});
  }
  return split;
}

std::optional<long double> extended_value(const std::string& number) {
  if (std::ranges::count_if(number, is_digit) < extended_range_digits) return std::nullopt;
  long double value = 0;
  const char* const end = number.data() + number.size();
  const auto result = std::from_chars(number.data(), end, value);
  return result.ptr == end && result.ec == std::errc() ? std::optional(value) : std::nullopt;
}

template <class T>
void set_once(std::optional<T>& target, T value, const char* what, const std::string& row) {
  if (target && *target != value) {
    throw LineFault{fmt::format("row {} is given a second, different {}", in_quotes(row), what)};
  }
  target = value;
}

}  // namespace

std::string RowTable::fault_of(const EntryLine& line) const {
  if (line.pairs.empty()) {
    return in_quotes(line.name) + " is not a known section, and no row and value follow it";
  }
  for (const auto& [row, number] : line.pairs) {
    if (slot(row) == unknown) return "row " + in_quotes(row) + " is not in the ROWS section";
    if (number.empty()) return "row " + in_quotes(row) + " has no value after it";
    if (!parse_number(number)) return why_not_a_number(number);
  }
  return {};
}

EntryLine RowTable::split_free(std::string_view line, bool name_is_optional) const {
  std::vector<std::string_view> words = split_words(line);
  for (std::size_t k = 2; k < words.size(); ++k) {
    const bool reads_as_pair =
        k + 2 == words.size() && words[k] != "$" && parse_number(words.back());
    if (words[k].starts_with('$') && slot(words[k]) == unknown && !reads_as_pair) words.resize(k);
  }
  const bool has_name = !name_is_optional || words.size() % 2 == 1 ||
                        (slot(words[0]) == unknown && !parse_number(words[1]));
  EntryLine split{std::string(has_name ? words[0] : "")};
  for (std::size_t k = has_name ? 1 : 0; k < words.size(); k += 2) {
    split.pairs.push_back(
        {std::string(words[k]), std::string(k + 1 < words.size() ? words[k + 1] : "")});
  }
  return split;
}

EntryLine RowTable::split(std::string_view line, bool name_is_optional) const {
  const auto fixed = form_ == MpsForm::free ? std::nullopt : split_fixed(line);
  const bool fixed_is_sound = fixed && fault_of(*fixed).empty();
  if (fixed_is_sound && form_ == MpsForm::fixed) return *fixed;
  EntryLine free = split_free(line, name_is_optional);
  if (fault_of(free).empty()) return free;
  if (fixed_is_sound) return *fixed;
  if (fixed) throw LineFault{fault_of(*fixed)};
  const bool is_misplaced = form_ == MpsForm::fixed && !free.pairs.empty();
  throw LineFault{fault_of(free) +
                  (is_misplaced ? "; the file is in fixed form, and this line is not" : "")};
}

void RowTable::choose_objective(std::string_view name) {
  if (names_ > 0) throw LineFault{"OBJNAME must come before the ROWS section"};
  objective_name_ = name;
}

std::string RowTable::row_name_of(std::string_view line) {
  const std::vector<std::string_view> words = split_words(line);
  if (words.size() < 2) throw LineFault{"the row has no name"};
  const auto fields = form_ == MpsForm::free ? std::nullopt : FixedFields::of(line);
  const bool fits = fields && fields->code == words[0] && fields->name.starts_with(words[1]) &&
                    (fields->targets[0] + fields->numbers[0]).empty() &&
                    (fields->targets[1] + fields->numbers[1]).empty();
  const bool is_one_word = words.size() == 2 || words[2].starts_with('$');
  if (fits) {
    if (!is_one_word && fields->name != words[1]) form_ = MpsForm::fixed;
    return std::string(is_one_word ? words[1] : fields->name);
  }
  if (!is_one_word || form_ == MpsForm::fixed) {
    throw LineFault{
        "a row's name may have blanks only in fixed form, where all names lie in columns 5 to 12"};
  }
  form_ = MpsForm::free;
  return std::string(words[1]);
}

void RowTable::read_row(std::string_view line, ModelSource& source) {
  std::string_view rest = line;
  const std::string_view code = take_word(rest);
  const char type = lower_case(code).front();
  if (code.size() != 1 || std::string_view("nlge").find(type) == std::string_view::npos) {
    throw LineFault{in_quotes(code) + " is not a row type (N, L, G or E) or a known section"};
  }
  const std::string name = row_name_of(line);
  if (std::ssize(name) > longest_name) throw LineFault{name_too_long(name)};
  constexpr Index rows_between_choices = 1 << 16;
  if (names_++ % rows_between_choices == 0 && !is_spread() && spreads_rows(comm_, layout_, rows_))
    spread();
  std::int32_t slot = dropped;
  if (type != 'n') {
    slot = narrow<std::int32_t>(rows_++);
  } else if (!has_objective_ && (objective_name_.empty() || objective_name_ == name)) {
    slot = Item::cost;
    has_objective_ = true;
  } else {
    ++dropped_rows_;
  }
  if (keeps(name)) keep(name, slot, {type});
  source.hold_rows(kept_.names.size(), kept_.names.bytes());
}

bool RowTable::keeps(std::string_view name) const {
  return !is_spread() || holder_of_name(name, comm_) == comm_.rank();
}

void RowTable::keep(std::string_view name, std::int32_t slot, const Constraint& constraint) {
  if (!kept_.names.insert(name).second)
    throw LineFault{"row " + in_quotes(name) + " is defined twice"};
  kept_.slots.push_back(slot);
  constraints_.push_back(constraint);
}

/// Null for an N row, and for one that another rank keeps.
RowTable::Constraint* RowTable::kept_constraint(std::string_view name) {
  const Index number = kept_.names.find(name);
  return kept_.slot(number) < 0 ? nullptr : &constraints_[number];
}

void RowTable::spread() {
  const Slots all = std::exchange(kept_, {});
  const std::vector<Constraint> constraints = std::exchange(constraints_, {});
  looked_up_.emplace();
  for (Index k = 0; k < all.names.size(); ++k) {
    if (keeps(all.names.names()[k])) keep(all.names.names()[k], all.slots[k], constraints[k]);
  }
}

void RowTable::look_up(Lines lines, Words words) {
  NameTable& wanted = looked_up_.emplace().names;
  while (!lines.empty()) {
    const std::string_view line = lines.take();
    std::string_view rest = line;
    bool is_row = words == Words::all;
    for (auto word = take_word(rest); !word.empty(); word = take_word(rest)) {
      if (is_row || word.starts_with('$')) wanted.insert(word);
      is_row = words == Words::all || !is_row;
    }
    if (const auto fields = form_ == MpsForm::free ? std::nullopt : FixedFields::of(line)) {
      for (const std::string& target : fields->targets) wanted.insert(target);
    }
  }
  std::vector<std::string_view> names(wanted.size());
  for (Index k = 0; k < wanted.size(); ++k) names[k] = wanted.names()[k];
  const std::vector<Index> slots =
      ask_name_holders(comm_, kept_.names, names, [&](Index number) { return kept_.slot(number); });
  looked_up_->slots.assign(slots.begin(), slots.end());
}

bool RowTable::SetChoice::accepts(const std::string& name) {
  if (first.empty()) first = name;
  if (!name.empty()) inside_first = name == first;
  has_others |= !inside_first;
  return inside_first;
}

void RowTable::read_right_hand_sides(std::string_view line) {
  const EntryLine entries = split(line, true);
  if (!rhs_set_.accepts(entries.name)) return;
  for (const auto& [row, number] : entries.pairs) {
    const double value = *parse_number(number);
    if (slot(row) == Item::cost) {
      if (std::isinf(value)) throw LineFault{"the objective's constant is infinite"};
      set_once(objective_rhs_, value, "right-hand side", row);
    } else if (Constraint* constraint = kept_constraint(row)) {
      if (std::isinf(as_bound(value)) && constraint->type != (value > 0 ? 'l' : 'g')) {
        throw LineFault{fmt::format("row {} cannot meet the infinite right-hand side {}",
                                    in_quotes(row), in_quotes(number))};
      }
      set_once(constraint->rhs, as_bound(value), "right-hand side", row);
    }
  }
}

void RowTable::read_ranges(std::string_view line) {
  const EntryLine entries = split(line, true);
  if (!range_set_.accepts(entries.name)) return;
  for (const auto& [row, number] : entries.pairs) {
    Constraint* constraint = kept_constraint(row);
    if (constraint == nullptr) continue;  // A range means nothing on an N row.
    const auto extended = extended_value(number);
    constraint->extended = extended.has_value();
    set_once(constraint->range, extended.value_or(as_bound(*parse_number(number))), "range", row);
  }
}

std::array<double, 2> RowTable::Constraint::bounds() const {
  const double side = rhs.value_or(0);
  if (!range) return {type == 'l' ? -infinity : side, type == 'g' ? infinity : side};
  const bool upward = type == 'g' || (type == 'e' && *range >= 0);
  const long double step = upward ? std::abs(*range) : -std::abs(*range);
  const double other =
      as_bound(extended ? static_cast<double>(side + step) : side + static_cast<double>(step));
  return {upward ? side : other, upward ? other : side};
}

/// Spread rows go from the ranks of their names to those of their numbers.
void RowTable::fill_rows(Model& model, const std::string& path) const {
  const Index first = model.held_rows().begin;
  std::vector<std::string_view> names(model.held_rows().size());
  const auto take = [&](Index i, std::string_view name, std::array<double, 2> bounds) {
    names[i - first] = name;
    model.row_lower[i - first] = bounds[0];
    model.row_upper[i - first] = bounds[1];
  };
  std::vector<Parcel> parcels(comm_.size());
  for (Index number = 0; number < kept_.names.size(); ++number) {
    const std::int32_t i = kept_.slots[number];
    if (i < 0) continue;
    const std::string_view name = kept_.names.names()[number];
    const Constraint& row = constraints_[number];
    if (row.range && std::isinf(row.rhs.value_or(0))) {
      throw file_error(path,
                       "row " + in_quotes(name) + " has a range from an infinite right-hand side");
    }
    if (!is_spread()) {
      take(i, name, row.bounds());
      continue;
    }
    Parcel& parcel = parcels[model.holder_of(i)];
    pack(parcel, i);
    pack_name(parcel, name);
    pack(parcel, row.bounds());
  }
  if (is_spread()) parcels = comm_.exchange(parcels);
  for (const Parcel& parcel : parcels) {
    for (Unpacker in(parcel); !in.empty();) {
      const auto i = in.take<std::int32_t>();
      const std::string_view name = in.name();
      take(i, name, in.take<std::array<double, 2>>());
    }
  }
  for (const std::string_view name : names) model.row_names.push_back(name);
}

Model RowTable::make_model(ModelSource& source) const {
  const std::string& path = source.text().path();
  if (!objective_name_.empty() && !has_objective_) {
    throw file_error(path, "OBJNAME " + in_quotes(objective_name_) + " is not an N row");
  }
  Model model(comm_, rows_, is_spread() ? even_row_starts(comm_, rows_) : std::vector<Index>());
  model.offset = 0 - objective_rhs_.value_or(0);
  fill_rows(model, path);

  if (dropped_rows_ > 0) {
    source.warn(
        fmt::format("N rows other than the objective are dropped ({} in all)", dropped_rows_));
  }
  if (model.offset != 0) {
    source.warn(
        fmt::format("the objective's right-hand side is read as the constant {}; some "
                    "solvers give it the other sign",
                    model.offset));
  }
  for (const SetChoice* set : {&rhs_set_, &range_set_}) {
    if (!set->has_others) continue;
    source.warn(fmt::format("of several {} sets, only the first, {}, is used",
                            set == &rhs_set_ ? "RHS" : "RANGES", in_quotes(set->first)));
  }
  return model;
}

}  // namespace widelp
