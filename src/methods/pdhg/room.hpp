#pragma once

#include "methods/pdhg/survey.hpp"

namespace widelp {

/// How many columns at their bounds a working set takes beside the undecided ones, and when it is
/// made afresh. The room grows while the set is found wanting, and shrinks while it is not.
class Room {
 public:
  /// Without `sifts` the set is all the columns.
  Room(const RangedForm& form, bool sifts);

  [[nodiscard]] Index columns() const { return std::llround(columns_); }

  /// Whether the columns left out matter so much that the epoch should end for them.
  [[nodiscard]] static bool is_urgent(const Survey& survey);

  /// At the end of an epoch on a set of `size` columns. Returns whether a new set is worth its
  /// cost.
  bool review(const Survey& survey, bool is_wanting, Index size);

 private:
  bool sifts_;
  double all_;
  double columns_;
  double missing_before_ = infinity;
};

}  // namespace widelp
