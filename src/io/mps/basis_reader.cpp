#include "io/mps/basis_reader.hpp"

#include <array>

#include "io/mps/fields.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

constexpr std::array<std::string_view, 4> basis_codes = {"XU", "XL", "UL", "LL"};

/// The statuses that lines give by name, of rows or of columns. They are looked up in batches.
class NamedStatuses {
 public:
  /// `own` has this rank's statuses, for the numbers from `first` on.
  NamedStatuses(NameDirectory names, std::string kind, Index first, std::vector<BasisStatus>& own)
      : names_(std::move(names)), kind_(std::move(kind)), first_(first), own_(own) {}

  /// Collective, like the next.
  void add(std::string_view name, BasisStatus status, const SharedText& text) {
    constexpr std::size_t batch = 1 << 16;
    named_.push_back({std::string(name), status, text.line_number()});
    if (named_.size() == batch) place(text);
  }

  void place(const SharedText& text) {
    std::vector<std::string_view> names;
    for (const Named& item : named_) names.emplace_back(item.name);
    const std::vector<Index> numbers = names_.find(names);
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      if (numbers[k] == NameDirectory::absent)
        throw line_error(text.path(), named_[k].line,
                         "the model has no " + kind_ + " " + in_quotes(names[k]));
      const Index place = numbers[k] - first_;
      if (place >= 0 && place < std::ssize(own_)) own_[place] = named_[k].status;
    }
    named_.clear();
  }

 private:
  struct Named {
    std::string name;
    BasisStatus status;
    Index line;
  };

  NameDirectory names_;
  std::string kind_;
  Index first_;
  std::vector<BasisStatus>& own_;
  std::vector<Named> named_;
};

/// Every rank reads every line.
class BasisReader {
 public:
  BasisReader(const Model& model, SharedText& text)
      : text_(text),
        basis_{std::vector(model.local_columns(), BasisStatus::lower),
               std::vector(model.held_rows().size(), BasisStatus::basic)},
        columns_(NameDirectory::of_columns(model), "column", model.first_column, basis_.columns),
        rows_(NameDirectory::of_rows(model, text.path()), "row", model.held_rows().begin,
              basis_.rows) {}

  Basis read() {
    while (const auto line = text_.next_line()) {
      if (is_mps_filler(*line) || line->starts_with("NAME")) continue;
      if (line->starts_with("ENDATA")) {
        rows_.place(text_);
        columns_.place(text_);
        return std::move(basis_);
      }
      take(*line);
    }
    throw text_.error("the basis ends before ENDATA: it may have been cut short");
  }

 private:
  void take(std::string_view line) {
    std::vector<std::string_view> words = split_words(line);
    const std::string_view code = words[0];
    const bool pairs = code.starts_with('X');
    if (std::ranges::count(basis_codes, code) == 0)
      throw text_.error(in_quotes(code) + " is not XU, XL, UL or LL");
    // A fourth word is a value, unless the names have blanks.
    const std::optional<FixedFields> fixed =
        words.size() > 3 ? FixedFields::of(line) : std::nullopt;
    if (fixed) words = {code, fixed->name, fixed->targets[0]};
    if (words.size() < (pairs ? 3 : 2)) throw text_.error("a name is missing");
    const BasisStatus bound =
        code == "XU" || code == "UL" ? BasisStatus::upper : BasisStatus::lower;
    columns_.add(words[1], pairs ? BasisStatus::basic : bound, text_);
    if (pairs) rows_.add(words[2], bound, text_);
  }

  SharedText& text_;
  Basis basis_;
  NamedStatuses columns_;
  NamedStatuses rows_;
};

}  // namespace

// A table of a point may begin with the word NAME too, so the second line decides.
bool is_mps_basis(SharedText& text) {
  constexpr Index sniffed_bytes = 4096;
  const std::string head = text.head(sniffed_bytes);
  bool has_name = false;
  for (std::string_view rest = head; !rest.empty();) {
    std::string_view line = rest.substr(0, rest.find('\n'));
    rest.remove_prefix(std::min(line.size() + 1, rest.size()));
    if (is_mps_filler(line)) continue;
    const bool is_indented = is_blank(line.front());
    const std::string_view word = take_word(line);
    if (has_name) return is_indented ? std::ranges::count(basis_codes, word) > 0 : word == "ENDATA";
    if (word != "NAME") return false;
    has_name = true;
  }
  return false;
}

Basis read_mps_basis(const Model& model, SharedText& text) {
  return BasisReader(model, text).read();
}

}  // namespace widelp
