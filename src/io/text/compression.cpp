// The codecs are called directly, because a wrapper hides whether a stream ended or was cut.
#include "io/text/compression.hpp"

#include <bzlib.h>
#include <lzma.h>
#include <zlib.h>
#include <zstd.h>
#include <zstd_errors.h>

#include <algorithm>
#include <array>
#include <new>

#include "io/text/words.hpp"

namespace widelp {
namespace {

/// One compressed stream, decoded a step at a time.
class Decoder {
 public:
  enum class State { running, ended, damaged };
  struct Step {
    State state;
    std::size_t input_left;
    std::size_t output_left;
  };

  Decoder() = default;
  Decoder(const Decoder&) = delete;
  Decoder& operator=(const Decoder&) = delete;
  virtual ~Decoder() = default;
  virtual Step step(std::string_view input, std::span<char> output) = 0;

 protected:
  static State state(bool ended, bool running) {
    return ended ? State::ended : running ? State::running : State::damaged;
  }
};

const std::uint8_t* as_octets(const char* data) {
  return reinterpret_cast<const std::uint8_t*>(data);
}
std::uint8_t* as_octets(char* data) { return reinterpret_cast<std::uint8_t*>(data); }

/// With valid arguments, the codecs fail to start or to compress only for want of memory. A step
/// of decoding may want memory too, for its window, and that must not be blamed on the file.
void require_codec(bool succeeded) {
  if (!succeeded) throw std::bad_alloc();
}

constexpr int gzip_window = MAX_WBITS + 16;  // The 16 selects gzip's header and checksum.

class GzipDecoder : public Decoder {
 public:
  GzipDecoder() { require_codec(inflateInit2(&stream_, gzip_window) == Z_OK); }
  ~GzipDecoder() override { inflateEnd(&stream_); }

  Step step(std::string_view input, std::span<char> output) override {
    stream_.next_in = as_octets(input.data());
    stream_.avail_in = narrow<uInt>(input.size());
    stream_.next_out = as_octets(output.data());
    stream_.avail_out = narrow<uInt>(output.size());
    const int code = inflate(&stream_, Z_NO_FLUSH);
    require_codec(code != Z_MEM_ERROR);
    return {state(code == Z_STREAM_END, code == Z_OK || code == Z_BUF_ERROR), stream_.avail_in,
            stream_.avail_out};
  }

 private:
  z_stream stream_{};
};

class Bzip2Decoder : public Decoder {
 public:
  Bzip2Decoder() { require_codec(BZ2_bzDecompressInit(&stream_, 0, 0) == BZ_OK); }
  ~Bzip2Decoder() override { BZ2_bzDecompressEnd(&stream_); }

  Step step(std::string_view input, std::span<char> output) override {
    stream_.next_in = const_cast<char*>(input.data());  // Only read.
    stream_.avail_in = narrow<unsigned>(input.size());
    stream_.next_out = output.data();
    stream_.avail_out = narrow<unsigned>(output.size());
    const int code = BZ2_bzDecompress(&stream_);
    require_codec(code != BZ_MEM_ERROR);
    return {state(code == BZ_STREAM_END, code == BZ_OK), stream_.avail_in, stream_.avail_out};
  }

 private:
  bz_stream stream_{};
};

class XzDecoder : public Decoder {
 public:
  XzDecoder() { require_codec(lzma_stream_decoder(&stream_, UINT64_MAX, 0) == LZMA_OK); }
  ~XzDecoder() override { lzma_end(&stream_); }

  Step step(std::string_view input, std::span<char> output) override {
    stream_.next_in = as_octets(input.data());
    stream_.avail_in = input.size();
    stream_.next_out = as_octets(output.data());
    stream_.avail_out = output.size();
    const lzma_ret code = lzma_code(&stream_, LZMA_RUN);
    require_codec(code != LZMA_MEM_ERROR);
    return {state(code == LZMA_STREAM_END, code == LZMA_OK || code == LZMA_BUF_ERROR),
            stream_.avail_in, stream_.avail_out};
  }

 private:
  lzma_stream stream_{};
};

class ZstdDecoder : public Decoder {
 public:
  ZstdDecoder() {
    constexpr int widest_window = 31;  // Of `zstd --long=31`.
    require_codec(context_ && ZSTD_isError(ZSTD_DCtx_setParameter(
                                  context_.get(), ZSTD_d_windowLogMax, widest_window)) == 0);
  }

  Step step(std::string_view input, std::span<char> output) override {
    ZSTD_inBuffer in{input.data(), input.size(), 0};
    ZSTD_outBuffer out{output.data(), output.size(), 0};
    const std::size_t code = ZSTD_decompressStream(context_.get(), &out, &in);
    require_codec(ZSTD_getErrorCode(code) != ZSTD_error_memory_allocation);
    return {state(code == 0, ZSTD_isError(code) == 0), in.size - in.pos, out.size - out.pos};
  }

 private:
  std::unique_ptr<ZSTD_DCtx, decltype(&ZSTD_freeDCtx)> context_{ZSTD_createDCtx(), ZSTD_freeDCtx};
};

// Each encoder uses a quick level, and returns the length that it wrote.

std::size_t encode_gzip(std::string_view text, std::span<char> into) {
  z_stream stream{};
  stream.next_in = as_octets(text.data());
  stream.avail_in = narrow<uInt>(text.size());
  stream.next_out = as_octets(into.data());
  stream.avail_out = narrow<uInt>(into.size());
  require_codec(deflateInit2(&stream, 1, Z_DEFLATED, gzip_window, 8, Z_DEFAULT_STRATEGY) == Z_OK);
  const int code = deflate(&stream, Z_FINISH);
  require_codec(deflateEnd(&stream) == Z_OK && code == Z_STREAM_END);
  return into.size() - stream.avail_out;
}

std::size_t encode_bzip2(std::string_view text, std::span<char> into) {
  auto length = narrow<unsigned>(into.size());
  require_codec(BZ2_bzBuffToBuffCompress(into.data(), &length, const_cast<char*>(text.data()),
                                         narrow<unsigned>(text.size()), 9, 0, 0) == BZ_OK);
  return length;
}

std::size_t encode_xz(std::string_view text, std::span<char> into) {
  std::size_t length = 0;
  require_codec(lzma_easy_buffer_encode(1, LZMA_CHECK_CRC64, nullptr, as_octets(text.data()),
                                        text.size(), as_octets(into.data()), &length,
                                        into.size()) == LZMA_OK);
  return length;
}

std::size_t encode_zstd(std::string_view text, std::span<char> into) {
  const std::unique_ptr<ZSTD_CCtx, decltype(&ZSTD_freeCCtx)> context(ZSTD_createCCtx(),
                                                                     ZSTD_freeCCtx);
  require_codec(context &&
                ZSTD_isError(ZSTD_CCtx_setParameter(context.get(), ZSTD_c_checksumFlag, 1)) == 0);
  const std::size_t length =
      ZSTD_compress2(context.get(), into.data(), into.size(), text.data(), text.size());
  require_codec(ZSTD_isError(length) == 0);
  return length;
}

struct Codec {
  Compression method;
  const char* name;
  std::string_view extension;
  std::string_view magic;
  std::unique_ptr<Decoder> (*make_decoder)();
  std::size_t (*encode)(std::string_view, std::span<char>);
};

template <class Kind>
std::unique_ptr<Decoder> new_decoder() {
  return std::make_unique<Kind>();
}

constexpr std::array<Codec, 4> codecs = {{
    {Compression::gzip, "gzip", ".gz", "\x1f\x8b", new_decoder<GzipDecoder>, encode_gzip},
    {Compression::bzip2, "bzip2", ".bz2", "BZh", new_decoder<Bzip2Decoder>, encode_bzip2},
    {Compression::xz, "xz", ".xz", "\xfd\x37zXZ", new_decoder<XzDecoder>, encode_xz},
    {Compression::zstd, "zstd", ".zst", "\x28\xb5\x2f\xfd", new_decoder<ZstdDecoder>, encode_zstd},
}};

const Codec& codec_of(Compression method) {
  return *std::ranges::find(codecs, method, &Codec::method);
}

/// Any number of streams end to end, with zero bytes of padding between or after them.
class DecompressedStream : public ByteStream {
 public:
  DecompressedStream(std::unique_ptr<ByteStream> source, const Codec& codec, std::string path)
      : source_(std::move(source)), codec_(codec), path_(std::move(path)) {}

 private:
  std::size_t produce(std::span<char> into) override {
    while (decoder_ || start_stream()) {
      const std::string_view input = source_->peek(1);
      const Decoder::Step step = decoder_->step(input, into);
      source_->skip(input.size() - step.input_left);
      if (step.state == Decoder::State::damaged) throw failure("is damaged");
      if (step.state == Decoder::State::ended) decoder_.reset();
      if (step.output_left < into.size()) return into.size() - step.output_left;
      if (decoder_ && input.empty()) throw failure("ends early: the file is truncated");
    }
    return 0;
  }

  bool start_stream() {
    while (source_->peek(1).starts_with('\0')) source_->skip(1);
    if (!source_->peek(1).empty()) decoder_ = codec_.make_decoder();
    return decoder_ != nullptr;
  }

  [[nodiscard]] Error failure(const std::string& what) const {
    return file_error(path_, "the " + std::string(codec_.name) + " data " + what);
  }

  std::unique_ptr<ByteStream> source_;
  const Codec& codec_;
  std::string path_;
  std::unique_ptr<Decoder> decoder_;
};

}  // namespace

Compression compression_of_content(std::string_view head) {
  if (head.starts_with("\x50\x2a\x4d\x18")) return Compression::zstd;  // The index frame of pzstd.
  for (const Codec& codec : codecs) {
    if (head.starts_with(codec.magic)) return codec.method;
  }
  return Compression::none;
}

Compression compression_of_extension(std::string_view extension) {
  for (const Codec& codec : codecs) {
    if (equal_ignoring_case(extension, codec.extension)) return codec.method;
  }
  return Compression::none;
}

std::unique_ptr<ByteStream> decompressing(std::unique_ptr<ByteStream> source, Compression method,
                                          const std::string& path) {
  if (method == Compression::none) return source;
  return std::make_unique<DecompressedStream>(std::move(source), codec_of(method), path);
}

std::string compressed(std::string_view text, Compression method) {
  if (method == Compression::none) return std::string(text);
  std::string packed(text.size() + text.size() / 16 + 1024, '\0');  // Above every codec's bound.
  packed.resize(codec_of(method).encode(text, packed));
  return packed;
}

}  // namespace widelp
