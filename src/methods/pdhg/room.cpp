#include "methods/pdhg/room.hpp"

namespace widelp {
namespace {

constexpr double first_columns = 3;     // For each row.
constexpr double least_columns = 0.3;   // For each undecided column.
constexpr double spare_columns = 2000;  // On top of both: a smaller set would save no time.

// Levels of Survey::pull.
constexpr double urgent_pull = 1;
constexpr double calm_pull = 0.3;
constexpr double slight_pull = 0.25;

/// Of the present set: making a new one costs 20 iterations.
constexpr double worthwhile_size = 0.75;

}  // namespace

Room::Room(const RangedForm& form, bool sifts)
    : sifts_(sifts),
      all_(to_double(form.total_columns())),
      columns_(sifts ? first_columns * to_double(form.rows()) + spare_columns : all_) {}

bool Room::is_urgent(const Survey& survey) { return survey.pull() > urgent_pull; }

bool Room::review(const Survey& survey, bool is_wanting, Index size) {
  if (!sifts_) return false;
  const double undecided = to_double(survey.undecided());
  const double missing = to_double(survey.missing());
  const bool is_gaining = missing <= std::exchange(missing_before_, missing) / 2;
  if (is_wanting && !is_gaining) columns_ = std::min(2 * columns_, all_);
  if (!is_wanting && survey.pull() < calm_pull) {
    columns_ = std::max(columns_ / 2, least_columns * undecided + spare_columns);
  }
  return is_wanting || survey.pull() > slight_pull ||
         undecided + columns_ < worthwhile_size * to_double(size);
}

}  // namespace widelp
