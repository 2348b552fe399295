#include "widelp/option_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <map>

#include "tasks/validate.hpp"

namespace widelp {
namespace {

constexpr Domain positive_numbers = {"a positive number",
                                     [](double x) { return x > 0 && std::isfinite(x); }};

std::vector<std::string> method_names(std::string_view family) {
  std::vector<std::string> names;
  for (const MethodInfo& info : methods()) {
    if (family.empty() || info.family == family) names.emplace_back(info.name);
  }
  return names;
}

Option method_option(Method& method) {
  const auto set = [&method](const std::string& word) {
    method = methods()[position_among(method_names(""), word)].method;
  };
  const auto get = [&method] {
    const auto info = std::ranges::find(methods(), method, &MethodInfo::method);
    return info == methods().end() ? Setting() : Setting(std::string(info->name));
  };
  std::string help = method_choices();
  return {"method", help.insert(help.find(','), " (the default)"), {"NAME", set, get}};
}

OptionGroup solver_options(Options& options) {
  return {"Solver",
          {method_option(options.method),
           {"linear-solver", "auto (the default), dense, sparse, cg, scalapack, mumps or blocks",
            bind_choice(options.linear_solver,
                        {"auto", "dense", "sparse", "cg", "scalapack", "mumps", "blocks"})},
           {"tolerance", "of each row, each reduced cost and the gap (1e-8)",
            bind_number(options.tolerance, fractions)},
           {"time-limit", "of the solve, without reading and writing",
            bind_number(options.time_limit, non_negative_numbers, "SECONDS")},
           {"iteration-limit", "counts the iterations before --resume too",
            bind_count(options.iteration_limit)},
           {"presolve", "remove simple rows and columns first (on)",
            bind_choice(options.presolve, {"off", "on"})},
           {"working-set", "iterate on some columns, and price the others (on)",
            bind_choice(options.working_set, {"off", "on"})}}};
}

OptionGroup task_options(Options& options) {
  return {"Task",
          {{"crossover", "go on from the optimum to a vertex (off)",
            bind_choice(options.crossover, {"off", "on"})},
           {"repair", "correct an infeasible or unbounded model by the least change, and solve it",
            bind_flag(options.repair)}}};
}

OptionGroup newton_options(NewtonOptions& newton) {
  return {"Method newton (Golikov and Evtushenko)",
          {{"beta", "a fixed penalty; the model is then not scaled",
            bind_number(newton.beta, positive_numbers)},
           {"delta", "a fixed shift of the Hessian", bind_number(newton.delta, positive_numbers)},
           {"line-search", "how a step's length is found (exact)",
            bind_choice(newton.armijo, {"exact", "armijo"})}},
          "newton"};
}

OptionGroup cone_options(ConeOptions& cone) {
  constexpr Domain even = {"an even number, or inf", [](double p) {
                             return p >= 2 && (std::isinf(p) || std::fmod(p, 2) == 0);
                           }};
  return {"Methods cone-a to cone-d and affine (Zorkaltsev and Filatov)",
          {{"cone-norm", "the norm of cone-c and cone-d: even, or inf (8)",
            bind_number(cone.norm, even, "P")},
           {"cone-radius", "the radius theta of the cone", bind_number(cone.radius, fractions)},
           {"cone-scale", "a fixed size d of the starting point; the model is then not scaled",
            bind_number(cone.scale, positive_numbers, "D")},
           {"cone-gap", "stop when the sum of x g is at most G",
            bind_number(cone.gap, positive_numbers, "G")}},
          "cone"};
}

OptionGroup penalty_options(PenaltyOptions& penalty) {
  return {"Methods penalty and penalty-extended (Popov)",
          {{"penalty-rule", "how epsilon is controlled (safeguarded)",
            bind_choice(penalty.paper_rule, {"safeguarded", "paper"})},
           {"penalty-epsilon", "the first epsilon, xEPS",
            bind_number(penalty.epsilon, positive_numbers)},
           {"penalty-threshold", "the residual below which epsilon falls, xTOL",
            bind_number(penalty.threshold, positive_numbers)}},
          "penalty"};
}

std::string with_dashes(std::string_view text) {
  std::string word(text);
  std::ranges::replace(word, '_', '-');
  return word;
}

/// A calling program may also say true for on, cone_a for cone-a, and inf or 1e30 for no limit.
std::string as_on_command_line(const Binding& binding, const std::string& value) {
  if (binding.placeholder == "NAME") return with_dashes(value);
  if (bool is_on = false; binding.placeholder == "off|on") {
    bind_flag(is_on).set(value);
    return is_on ? "on" : "off";
  }
  if (double count = 0; binding.placeholder == "N") {
    bind_number(count, {"a whole number from 0 up", non_negative_numbers.contains}).set(value);
    if (count >= 0x1p63) return std::to_string(INT64_MAX);
  }
  return value;
}

}  // namespace

std::vector<OptionGroup> option_table(Options& options) {
  return {solver_options(options), task_options(options), newton_options(options.newton),
          cone_options(options.cone), penalty_options(options.penalty)};
}

std::string method_choices(std::string_view family) {
  std::vector<std::string> names = method_names(family);
  // Among a family's methods "auto" is the least apt, so it goes last.
  if (!family.empty() && std::erase(names, "auto") > 0) names.emplace_back("auto");
  if (names.size() < 2) return fmt::format("{}", fmt::join(names, ""));
  return fmt::format("{} or {}", fmt::join(names.begin(), names.end() - 1, ", "), names.back());
}

void set_option(Options& options, std::string_view name, std::string_view value) {
  Options changed = options;
  std::map<std::string, Binding> bindings;
  for (OptionGroup& group : option_table(changed)) {
    for (Option& option : group.options) bindings[option.name] = std::move(option.binding);
  }
  const auto found = bindings.find(with_dashes(name));
  if (found == bindings.end()) {
    std::vector<std::string_view> known;
    for (const auto& binding : bindings) known.push_back(binding.first);
    throw Error(Error::Kind::input, fmt::format("unknown option '{}'; the solver's options are {}",
                                                name, fmt::join(known, ", ")));
  }
  try {
    try {
      found->second.set(as_on_command_line(found->second, std::string(value)));
    } catch (const Error&) {
      validate(changed);  // A number out of range is refused in the words of a solve.
      throw;
    }
    validate(changed);
  } catch (const Error& error) {
    throw Error(error.kind(), fmt::format("option {}: {}", name, error.what()));
  }
  options = changed;
}

}  // namespace widelp
