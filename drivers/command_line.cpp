#include "command_line.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/program_options/options_description.hpp>
#include <boost/program_options/parsers.hpp>
#include <cctype>
#include <filesystem>
#include <numeric>
#include <sstream>
#include <utility>

#include "widelp/files.hpp"

namespace widelp {
namespace {

namespace po = boost::program_options;

const Option* find_option(const Syntax& syntax, std::string_view name) {
  for (const OptionGroup& group : syntax.groups) {
    const auto found = std::ranges::find(group.options, name, &Option::name);
    if (found != group.options.end()) return &*found;
  }
  return nullptr;
}

bool takes_value(const Option& option) { return !option.binding.placeholder.empty(); }

po::options_description describe(const Syntax& syntax) {
  constexpr unsigned width = 100;
  po::options_description all(width);
  for (const OptionGroup& group : syntax.groups) {
    po::options_description part(group.title, width);
    for (const Option& option : group.options) {
      if (takes_value(option)) {
        auto* value = po::value<std::string>()->value_name(option.binding.placeholder);
        part.add_options()(option.name.c_str(), value, option.help.c_str());
      } else {
        part.add_options()(option.name.c_str(), option.help.c_str());
      }
    }
    all.add(part);
  }
  return all;
}

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char letter : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j) {
      const std::size_t replaced = diagonal + (letter == b[j - 1] ? 0 : 1);
      diagonal = std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, replaced}));
    }
  }
  return row.back();
}

std::string option_hint(const Syntax& syntax, std::string_view name, std::string_view prefix) {
  for (const std::string_view parallel :
       {"threads", "num-threads", "nthreads", "cores", "ranks", "np"}) {
    if (name != parallel) continue;
    return fmt::format("; widelp uses N cores when it is started as mpirun -np N widelp {}",
                       syntax.command);
  }
  std::vector<std::string> names;
  for (const auto& setting : settings_of(syntax)) names.push_back(setting.first);
  return spelling_hint(name, names, prefix);
}

[[noreturn]] void refuse_unknown(const Syntax& syntax, const std::string& word) {
  const std::string spelled = word.substr(0, word.find('='));
  const std::string name = spelled.substr(std::min(spelled.find_first_not_of('-'), spelled.size()));
  std::string hint = option_hint(syntax, name, "--");
  if (hint.empty()) hint = fmt::format("; see widelp {} --help", syntax.command);
  refuse(fmt::format("unknown option {}{}", spelled, hint));
}

void set_option(const Option& option, const std::string& value, const std::string& place) {
  if (value.empty()) refuse(place + " needs a value");
  try {
    option.binding.set(value);
  } catch (const Error& error) {
    refuse(place + ": " + error.what());
  }
}

bool has_single_dash(const std::string& word) {
  return word.size() > 1 && word[0] == '-' &&
         std::isalpha(static_cast<unsigned char>(word[1])) != 0;
}

/// PETSc's options have no declared arity. In `-log_view model.mps` the file is ours.
bool is_petsc_value(const std::string& option, const std::string& word) {
  if (has_single_dash(word) || word.starts_with("--")) return false;
  std::error_code ignored;
  return option.find("file") != std::string::npos ||
         !std::filesystem::is_regular_file(word, ignored);
}

/// Moves PETSc's options to `petsc_options`, and returns the other words.
Arguments split_off_petsc(const Syntax& syntax, const Arguments& words, Arguments& petsc_options) {
  Arguments ours;
  for (std::size_t k = 0; k < words.size(); ++k) {
    const std::string& word = words[k];
    const bool has_next = k + 1 < words.size();
    if (word == "--") {
      ours.insert(ours.end(), words.begin() + static_cast<std::ptrdiff_t>(k), words.end());
      break;
    }
    if (!has_single_dash(word)) {
      ours.push_back(word);
      const Option* option = word.starts_with("--") ? find_option(syntax, word.substr(2)) : nullptr;
      if (option == nullptr || !takes_value(*option)) continue;
      if (!has_next || words[k + 1].starts_with("--")) refuse(word + " needs a value");
      ours.push_back(words[++k]);
    } else if (!syntax.takes_petsc_options || word.size() <= 3 ||
               !option_hint(syntax, word.substr(1, word.find('=') - 1), "").empty()) {
      refuse_unknown(syntax, word);
    } else {
      petsc_options.push_back(word);
      if (has_next && is_petsc_value(word, words[k + 1])) petsc_options.push_back(words[++k]);
    }
  }
  return ours;
}

/// The name and the value on one line of a configuration file, unless it is blank.
std::optional<std::pair<std::string, std::string>> config_entry(const std::string& line,
                                                                const std::string& place) {
  try {
    std::istringstream stream(line);
    const auto parsed = po::parse_config_file(stream, po::options_description(), true);
    if (parsed.options.empty()) return std::nullopt;
    std::string name = in_lower_case(parsed.options[0].string_key);
    std::string value = parsed.options[0].value.at(0);
    if (name.starts_with("--")) name.erase(0, 2);
    std::ranges::replace(name, '_', '-');
    const bool quoted = value.size() > 1 && value.front() == '"' && value.back() == '"';
    return std::pair(name, quoted ? value.substr(1, value.size() - 2) : value);
  } catch (const po::error&) {
    refuse(fmt::format("{}: expected 'name = value', found '{:.60}'", place, line));
  }
}

}  // namespace

Binding bind_text(std::string& target, std::string placeholder) {
  return {std::move(placeholder), [&target](const std::string& text) { target = text; },
          [&target] { return target.empty() ? Setting() : Setting(target); }};
}

Binding bind_output(std::string& path) {
  Binding binding = bind_text(path);
  binding.set = [&path](const std::string& text) { path = text == "-" ? "/dev/stdout" : text; };
  return binding;
}

std::string in_lower_case(std::string text) {
  for (char& c : text) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return text;
}

Option quiet_option(bool& quiet) {
  return {"quiet", "print only warnings and errors", bind_flag(quiet)};
}

CommandLine parse_command_line(const Syntax& syntax, const Arguments& arguments) {
  CommandLine result;
  result.wants_help = std::ranges::any_of(arguments, [](const std::string& word) {
    return word == "--help" || word == "-help" || word == "-h";
  });
  if (result.wants_help) return result;

  const Arguments ours = split_off_petsc(syntax, arguments, result.petsc_options);
  const po::options_description description = describe(syntax);
  std::vector<po::option> items;
  try {
    namespace style = po::command_line_style;
    po::command_line_parser parser(ours);
    parser.options(description).allow_unregistered();
    parser.style(style::allow_long | style::long_allow_adjacent | style::long_allow_next);
    items = parser.run().options;
  } catch (const po::error& error) {
    refuse(error.what());
  }
  for (const po::option& item : items) {
    if (item.position_key >= 0) {
      result.operands.push_back(item.value.at(0));
      continue;
    }
    const Option* option = find_option(syntax, item.string_key);
    if (option == nullptr) refuse_unknown(syntax, item.original_tokens.at(0));
    set_option(*option, takes_value(*option) ? item.value.at(0) : "true", "--" + option->name);
    result.given.insert(option->name);
  }
  return result;
}

void apply_config(const Ranks& comm, const Syntax& syntax, const std::string& path,
                  CommandLine& command_line) {
  constexpr std::size_t longest_config = 1 << 20;
  const std::set<std::string> overridden = command_line.given;
  std::size_t line_number = 0;
  std::size_t bytes = 0;
  for (const std::string& line : read_lines(comm, path, longest_config)) {
    bytes += line.size() + 1;
    if (bytes > longest_config) refuse(path + ": over 1 MiB, too long for --config");
    const std::string place = fmt::format("{}, line {}", path, ++line_number);
    const auto entry = config_entry(line, place);
    if (!entry) continue;
    const auto& [name, value] = *entry;
    const Option* option = find_option(syntax, name);
    if (option == nullptr) {
      refuse(fmt::format("{}: unknown option '{}'{}", place, name, option_hint(syntax, name, "")));
    }
    if (name == "config") refuse(place + ": one configuration file cannot name another");
    if (overridden.contains(name) || overridden.contains(option->rival)) continue;
    set_option(*option, value, place + ": " + name);
    command_line.given.insert(name);
  }
}

void require_operands(const Syntax& syntax, const CommandLine& command_line,
                      const std::vector<std::string>& names) {
  const Arguments& operands = command_line.operands;
  if (operands.size() < names.size()) {
    refuse(fmt::format("{0} needs {1}; see widelp {0} --help", syntax.command,
                       names[operands.size()]));
  }
  if (operands.size() > names.size()) {
    refuse(fmt::format("unexpected argument '{}'; see widelp {} --help", operands[names.size()],
                       syntax.command));
  }
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!operands[k].empty()) continue;
    refuse(fmt::format("an argument is empty where {} needs {}", syntax.command, names[k]));
  }
}

ExitStatus show_help(const Syntax& syntax, const Console& console) {
  std::ostringstream text;
  text << syntax.usage << '\n' << describe(syntax) << '\n' << syntax.examples;
  console.print(text.str());
  return ExitStatus::success;
}

Settings settings_of(const Syntax& syntax) {
  Settings settings;
  for (const OptionGroup& group : syntax.groups) {
    for (const Option& option : group.options) {
      settings.emplace_back(option.name, option.binding.get());
    }
  }
  return settings;
}

std::string spelling_hint(std::string_view word, const std::vector<std::string>& names,
                          std::string_view prefix) {
  std::string hint;
  std::size_t nearest = word.size() > 4 ? 3 : 2;
  for (const std::string& name : names) {
    const bool abbreviates = !word.empty() && name != word && name.starts_with(word);
    const std::size_t distance = abbreviates ? 1 : edit_distance(word, name);
    if (distance >= nearest) continue;
    nearest = distance;
    hint = fmt::format("; did you mean {}{}?", prefix, name);
  }
  return hint;
}

void refuse(const std::string& cause) { throw Error(Error::Kind::input, cause); }

}  // namespace widelp
