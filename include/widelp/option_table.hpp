// The solver's options as text, for a program that offers them to its users.
#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "widelp/options.hpp"
#include "widelp/report.hpp"

namespace widelp {

/// Ties an option to the variable that holds its value. The variable must outlive the binding.
struct Binding {
  std::string placeholder;  ///< Stands for the value in the help text; empty for a flag.
  /// Throws an input error that gives the cause. The variable may then hold the refused number.
  std::function<void(const std::string&)> set;
  std::function<Setting()> get;
};

struct Option {
  std::string name;  ///< Without the dashes.
  std::string help;
  Binding binding;
  std::string rival = {};  ///< Overrides this one too, from the command line.
};

struct OptionGroup {
  std::string title;
  std::vector<Option> options;
  std::string family = {};  ///< Of the only methods that heed them, as in MethodInfo. Else empty.
};

/// Every member of `options`, in the groups "Solver" and "Task", and then those of the families.
std::vector<OptionGroup> option_table(Options& options);

/// The names of a family's methods, or of all, such as "a, b or c".
std::string method_choices(std::string_view family = "");

// A program's own options can take their values in the same way.

/// The numbers that an option accepts.
struct Domain {
  const char* description;
  bool (*contains)(double);
};

inline constexpr Domain non_negative_numbers = {"a number from 0 up",
                                                [](double x) { return x >= 0; }};
inline constexpr Domain fractions = {"a number between 0 and 1",
                                     [](double x) { return x > 0 && x < 1; }};

Binding bind_flag(bool& target);
Binding bind_number(double& target, Domain domain, std::string placeholder = "X");
Binding bind_number(std::optional<double>& target, Domain domain, std::string placeholder = "X");

/// A whole number, which may be written as 1e6 or 2.5e6.
Binding bind_count(std::int64_t& target, std::int64_t least = 0);

/// The position of `word`, in any case. Throws an input error that lists `words` if it has none.
std::size_t position_among(const std::vector<std::string>& words, const std::string& word);

/// `words[k]` names the enumerator, or the truth value, with number k.
template <class Choice>
Binding bind_choice(Choice& target, const std::vector<std::string>& words) {
  return {words.size() == 2 ? words[0] + "|" + words[1] : "NAME",
          [&target, words](const std::string& word) {
            target = static_cast<Choice>(position_among(words, word));
          },
          [&target, words] {
            const auto k = static_cast<std::size_t>(target);
            return k < words.size() ? Setting(words[k]) : Setting();
          }};
}

}  // namespace widelp
