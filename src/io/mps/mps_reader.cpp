#include "io/mps/mps_reader.hpp"

#include <fmt/format.h>

#include <array>
#include <set>
#include <type_traits>

#include "io/columns/fill_columns.hpp"
#include "io/mps/bound_section.hpp"
#include "io/mps/column_section.hpp"
#include "io/text/words.hpp"

namespace widelp {
namespace {

enum class Section { name, sense, objective, rows, columns, rhs, ranges, bounds, end, refused };

struct SectionWord {
  std::string_view word;
  Section section;
  const char* content = nullptr;  ///< Of a section that is refused.
};

constexpr std::array<SectionWord, 25> section_words = {{
    {"NAME", Section::name},
    {"OBJSENSE", Section::sense},
    {"OBJSENS", Section::sense},
    {"OBJNAME", Section::objective},
    {"ROWS", Section::rows},
    {"LAZYCONS", Section::rows},
    {"COLUMNS", Section::columns},
    {"RHS", Section::rhs},
    {"RANGES", Section::ranges},
    {"BOUNDS", Section::bounds},
    {"ENDATA", Section::end},
    {"QUADOBJ", Section::refused, "a quadratic objective"},
    {"QMATRIX", Section::refused, "a quadratic objective"},
    {"QUADS", Section::refused, "a quadratic objective"},
    {"HESSIAN", Section::refused, "a quadratic objective"},
    {"QSECTION", Section::refused, "quadratic terms"},
    {"QCMATRIX", Section::refused, "quadratic constraints"},
    {"CSECTION", Section::refused, "conic constraints"},
    {"SOS", Section::refused, "SOS constraints"},
    {"SETS", Section::refused, "SOS constraints"},
    {"INDICATORS", Section::refused, "indicator constraints"},
    {"GENCONS", Section::refused, "general constraints"},
    {"PWLOBJ", Section::refused, "a piecewise-linear objective"},
    {"PWLCON", Section::refused, "piecewise-linear constraints"},
    {"USERCUTS", Section::refused, "cuts for an integer solver"},
}};

const SectionWord* find_section(std::string_view word) {
  for (const SectionWord& candidate : section_words) {
    if (equal_ignoring_case(word, candidate.word)) return &candidate;
  }
  return nullptr;
}

class MpsReader {
 public:
  MpsReader(ModelSource& source, RowLayout layout)
      : source_(source),
        text_(source.text()),
        collector_(source.comm()),
        rows_(source.comm(), layout) {}

  Model read(NegativeUpper negative_upper) {
    const std::string no_end = "the file ends with no ENDATA line, so it may be truncated";
    try {
      while (const auto line = next_line()) {
        const SectionWord* header = header_of(*line);
        header != nullptr ? start_section(*header, *line) : read_data(*line);
      }
    } catch (const LineFault& fault) {
      const bool is_cut = !has_seen("ENDATA") && has_seen("ROWS") && text_.at_end();
      throw text_.error(is_cut ? fault.cause + "; " + no_end : fault.cause);
    }
    if (!has_seen("ENDATA")) throw text_.error(no_end);
    if (comment_says_maximize_ && !maximize_) {
      source_.warn("only a comment says to maximize, so the model is minimized: use --maximize");
    }
    Model model = rows_.make_model(source_);
    model.name = name_;
    model.maximize = maximize_.value_or(false);
    fill_columns(model, collector_, negative_upper, source_);
    return model;
  }

 private:
  [[nodiscard]] bool has_seen(std::string_view word) const { return seen_.contains(word); }

  /// Spread rows are looked up for a stretch of lines at a time, once they are all known.
  std::optional<std::string_view> next_line_or_filler() {
    if (rows_.is_spread() && current_->section != Section::rows) {
      const Lines ahead = text_.lines_ahead();
      if (ahead.offset() >= looked_up_until_) {
        rows_.look_up(ahead, RowTable::Words::all);
        looked_up_until_ = ahead.offset() + std::ssize(ahead.rest());
      }
    }
    return text_.next_line();
  }

  std::optional<std::string_view> next_line() {
    while (const auto line = next_line_or_filler()) {
      if (!is_mps_filler(*line)) return line;
      comment_says_maximize_ |= line->starts_with("*SENSE:Max");  // As PuLP writes it.
    }
    return std::nullopt;
  }

  /// A section's word also serves as a name, in a line that is indented or has a row and a value.
  [[nodiscard]] const SectionWord* header_of(std::string_view line) const {
    const std::vector<std::string_view> words = split_words(line);
    const SectionWord* header = find_section(words[0]);
    if (header == nullptr || words.size() == 1 || !has_seen("ROWS")) return header;
    const bool has_few_words = words.size() == 2 || header->section == Section::refused;
    const bool has_pair = words.size() % 2 == 1 && rows_.slot(words[1]) != RowTable::unknown;
    return !is_blank(line.front()) && has_few_words && !has_pair ? header : nullptr;
  }

  void start_section(const SectionWord& header, std::string_view line) {
    take_word(line);
    const std::string_view argument = trimmed(line);
    const Section section = header.section;
    current_ = &header;
    looked_up_until_ = 0;
    if (section == Section::refused) return;
    if (has_seen("ENDATA")) {
      if (section == Section::name || section == Section::end) return;
      throw LineFault{fmt::format("a {} section follows ENDATA", header.word)};
    }
    require_order(header);
    if (section == Section::name) read_name(argument);
    if ((section == Section::sense || section == Section::objective) && !argument.empty()) {
      read_data(argument);
    }
    if (section == Section::columns) read_columns();
    if (section == Section::bounds) read_bounds();
  }

  void require_order(const SectionWord& header) {
    const Section section = header.section;
    if (!seen_.insert(header.word).second) {
      throw LineFault{fmt::format("a second {} section", header.word)};
    }
    if (section > Section::rows && !has_seen("ROWS")) {
      throw LineFault{fmt::format("{} comes before any ROWS section", header.word)};
    }
    if (section == Section::columns && has_seen("BOUNDS")) {
      throw LineFault{"COLUMNS must come before BOUNDS"};
    }
    if (section == Section::rows && has_seen("COLUMNS")) {
      throw LineFault{fmt::format("{} must come before COLUMNS", header.word)};
    }
  }

  void read_data(std::string_view line) {
    if (current_ == nullptr) {
      throw LineFault{
          "expected a section of MPS such as NAME or ROWS, or Minimize or Maximize of "
          "the LP format, but found " +
          in_quotes(trimmed(line))};
    }
    if (current_->section == Section::refused) {
      throw LineFault{not_linear(fmt::format("{} ({})", current_->content, current_->word))};
    }
    // Free text may follow ENDATA. It is searched because quadratic terms are sometimes put there.
    if (has_seen("ENDATA")) return;
    switch (current_->section) {
      case Section::sense:
        return read_sense(trimmed(line));
      case Section::objective:
        return rows_.choose_objective(trimmed(line));
      case Section::rows:
        return rows_.read_row(line, source_);
      case Section::rhs:
        return rows_.read_right_hand_sides(line);
      case Section::ranges:
        return rows_.read_ranges(line);
      default:
        if (!name_.empty() || !is_blank(line.front())) {
          throw LineFault{in_quotes(trimmed(line)) + " is not a known section"};
        }
        return read_name(trimmed(line));
    }
  }

  /// COIN-OR's programs mark free form by the word FREE after the name.
  void read_name(std::string_view name) {
    if (name.ends_with(" FREE")) name.remove_suffix(5);
    name_ = trimmed(name);
  }

  void read_sense(std::string_view word) {
    const std::string sense = lower_case(word);
    const std::string_view ending =
        std::string_view(sense).substr(std::min<Index>(3, sense.size()));
    if ((!sense.starts_with("max") && !sense.starts_with("min")) ||
        (!ending.empty() && ending != "imize" && ending != "imise")) {
      throw LineFault{"OBJSENSE must be MAX or MIN, not " + in_quotes(word)};
    }
    maximize_ = sense.starts_with("max");
  }

  /// Each rank reads its pieces up to the first line that `section` refuses, and the earliest such
  /// line is where the text goes on. Returns that line, unless it starts the next section.
  template <class Reader>
  std::optional<std::string_view> read_in_pieces(Reader& section) {
    for (bool finished = false; !finished;) {
      Lines rest = text_.deal();
      Index lines = 0;
      section.start_piece();
      if constexpr (std::is_same_v<Reader, ColumnSection>) {
        if (rows_.is_spread()) rows_.look_up(rest, RowTable::Words::after_a_name);
      }
      try {
        for (; !rest.empty(); ++lines) section.read_line(rest.take(), lines + 1);
      } catch (const LineFault&) {
        rest.put_back();  // All ranks meet it again below, unless it lies beyond the section.
      }
      const SharedText::Outcome outcome = text_.settle(lines, rest);
      if (!outcome.counts) section.start_piece();
      section.join_pieces(text_, outcome.lines_before);
      const std::vector<Index> started = collector_.add(section.mentions());
      if constexpr (std::is_same_v<Reader, BoundSection>) {
        section.add_new_columns(text_, started, outcome.lines_before);
      }
      source_.hold_columns(collector_.bytes());
      finished = outcome.finished;
    }
    looked_up_until_ = 0;
    const auto line = next_line_or_filler();
    if (!line || header_of(*line) == nullptr) return line;
    text_.unread_line();
    return std::nullopt;
  }

  void read_columns() {
    ColumnSection section(rows_);
    if (const auto bad_line = read_in_pieces(section)) section.read_line(*bad_line, 0);
  }

  void read_bounds() {
    BoundSection section(rows_.form());
    while (const auto line = read_in_pieces(section)) {
      section.choose_set(*line);
      section.read_line(*line, 0);  // Throws unless the set was all that stood in the way.
      text_.unread_line();
    }
    section.finish(source_);
  }

  ModelSource& source_;
  SharedText& text_;
  ColumnCollector collector_;
  RowTable rows_;
  Index looked_up_until_ = 0;  // In the text.
  const SectionWord* current_ = nullptr;
  std::set<std::string_view> seen_;
  std::string name_;
  std::optional<bool> maximize_;
  bool comment_says_maximize_ = false;
};

}  // namespace

bool is_mps_section(std::string_view word) { return find_section(word) != nullptr; }

Model read_mps(ModelSource& source, NegativeUpper negative_upper, RowLayout layout) {
  return MpsReader(source, layout).read(negative_upper);
}

}  // namespace widelp
