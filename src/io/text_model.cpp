#include "io/text_model.hpp"

#include "io/mps/mps_reader.hpp"
#include "io/text/words.hpp"
#include "parallel/memory.hpp"

namespace widelp {

Model read_text_model(const Communicator& comm, const std::string& path, const ReadHooks& hooks,
                      const TextSettings& settings) {
  SharedText text = comm.agree([&] { return SharedText(comm, path, settings.piece_bytes); });
  try {
    return comm.agree([&] {
      ModelSource source(
          text, hooks,
          settings.memory_per_rank ? *settings.memory_per_rank : available_memory_per_rank(comm));
      Model model = read_mps(source);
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
