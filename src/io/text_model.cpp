#include "io/text_model.hpp"

#include "io/file_name.hpp"
#include "io/lp/lp_parser.hpp"
#include "io/lp/lp_reader.hpp"
#include "io/mps/fields.hpp"
#include "io/mps/mps_reader.hpp"
#include "io/text/words.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

/// `text` after the /* */ comments that start it. One that does not end there leaves nothing.
std::string_view after_block_comments(std::string_view text) {
  while (trimmed(text).starts_with("/*")) {
    const std::size_t end = text.find("*/", text.find("/*") + 2);
    text = end == text.npos ? "" : text.substr(end + 2);
  }
  return text;
}

bool is_lp_format(SharedText& text) {
  const std::string head = text.head(1 << 16);
  if (head.empty()) throw file_error(text.path(), "the file is empty");
  const std::string_view content = after_block_comments(head);
  const bool has_comment = content.size() < head.size();
  for (Lines lines(content, 0); !lines.empty();) {
    std::string_view line = lines.take();
    if (is_mps_filler(line)) continue;
    const bool ends_statement = trimmed(line).ends_with(';');
    std::string_view word = take_word(line);
    const bool is_sense = is_lp_sense(word.substr(0, word.find_first_of(":\\")));
    if ((has_comment || is_sense) && ends_statement && !word.starts_with('\\')) {
      throw file_error(
          text.path(),
          "this looks like lp_solve's LP format, not CPLEX's: have lp_solve write it as MPS");
    }
    if (is_sense || word.starts_with('\\')) return true;
    if (is_mps_section(word)) return false;
    break;
  }
  return has_comment || FileName(text.path()).format == ".lp";
}

}  // namespace

Model read_text_model(const Communicator& comm, const std::string& path, const ReadHooks& hooks,
                      const TextSettings& settings) {
  SharedText text = comm.agree([&] { return SharedText(comm, path, settings.piece_bytes); });
  try {
    return comm.agree([&] {
      ModelSource source(
          text, hooks,
          settings.memory_per_rank ? *settings.memory_per_rank : available_memory_per_rank(comm));
      Model model = is_lp_format(text) ? read_lp(source)
                                       : read_mps(source, settings.in_mps, settings.row_layout);
      source.finish();
      return model;
    });
  } catch (const Error&) {
    comm.agree([&] {
      if (comm.is_root()) text.root_window().check_ahead();
    });
    throw;
  }
}

}  // namespace widelp
