#pragma once

#include "normal/clp.hpp"

namespace widelp {

/// Modelling tools often state a bound as a row of one entry, which a simplex method would carry
/// through every solve with its basis. This makes such rows of a whole program bounds again.
class BoundRows {
 public:
  /// `program` must outlive this.
  explicit BoundRows(SmallProgram& program);

  /// Without those rows, and with the same point or basis.
  SmallProgram& reduced() { return reduced_ ? *reduced_ : program_; }
  /// Gives the program the basis that `reduced()` has now.
  void put_back();

 private:
  /// The rows, with their entries, that give a column its bounds. None is −1.
  struct Sources {
    Entry lower = {-1, 0};
    Entry upper = {-1, 0};
  };
  bool tighten(SmallProgram::Variable& column, Sources& sources, Entry entry) const;

  SmallProgram& program_;
  std::optional<SmallProgram> reduced_;
  std::vector<std::int32_t> numbers_;  // Of the rows in the reduced program, or −1.
  std::vector<Sources> sources_;
};

}  // namespace widelp
