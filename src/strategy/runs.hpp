// The ways to set a method to work on a search's model. All are collective.
#pragma once

#include "strategy/loop.hpp"

namespace widelp {

/// The engines that may get a turn before the interior method. Each function is given what a factor
/// costs, as far as that is known, and returns how they have ended the search, if they have.
struct Rivals {
  using Turn = std::function<std::optional<Termination>(double cost)>;
  Turn before_ordering = [](double /*cost*/) { return std::nullopt; };
  Turn after_ordering = before_ordering;
  double bearable = infinity;  ///< Beyond this cost, a better order is sought only after the turn.
};

enum class Warmth { cold, warm };  ///< Warm is from the search's position, if it has one.

/// `budget` is that of Setup.
Termination on_all_columns(Search& search, Method method, Warmth warmth,
                           std::optional<double> budget = {}, const Rivals& rivals = {});
Termination on_sifted_columns(Search& search, Method method, Warmth warmth,
                              std::optional<double> budget = {}, const Watch& gives_up = {});

/// Refuses, on all ranks, to hold this many rows on each if they would not fit.
void require_room_for_rows(const Communicator& comm, Index rows, double row_bytes);

/// About what a method on all the columns allocates on this rank.
inline double all_columns_bytes(const Model& model) {
  return to_double(method_column_bytes * model.local_columns());
}
/// The first method is always tried. If a later one would not fit, the log says so.
bool all_columns_fit(const Search& search);

}  // namespace widelp
