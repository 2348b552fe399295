#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "io/text/text_window.hpp"
#include "parallel/communicator.hpp"

namespace widelp {

/// A text file that all ranks go through together, from front to back. They read either the same
/// lines, with `next_line`, or a piece each, with `deal` and `settle`. Every call is collective.
///
/// A rank reads its pieces of a plain file by itself. Any other file, and one that not all ranks
/// can open, is read by rank 0 and sent out piece by piece.
class SharedText {
 public:
  static constexpr Index default_piece_bytes = 1 << 20;

  SharedText(Communicator comm, std::string path, Index piece_bytes = default_piece_bytes);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] const std::string& path() const { return path_; }
  /// On rank 0; not collective.
  [[nodiscard]] TextWindow& root_window() { return *window_; }
  /// On rank 0; not collective.
  [[nodiscard]] double fraction_read() const { return window_->fraction_read(); }

  /// The next bytes of the text, which are not consumed.
  std::string head(Index bytes);

  /// The next line, valid until the next call; nothing at the end.
  std::optional<std::string_view> next_line();
  /// Whether no line is left. Ends the validity of the last one.
  bool at_end();
  /// Those that `next_line` will return before it has to fetch more. Ends that validity too.
  Lines lines_ahead() { return at_end() ? Lines() : common_; }
  /// Takes back the line that `next_line` has just returned.
  void unread_line();
  /// How many lines have been consumed.
  [[nodiscard]] Index line_number() const { return line_number_; }

  /// This rank's piece of the lines that follow. The pieces are in rank order.
  Lines deal();

  struct Outcome {
    bool counts;         ///< No lower rank stopped, so this rank's lines are consumed.
    Index lines_before;  ///< In the file, before this rank's piece.
    bool finished;       ///< Some rank stopped, or the text is over.
  };
  /// Each rank has taken `lines` lines of its piece, and has left `rest`. The text goes on from the
  /// first line that any rank has left.
  Outcome settle(Index lines, const Lines& rest);

  /// For a reader that cuts the text elsewhere than at lines: this rank's piece of the bytes from
  /// `offset` on. The pieces are in rank order.
  Range deal_bytes(Index offset);
  /// Not collective. The text from `offset`, which lies in or after that piece: `count` bytes or
  /// more, unless it ends. Throws far beyond a piece that rank 0 had to send.
  std::string_view bytes_from(Index offset, Index count);

  /// An error about the last line consumed; not collective.
  [[nodiscard]] Error error(const std::string& cause) const;

 private:
  [[nodiscard]] Range piece(int rank) const;
  [[nodiscard]] bool reads_itself() const { return each_rank_reads_ || comm_.is_root(); }

  Communicator comm_;
  std::string path_;
  Index piece_bytes_;
  std::optional<TextWindow> window_;
  bool each_rank_reads_ = false;

  Index position_ = 0;  // Where the next line starts.
  Index line_number_ = 0;
  std::vector<char> received_;
  Lines common_;  // What `next_line` has fetched and not returned.
};

}  // namespace widelp
