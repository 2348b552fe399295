#pragma once

#include <cstdint>

#include "methods/pdhg/ranged_form.hpp"

namespace widelp {

/// The pass over all columns that measures a point and ranks them for a working set.
///
/// A column is *undecided* if it is strictly between its bounds. Otherwise it is at a bound, and
/// its score is the distance of y from its dual constraint: negative if the column would leave its
/// bound. Ranks and counts do not depend on how the columns are spread.
class Survey {
 public:
  /// Collective. `set` holds the local columns that are in the working set, or none yet.
  Survey(const RangedForm& form, const Iterate& point, const std::vector<bool>& in_set);

  [[nodiscard]] const Errors& errors() const { return errors_; }
  [[nodiscard]] Index undecided() const { return undecided_; }
  /// The columns at a bound, of negative score that are not in the set.
  [[nodiscard]] Index missing() const { return missing_; }
  /// The norm of their scores, over that of the reduced costs that move the set's own columns.
  [[nodiscard]] double pull() const { return pull_; }

  /// The undecided local columns, and those among about `room` others of least score. They
  /// go by length, and within a length the columns that are likely to stay at a bound come last.
  [[nodiscard]] std::vector<Index> choose(Index room) const;

 private:
  const RangedForm* form_;
  std::vector<float> scores_;  // −∞ for an undecided column, and NaN for one whose bounds meet.
  Index undecided_ = 0;
  Errors errors_;
  Index missing_ = 0;
  double pull_ = 0;
};

}  // namespace widelp
