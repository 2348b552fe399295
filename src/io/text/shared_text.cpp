#include "io/text/shared_text.hpp"

#include <algorithm>

#include "io/text/words.hpp"
#include "parallel/parcel.hpp"

namespace widelp {
namespace {

/// The most that rank 0 holds to deal one round of a stream.
constexpr Index largest_streamed_round = Index{32} << 20;
/// What is sent beyond a piece of bytes, for its reader to finish what it has begun.
constexpr Index piece_margin = 8192;

}  // namespace

SharedText::SharedText(Communicator comm, std::string path, Index piece_bytes)
    : comm_(std::move(comm)), path_(std::move(path)), piece_bytes_(piece_bytes) {
  if (comm_.is_root()) window_.emplace(path_);
  Index size = comm_.is_root() ? window_->seekable_size() : 0;
  comm_.broadcast(std::span(&size, 1));
  if (size >= 0 && !comm_.is_root()) {
    try {
      window_.emplace(path_);
    } catch (const Error&) {
      window_.reset();  // The file is on rank 0's node only.
    }
  }
  each_rank_reads_ = comm_.all(size >= 0 && window_ && window_->seekable_size() == size);
  if (!each_rank_reads_) {
    piece_bytes_ = std::min(piece_bytes_, largest_streamed_round / comm_.size() + 1);
  }
}

std::string SharedText::head(Index bytes) {
  std::string text(comm_.is_root() ? window_->bytes({position_, position_ + bytes}) : "");
  comm_.broadcast_resized(text);
  return text;
}

bool SharedText::at_end() {
  if (common_.empty()) {
    if (comm_.is_root()) {
      window_->advance(position_);
      const Index bytes = std::min<Index>(piece_bytes_, 1 << 16);
      const std::string_view text = window_->lines({position_, position_ + bytes}).rest();
      received_.assign(text.begin(), text.end());
    }
    comm_.broadcast_resized(received_);
    common_ = Lines({received_.data(), received_.size()}, position_);
  }
  return common_.empty();
}

std::optional<std::string_view> SharedText::next_line() {
  if (at_end()) return std::nullopt;
  const std::string_view line = common_.take();
  position_ = common_.offset();
  ++line_number_;
  if (const std::string fault = line_fault(line); !fault.empty()) throw error(fault);
  return line;
}

void SharedText::unread_line() {
  common_.put_back();
  position_ = common_.offset();
  --line_number_;
}

Range SharedText::piece(int rank) const {
  return {position_ + rank * piece_bytes_, position_ + (rank + 1) * piece_bytes_};
}

Lines SharedText::deal() {
  common_ = {};
  if (each_rank_reads_ || comm_.size() == 1) {
    window_->advance(piece(comm_.rank()).begin);
    return window_->lines(piece(comm_.rank()));
  }
  std::vector<Parcel> pieces(comm_.size());
  if (comm_.is_root()) {
    window_->advance(position_);
    for (int rank = 0; rank < comm_.size(); ++rank) {
      const Lines lines = window_->lines(piece(rank));
      pack(pieces[rank], lines.offset());
      pack_bytes(pieces[rank], lines.rest());
    }
  }
  received_ = std::move(comm_.exchange(pieces).front());
  Unpacker in(received_);
  const auto offset = in.take<Index>();
  return {in.bytes(received_.size() - sizeof offset), offset};
}

SharedText::Outcome SharedText::settle(Index lines, const Lines& rest) {
  struct Report {
    Index lines;
    Index end;
    Index left;
  };
  const auto reports = comm_.gather_each(Report{lines, rest.offset(), std::ssize(rest.rest())});
  Outcome outcome{false, 0, reports.front().lines == 0};
  for (int rank = 0; rank < comm_.size(); ++rank) {
    const Report& report = reports[rank];
    if (rank == comm_.rank()) outcome = {true, line_number_, outcome.finished};
    line_number_ += report.lines;
    if (report.lines > 0 || report.left > 0) position_ = report.end;
    if (report.left > 0) return {outcome.counts, outcome.lines_before, true};
  }
  return outcome;
}

Range SharedText::deal_bytes(Index offset) {
  position_ = offset;
  if (reads_itself()) window_->advance(piece(comm_.rank()).begin);
  if (!each_rank_reads_) {
    std::vector<Parcel> pieces(comm_.size());
    for (int rank = 1; rank < comm_.size() && comm_.is_root(); ++rank) {
      pack_bytes(pieces[rank], window_->bytes({piece(rank).begin, piece(rank).end + piece_margin}));
    }
    received_ = std::move(comm_.exchange(pieces).front());
  }
  return piece(comm_.rank());
}

std::string_view SharedText::bytes_from(Index offset, Index count) {
  constexpr Index batch = 1 << 16;
  if (reads_itself()) return window_->bytes({offset, offset + count + batch});
  const Range own = piece(comm_.rank());
  const bool text_goes_on = std::ssize(received_) == own.size() + piece_margin;
  if (text_goes_on && offset + count > own.end + piece_margin) {
    throw Error(Error::Kind::internal, path_ + ": a rank has read beyond its piece");
  }
  const std::string_view held(received_.data(), received_.size());
  return held.substr(std::min<std::size_t>(offset - own.begin, held.size()));
}

Error SharedText::error(const std::string& cause) const {
  return line_error(path_, line_number_, cause);
}

}  // namespace widelp
