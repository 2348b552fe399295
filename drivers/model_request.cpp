#include "model_request.hpp"

#include <fmt/format.h>

#include "signals.hpp"

namespace widelp {
namespace {

void require_one_sense(const ModelRequest& source) {
  if (source.maximize && source.minimize) refuse("--maximize and --minimize exclude each other");
}

Recipe recipe_of(const ModelRequest& source) {
  Recipe recipe = source.recipe;
  recipe.family = in_lower_case(recipe.family);
  recipe.seed = static_cast<std::uint64_t>(source.seed);
  return recipe;
}

template <class Loaded>
Loaded with_sense(const ModelRequest& source, Loaded loaded) {
  if (loaded.problem.sense() == Sense::maximize ? source.minimize : source.maximize) {
    loaded.problem.set_sense(source.maximize ? Sense::maximize : Sense::minimize);
    loaded.optimum.reset();
  }
  return loaded;
}

}  // namespace

OptionGroup ModelRequest::size_options() {
  constexpr Domain share = {"a number above 0 and at most 1",
                            [](double x) { return x > 0 && x <= 1; }};
  return {"Size",
          {{"rows", "rows of the generated model (1000)", bind_count(recipe.rows, 1)},
           {"columns", "its columns (1e6); in transport and stochastic the rows set them",
            bind_count(recipe.columns, 1)},
           {"density", "its share of non-zeros (0.01)", bind_number(recipe.density, share)},
           {"seed", "its random seed (1)", bind_count(seed)}}};
}

OptionGroup ModelRequest::sense_options() {
  return {"Objective",
          {{"maximize", "maximize, whatever the model says", bind_flag(maximize), "minimize"},
           {"minimize", "minimize, whatever the model says", bind_flag(minimize), "maximize"}}};
}

OptionGroup ModelRequest::all_options() {
  OptionGroup all = {
      "Model",
      {{"generate",
        "in place of a file: planted, vertex, transport, cover, stochastic, knapsack or matching",
        bind_text(recipe.family, "FAMILY")}}};
  for (const OptionGroup& group : {size_options(), sense_options()}) {
    all.options.insert(all.options.end(), group.options.begin(), group.options.end());
  }
  return all;
}

void ModelRequest::take_operands(const Syntax& syntax, const CommandLine& command_line,
                                 std::vector<std::string> others) {
  if (is_generated()) {
    if (command_line.operands.size() == others.size() + 1) {
      refuse(fmt::format("give either the model file '{}' or --generate, not both",
                         command_line.operands[0]));
    }
    require_operands(syntax, command_line, others);
    return;
  }
  for (const Option& option : size_options().options) {
    if (command_line.given.contains(option.name)) refuse("--" + option.name + " needs --generate");
  }
  others.insert(others.begin(), "a model file, or --generate");
  require_operands(syntax, command_line, others);
  path = command_line.operands[0];
}

void warn_of_unused_sizes(const ModelRequest& source, const CommandLine& command_line,
                          const Console& console) {
  const std::string family = in_lower_case(source.recipe.family);
  if ((family == "transport" || family == "stochastic") &&
      (command_line.given.contains("columns") || command_line.given.contains("density"))) {
    console.warn("--rows alone sets the size of " + family +
                 ": --columns and --density are not used");
  } else if (family == "matching" && command_line.given.contains("density")) {
    console.warn("a column of matching has two non-zeros: --density is not used");
  }
}

GeneratedProblem load_model(const Ranks& comm, const ModelRequest& source, const Console& console) {
  require_one_sense(source);
  if (source.reader) return {source.reader()};
  ProgressLine line(console, source.is_generated() ? "Generating" : "Reading");
  const auto warn = [&](std::string_view message) {
    line.erase();
    console.warn(message);
  };
  const Callbacks callbacks = {.interrupted = stop_requested,
                               .warning = warn,
                               .loading = [&](double share) { line.show(share); }};
  return with_sense(
      source, source.is_generated()
                  ? generate_model(comm, recipe_of(source), callbacks, source.reading.row_layout)
                  : GeneratedProblem{read_model(comm, source.path, callbacks, source.reading)});
}

StreamedProblem load_rows(const Ranks& comm, const ModelRequest& source) {
  require_one_sense(source);
  return with_sense(source, stream_model(comm, recipe_of(source)));
}

std::string describe_size(const Problem& problem) {
  return fmt::format("{}, {}, {}{}{}", count_of(problem.rows(), "row"),
                     count_of(problem.columns(), "column"),
                     count_of(problem.nonzeros(), "non-zero"),
                     problem.sense() == Sense::maximize ? ", maximized" : "",
                     problem.relaxed_columns() > 0 ? ", integrality dropped" : "");
}

}  // namespace widelp
