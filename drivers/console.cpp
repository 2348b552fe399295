#include "console.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <utility>

#include "launch.hpp"

namespace widelp {
namespace {

void put(std::FILE* stream, const std::string& text) {
  std::fwrite(text.data(), 1, text.size(), stream);
  std::fflush(stream);
}

/// `text` without what a terminal would obey: C0 but for the line feed, DEL, and C1 both in UTF-8
/// and as bytes that belong to no UTF-8 character.
std::string harmless(std::string_view text) {
  const auto byte = [&](std::size_t k) { return k < text.size() ? std::uint8_t(text[k]) : 0; };
  const auto is_c1 = [](int c) { return c >= 0x80 && c < 0xa0; };
  std::string shown;
  int awaited = 0;  // The bytes that the current UTF-8 character still lacks.
  for (std::size_t k = 0; k < text.size(); ++k) {
    const int c = byte(k);
    const bool continues = awaited > 0 && (c & 0xc0) == 0x80;
    const bool is_control = (c < ' ' && c != '\n') || c == 0x7f || (is_c1(c) && !continues) ||
                            (c == 0xc2 && is_c1(byte(k + 1)));
    awaited = continues                ? awaited - 1
              : is_control || c < 0xc2 ? 0
              : c < 0xe0               ? 1
              : c < 0xf0               ? 2
                                       : 3;
    shown += is_control ? fmt::format("\\x{:02x}", c) : std::string(1, text[k]);
  }
  return shown;
}

/// mpirun relays a rank's output through a pipe, so there it is mpirun's own stream that counts.
bool errors_reach_terminal() {
  if (std::getenv("OMPI_COMM_WORLD_RANK") == nullptr) return isatty(STDERR_FILENO) == 1;
  std::error_code ignored;
  const std::string device =
      std::filesystem::read_symlink(fmt::format("/proc/{}/fd/2", getppid()), ignored);
  return device.starts_with("/dev/pts/") || device.starts_with("/dev/tty");
}

}  // namespace

std::string count_of(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", fmt::group_digits(count), noun, count == 1 ? "" : "s");
}

std::string set_standard_output_aside() {
  std::fflush(stdout);
  const int kept = dup(STDOUT_FILENO);
  if (kept < 0 || dup2(STDERR_FILENO, STDOUT_FILENO) < 0) {
    throw Error(Error::Kind::write, "standard output or standard error is closed");
  }
  return fmt::format("/dev/fd/{}", kept);
}

void Console::print(std::string_view line) const {
  if (prints()) sink_ ? sink_(harmless(line)) : put(stdout, harmless(line) + '\n');
}

void Console::warn(std::string_view message) const {
  if (speaks_) put(stderr, fmt::format("widelp: warning: {}\n", harmless(message)));
}

void Console::error(std::string_view message) const {
  if (speaks_) put(stderr, fmt::format("widelp: error: {}\n", harmless(message)));
}

ProgressLine::ProgressLine(const Console& console, std::string label)
    : label_(std::move(label)),
      enabled_(console.prints() && errors_reach_terminal()),
      next_draw_(seconds_since_launch() + 0.5) {}

void ProgressLine::show(double share_done) {
  if (!enabled_ || seconds_since_launch() < next_draw_) return;
  next_draw_ = seconds_since_launch() + 0.1;
  put(stderr, fmt::format("\r{} {:3.0f}%", label_, 100 * share_done));
  visible_ = true;
}

void ProgressLine::erase() {
  if (std::exchange(visible_, false)) put(stderr, "\r\033[K");
}

}  // namespace widelp
