// The fields of a line of MPS, in either form.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace widelp {

/// What the ROWS section shows about the form of a file.
enum class MpsForm {
  free,    ///< Some row is not in the fixed positions.
  either,  ///< Each line is read in the form in which it makes sense.
  fixed,   ///< Some row has a blank in its name.
};

/// A line that is blank or a comment.
bool is_mps_filler(std::string_view line);

std::vector<std::string_view> split_words(std::string_view line);

/// A line read by position: fields start in columns 2, 5, 15, 25, 40 and 50. A number may run past
/// its field. Tabs stop every 8 columns. Card numbers and `$` comments are dropped.
struct FixedFields {
  std::string code;
  std::string name;
  std::array<std::string, 2> targets;  ///< Rows, or in BOUNDS the column.
  std::array<std::string, 2> numbers;

  /// Nothing if some text lies outside the fields.
  static std::optional<FixedFields> of(std::string_view line);
};

}  // namespace widelp
