#include "io/text/encoding.hpp"

#include <iconv.h>

#include <cerrno>
#include <cstdint>

#include "io/text/words.hpp"

namespace widelp {
namespace {

class WideTextStream : public ByteStream {
 public:
  WideTextStream(std::unique_ptr<ByteStream> source, const char* encoding, std::string path)
      : source_(std::move(source)),
        encoding_(encoding),
        path_(std::move(path)),
        converter_(iconv_open("UTF-8", encoding)) {
    if (reinterpret_cast<std::intptr_t>(converter_) == -1) {
      throw file_error(path_, "this system cannot decode " + encoding_ + ": save it as UTF-8");
    }
  }
  ~WideTextStream() override { iconv_close(converter_); }

 private:
  std::size_t produce(std::span<char> into) override {
    const std::string_view input = source_->peek(4);
    if (input.empty()) return 0;
    char* from = const_cast<char*>(input.data());  // Only read.
    char* to = into.data();
    std::size_t input_left = input.size();
    std::size_t output_left = into.size();
    // Whatever stops the conversion is met again by the next call, before any output.
    iconv(converter_, &from, &input_left, &to, &output_left);
    if (output_left == into.size()) {
      throw file_error(path_, "the " + encoding_ + " text is " +
                                  (errno == EINVAL ? "truncated within a character" : "damaged"));
    }
    source_->skip(input.size() - input_left);
    return into.size() - output_left;
  }

  std::unique_ptr<ByteStream> source_;
  std::string encoding_;
  std::string path_;
  iconv_t converter_;
};

}  // namespace

Encoding encoding_of(std::string_view head) {
  using namespace std::string_view_literals;
  if (head.starts_with("\xef\xbb\xbf")) return {nullptr, 3};
  if (head.starts_with("\xff\xfe\0\0"sv)) return {"UTF-32LE", 4};
  if (head.starts_with("\0\0\xfe\xff"sv)) return {"UTF-32BE", 4};
  if (head.starts_with("\xff\xfe")) return {"UTF-16LE", 2};
  if (head.starts_with("\xfe\xff")) return {"UTF-16BE", 2};
  if (head.size() < 4) return {};
  if (head[0] != 0 && head[1] == 0 && head[2] != 0) return {"UTF-16LE", 0};
  if (head[0] == 0 && head[1] != 0 && head[3] != 0) return {"UTF-16BE", 0};
  return {};
}

std::unique_ptr<ByteStream> decoding(std::unique_ptr<ByteStream> source, Encoding encoding,
                                     const std::string& path) {
  source->skip(encoding.mark_bytes);
  if (encoding.wide == nullptr) return source;
  return std::make_unique<WideTextStream>(std::move(source), encoding.wide, path);
}

}  // namespace widelp
