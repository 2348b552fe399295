// libFuzzer's entry points. tests/fuzz/run.sh builds and runs them.
#include <mpi.h>

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <stdexcept>

#include "fuzz/parsers.hpp"

extern "C" std::size_t LLVMFuzzerMutate(std::uint8_t* data, std::size_t size, std::size_t room);

namespace {

/// The file that each input is written to. Its extension names the parser.
const std::filesystem::path& input_file() {
  static const char* const chosen = std::getenv("WIDELP_FUZZ_INPUT");
  if (chosen == nullptr) throw std::runtime_error("start the fuzzer with tests/fuzz/run.sh");
  static const std::filesystem::path path = chosen;
  return path;
}

/// Mutates one array of a .wlp file or a checkpoint, and corrects its length in the header, which
/// blind mutation would seldom do. Returns the new size, or 0 if the header is broken already.
std::size_t mutate_array(std::uint8_t* data, std::size_t size, std::size_t room, unsigned choice) {
  const auto word = [&](std::size_t k) {
    std::size_t value = 0;
    if (8 * k + 8 <= size) std::memcpy(&value, data + 8 * k, 8);
    return std::min(value, size);
  };
  const std::size_t arrays = word(2);
  if (arrays == 0) return 0;
  const std::size_t array = choice % arrays;
  std::size_t begin = 8 * (3 + arrays);
  for (std::size_t k = 0; k < array; ++k) begin += word(3 + k);
  const std::size_t end = begin + word(3 + array);
  if (end >= size || size >= room) return 0;
  const std::vector<std::uint8_t> tail(data + end, data + size);
  const std::size_t length =
      LLVMFuzzerMutate(data + begin, end - begin, room - begin - tail.size());
  std::memcpy(data + 8 * (3 + array), &length, 8);
  return std::ranges::copy(tail, data + begin + length).out - data;
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  if (MPI_Init(argc, argv) != MPI_SUCCESS) throw std::runtime_error("MPI_Init failed");
  return std::atexit([] { MPI_Finalize(); });
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  const std::string parser = input_file().extension().string().substr(1);
  std::string bytes(data, data + size);
  widelp::fuzz::repair_checksum(parser, bytes);
  std::filesystem::remove(input_file());  // Some file systems flush a file that is overwritten.
  std::ofstream(input_file(), std::ios::binary) << bytes;
  widelp::fuzz::parse(parser, input_file());
  return 0;
}

extern "C" std::size_t LLVMFuzzerCustomMutator(std::uint8_t* data, std::size_t size,
                                               std::size_t room, unsigned seed) {
  const bool by_array = size > 0 && data[0] == 0x89 && seed % 4 != 0;
  const std::size_t mutated = by_array ? mutate_array(data, size, room, seed / 4) : 0;
  return mutated > 0 ? mutated : LLVMFuzzerMutate(data, size, room);
}
