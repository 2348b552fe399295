#include <array>
#include <cstdio>
#include <exception>

#include "address_limit.hpp"
#include "ampl_command.hpp"
#include "blas_library.hpp"
#include "command_line.hpp"
#include "commands.hpp"
#include "console.hpp"
#include "highs_command.hpp"
#include "launch.hpp"
#include "signals.hpp"
#include "widelp/version.hpp"

namespace widelp {
namespace {

constexpr const char* overview = R"(Usage: [mpirun -np N] widelp COMMAND [options]

widelp solves linear programs with far more columns than rows, on any number of MPI ranks.

Commands:
  solve       solve a model file or a generated model, and check the answer
  check       test a solution file against its model
  generate    write a random model
  convert     write a model in another format
  reproduce   run a paper's experiment, and print its figures beside ours

AMPL, JuMP and Pyomo call it as `widelp STUB -AMPL [NAME=VALUE...]`.
`widelp COMMAND --help` lists a command's options. `widelp --version` says what was built in.

Examples:
  mpirun -np 2 widelp solve --generate planted --rows 1000 --columns 1e6 --density 0.01
  mpirun -np 2 widelp solve model.mps --solution model.sol
  widelp check model.mps model.sol)";

struct Command {
  const char* name;
  ExitStatus (*run)(const Ranks&, const Arguments&);
};

constexpr std::array commands = {Command{"solve", run_solve}, Command{"check", run_check},
                                 Command{"generate", run_generate}, Command{"convert", run_convert},
                                 Command{"reproduce", run_reproduce}};

/// What `word` asks for, if it asks for no more than a text.
std::optional<std::string> plain_answer(const std::string& word) {
  if (word == "--version" || word == "-v" || word == "version") return version_text();
  if (word == "--help" || word == "-h" || word == "help") return overview;
  return std::nullopt;
}

ExitStatus dispatch(const Ranks& comm, Arguments words) {
  if (words.empty()) refuse(std::string("no command given\n\n") + overview);
  if (words[0] == "help" && words.size() > 1) words = {words[1], "--help"};
  const std::string& name = words[0];
  if (const auto answer = plain_answer(name)) {
    Console(comm).print(*answer);
    return ExitStatus::success;
  }
  if (words.size() > 1 && words[1] == "-AMPL") return run_for_ampl(comm, words);
  std::vector<std::string> names;
  for (const Command& command : commands) {
    if (name == command.name) return command.run(comm, {words.begin() + 1, words.end()});
    names.emplace_back(command.name);
  }
  if (is_highs_command_line(words)) return run_as_highs(comm, words);
  const bool names_model = name.find('.') != std::string::npos || name == "--generate";
  const std::string hint =
      names_model ? "; did you mean solve " + name + "?" : spelling_hint(name, names, "");
  refuse("unknown command '" + name + "'" + (hint.empty() ? "; see widelp --help" : hint));
}

ExitStatus exit_status_of(Error::Kind kind) {
  if (kind == Error::Kind::input) return ExitStatus::bad_input;
  return kind == Error::Kind::write ? ExitStatus::failed_write : ExitStatus::numerical_failure;
}

ExitStatus run_program(const Arguments& words) {
  show_cores();
  // Before MPI starts, which can take long enough for a scheduler's warning to arrive.
  if (!words.empty() && (words[0] == "solve" || (words.size() > 1 && words[1] == "-AMPL")))
    catch_stop_signals();
  survive_failed_writes();
  if (!fit_into_address_limit()) {
    if (is_first_task()) {
      std::fputs("widelp: error: ulimit -v or -d leaves too little memory to start MPI: raise it\n",
                 stderr);
    }
    return ExitStatus::bad_input;
  }
  const OneThread one_thread;
  if (const auto answer = words.size() == 1 ? plain_answer(words[0]) : std::nullopt;
      answer && has_no_launcher()) {
    std::puts(answer->c_str());  // Starting MPI would take as long again.
    return ExitStatus::success;
  }
  const MpiSession mpi;
  const Ranks world(MPI_COMM_WORLD);
  if (const auto copies = detect_separate_copies(world)) {
    if (copies->is_first) Console(world).error(copies->explanation);
    return ExitStatus::bad_input;
  }
  try {
    ExitStatus status{};
    world.agree([&] { status = dispatch(world, words); });
    return status;
  } catch (const Error& error) {
    Console(world).error(error.what());
    world.barrier();  // mpirun kills the job when the first rank exits with a failure.
    return exit_status_of(error.kind());
  }
}

// The loader calls this before the constructor of any library.
[[gnu::used, gnu::section(".preinit_array")]] void (*const before_libraries)(int, char**,
                                                                             char**) = hide_cores;

}  // namespace
}  // namespace widelp

int main(int argc, char** argv) {
  try {
    return static_cast<int>(widelp::run_program({argv + 1, argv + argc}));
  } catch (const std::exception& error) {
    std::fprintf(stderr, "widelp: error: %s\n", error.what());
    return static_cast<int>(widelp::ExitStatus::numerical_failure);
  }
}
