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

bool is_lp_format(SharedText& text) {
  const std::string head = text.head(1 << 16);
  if (head.empty()) throw file_error(text.path(), "the file is empty");
  for (Lines lines(head, 0); !lines.empty();) {
    std::string_view line = lines.take();
    if (is_mps_filler(line)) continue;
    const bool ends_statement = trimmed(line).ends_with(';');
    std::string_view word = take_word(line);
    const bool is_sense = is_lp_sense(word.substr(0, word.find_first_of(":\\")));
    if (word.starts_with("/*") || (is_sense && ends_statement)) {
      throw file_error(
          text.path(),
          "this looks like lp_solve's LP format, not CPLEX's: have lp_solve write it as MPS");
    }
    if (is_sense || word.starts_with('\\')) return true;
    if (is_mps_section(word)) return false;
    break;
  }
  return FileName(text.path()).format == ".lp";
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
      Model model = is_lp_format(text) ? read_lp(source) : read_mps(source);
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
