#pragma once

#include <string>

#include "command_line.hpp"
#include "console.hpp"
#include "widelp/files.hpp"
#include "widelp/generate.hpp"

namespace widelp {

/// Where a command gets its model: from a file, or from a generator.
struct ModelRequest {
  std::string path;
  Recipe recipe{.family = ""};
  std::int64_t seed = 1;
  bool maximize = false;
  bool minimize = false;
  ReadOptions reading;
  std::function<Problem()> reader;  ///< If set, it reads `path`, whose format the library lacks.

  [[nodiscard]] bool is_generated() const { return !recipe.family.empty(); }

  // The options that set the members above.
  OptionGroup size_options();
  OptionGroup sense_options();
  OptionGroup all_options();

  /// For `all_options`: takes the file from the first operand, unless the model is generated, and
  /// requires the operands `others` after it.
  void take_operands(const Syntax& syntax, const CommandLine& command_line,
                     std::vector<std::string> others = {});
};

/// Warns of the options of the size that the family has no use for.
void warn_of_unused_sizes(const ModelRequest& source, const CommandLine& command_line,
                          const Console& console);

/// Collective. Reads or generates the model, showing progress. Throws if a stop signal arrives.
GeneratedProblem load_model(const Ranks& comm, const ModelRequest& source, const Console& console);

/// Collective. The rows of a generated model, and the rule for its columns.
StreamedProblem load_rows(const Ranks& comm, const ModelRequest& source);

/// Such as "1,000 rows, 1,000,000 columns, 10,000,000 non-zeros".
std::string describe_size(const Problem& problem);

}  // namespace widelp
