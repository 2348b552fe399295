#include "io/model_file.hpp"

#include <filesystem>

#include "io/binary/petsc_binary.hpp"
#include "io/binary/wlp.hpp"
#include "io/file_name.hpp"
#include "io/mps/mps_writer.hpp"
#include "io/text/words.hpp"
#include "io/text_model.hpp"
#include "model/spread_rows.hpp"

namespace widelp {
namespace {

/// Collective. Empty unless the path is a regular file: a look into a pipe would consume it.
std::string first_bytes(const Communicator& comm, const std::string& path) {
  constexpr std::size_t count = 16;
  std::string head;
  std::error_code unreadable;  // The reader reports it.
  if (comm.is_root() && path != standard_input &&
      std::filesystem::is_regular_file(path, unreadable)) {
    head = FileStream(path).peek(count).substr(0, count);
  }
  comm.broadcast_resized(head);
  return head;
}

Model read_any_format(const Communicator& comm, const std::string& path, const ReadHooks& hooks,
                      NegativeUpper in_mps, RowLayout layout) {
  const std::string head = first_bytes(comm, path);
  const FileName name(path);
  const auto is_named = [&](std::string_view format) {
    return name.format == format && name.compression == Compression::none;
  };
  if (head.starts_with(wlp_magic) || (is_named(".wlp") && !head.starts_with(petsc_magic))) {
    return read_wlp(comm, path, hooks.progress, layout);
  }
  if (head.starts_with(petsc_magic) || is_named(".petsc")) return read_petsc_binary(comm, path);
  return read_text_model(comm, path, hooks, {.in_mps = in_mps, .row_layout = layout});
}

}  // namespace

Model read_model(Communicator comm, const std::string& path, const ReadHooks& hooks,
                 NegativeUpper in_mps, RowLayout layout) {
  return comm.agree([&] {
    Model model = read_any_format(comm, path, hooks, in_mps, layout);
    lay_out_rows(model, layout);  // The formats that go by rows are read whole.
    return model;
  });
}

void require_model_extension(const std::string& path) {
  const FileName name(path);
  const bool is_binary = name.format == ".wlp" || name.format == ".petsc";
  if (name.format == ".mps" || (is_binary && name.compression == Compression::none)) return;
  throw file_error(path,
                   "a model is written as .mps, .mps.gz, .mps.bz2, .mps.xz, .mps.zst, .wlp or "
                   ".petsc: give the file one of these extensions");
}

void write_model(const Model& model, const std::string& path) {
  require_model_extension(path);
  const FileName name(path);
  if (name.format == ".wlp") return write_wlp(model, path);
  if (name.format == ".petsc") return write_petsc_binary(model, path);
  write_mps(model, path, name.compression);
}

}  // namespace widelp
