#include "io/mps/basis_reader.hpp"

#include <array>

#include "io/mps/fields.hpp"
#include "io/text/name_directory.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

constexpr std::array<std::string_view, 4> basis_codes = {"XU", "XL", "UL", "LL"};

/// Every rank reads every line, and the columns' names are looked up in batches.
class BasisReader {
 public:
  BasisReader(const Model& model, SharedText& text)
      : model_(model),
        text_(text),
        columns_(NameDirectory::of_columns(model)),
        basis_{std::vector(model.local_columns(), BasisStatus::lower),
               std::vector(model.rows(), BasisStatus::basic)} {
    for (Index i = 0; i < model.rows(); ++i) rows_.insert(model.row_name(i));
  }

  Basis read() {
    constexpr std::size_t batch = 1 << 16;
    while (const auto line = text_.next_line()) {
      if (is_mps_filler(*line) || line->starts_with("NAME")) continue;
      if (line->starts_with("ENDATA")) {
        place_columns();
        return std::move(basis_);
      }
      take(*line);
      if (named_.size() == batch) place_columns();
    }
    throw text_.error("the basis ends before ENDATA: it may have been cut short");
  }

 private:
  struct Named {
    std::string name;
    BasisStatus status;
    Index line;
  };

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
    named_.push_back(
        {std::string(words[1]), pairs ? BasisStatus::basic : bound, text_.line_number()});
    if (!pairs) return;
    const Index i = rows_.find(words[2]);
    if (i == NameTable::absent) throw text_.error("the model has no row " + in_quotes(words[2]));
    basis_.rows[i] = bound;
  }

  void place_columns() {
    std::vector<std::string_view> names;
    for (const Named& column : named_) names.emplace_back(column.name);
    const std::vector<Index> numbers = columns_.find(names);
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      if (numbers[k] == NameDirectory::absent)
        throw line_error(text_.path(), named_[k].line,
                         "the model has no column " + in_quotes(names[k]));
      const Index j = numbers[k] - model_.first_column;
      if (j >= 0 && j < model_.local_columns()) basis_.columns[j] = named_[k].status;
    }
    named_.clear();
  }

  const Model& model_;
  SharedText& text_;
  NameDirectory columns_;
  NameTable rows_;
  Basis basis_;
  std::vector<Named> named_;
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
