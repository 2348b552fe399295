#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "io/lp/lp_lexer.hpp"
#include "model/model.hpp"
#include "parallel/parcel.hpp"

namespace widelp {

/// All that the parser must know to go on from a pause. It pauses after a variable of the objective
/// or of a row, and after a statement of another section.
struct LpState {
  enum class Place : std::uint8_t { start, objective, between, left_sum, middle_sum, end };

  Place place = Place::start;
  std::uint8_t heading = 0;  ///< Of the section.
  bool has_variables = false;
  LpToken::Kind relation = LpToken::Kind::end;  ///< Before a middle sum.
  double left_constant = 0;                     ///< Likewise.
  double constant = 0;                          ///< Of the row's sum so far.

  bool operator==(const LpState&) const = default;
};

struct LpPause {
  LpPosition position;
  LpState state;
};

/// What an LP file says between two pauses.
struct LpPiece {
  LpPause start;
  LpPause end;
  bool maximize = false;
  Vector objective_constants;
  /// A column's name and an Item, in turn. A row is numbered by how many rows the piece has begun,
  /// so 0 is the one that was open at its start.
  Parcel terms;
  Index rows_begun = 0;
  Parcel labels;             ///< Of each row begun; empty where the file gives none.
  Vector sides;              ///< The lower and the upper of each row ended.
  std::string guessed_name;  ///< The first that holds what could be read as an operator.
};

/// Whether a file that starts with this word is in the LP format.
bool is_lp_sense(std::string_view word);

/// Parses the CPLEX LP format from `start` to the first pause beyond `limit`, or to the end.
LpPiece parse_lp(SharedText& text, const LpPause& start, Index limit);

/// The same from the first pause beyond `range.begin`, whose place and state are guessed on the
/// assumption that the section of `earlier` goes on. Lines count from there. Nothing comes back if
/// the guess leads to a fault.
std::optional<LpPiece> parse_lp_from_guess(SharedText& text, const LpState& earlier, Range range);

}  // namespace widelp
