#pragma once

#include <set>
#include <string>
#include <string_view>
#include <vector>

#include "commands.hpp"
#include "console.hpp"
#include "widelp/option_table.hpp"

namespace widelp {

/// What one command accepts. It serves the parser, the help text and the report alike.
struct Syntax {
  std::string command;  ///< Such as "solve".
  std::string usage;    ///< The top of the help text.
  std::vector<OptionGroup> groups;
  std::string examples;  ///< The end of the help text.
  bool takes_petsc_options = false;
};

struct CommandLine {
  bool wants_help = false;  ///< If so, nothing else was read.
  Arguments operands;
  Arguments petsc_options;
  std::set<std::string> given;  ///< The names of the options that were set.
};

Binding bind_text(std::string& target, std::string placeholder = "FILE");
Binding bind_output(std::string& path);  ///< "-" stands for standard output.
Option quiet_option(bool& quiet);

std::string in_lower_case(std::string text);

/// Sets the variables bound in `syntax`. Of repeated options the last one holds.
CommandLine parse_command_line(const Syntax& syntax, const Arguments& arguments);

/// Collective. Sets the options in a file of `name = value` lines that `command_line` has not set.
void apply_config(const Ranks& comm, const Syntax& syntax, const std::string& path,
                  CommandLine& command_line);

/// Throws unless there is exactly one operand for each of `names`, such as "a model file".
void require_operands(const Syntax& syntax, const CommandLine& command_line,
                      const std::vector<std::string>& names);

ExitStatus show_help(const Syntax& syntax, const Console& console);

/// The present value of every option.
Settings settings_of(const Syntax& syntax);

/// "; did you mean PREFIX+name?" for the one of `names` that is close to `word`, or "".
std::string spelling_hint(std::string_view word, const std::vector<std::string>& names,
                          std::string_view prefix);

[[noreturn]] void refuse(const std::string& cause);

}  // namespace widelp
