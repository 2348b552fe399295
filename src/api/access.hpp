#pragma once

#include <functional>
#include <optional>

#include "tasks/solve.hpp"
#include "widelp/problem.hpp"

namespace widelp {

struct Problem::State {
  Model model;
  Index first_rows = model.rows();  ///< Before any `add_rows`.
  std::optional<Snapshot> start{};  ///< For the next solve alone.
  /// Gives a solve its hook for checkpoints. A function, so that solving needs no file formats.
  std::function<void(Hooks&, const Callbacks&)> add_checkpoints{};
  std::optional<std::uint64_t> fingerprint{};                ///< Of the model as it stands.
  std::array<Profile::Totals, phase_names.size()> phases{};  ///< Of the last solve.

  Model& model_to_change() {
    fingerprint.reset();
    return model;
  }

  /// Call it under `agree`.
  Result solve(const Options& options, const Callbacks& callbacks,
               std::optional<Vector> project = {});
};

/// What lies behind the public types, for the functions that implement them.
struct ProblemAccess {
  using State = Problem::State;

  static Problem adopt(Model model) {
    return Problem(std::make_unique<State>(State{std::move(model)}));
  }
  static State& state(Problem& problem) { return *problem.state_; }
  static const State& state(const Problem& problem) { return *problem.state_; }
  /// For a function that needs whole rows.
  static const Model& model(const Problem& problem) {
    if (problem.state_->model.is_spread()) {
      throw Error(Error::Kind::input,
                  "this call needs all rows on every rank, and the problem's are spread: call "
                  "gather_rows first, before any solve whose result it takes");
    }
    return problem.state_->model;
  }
  static const Communicator& comm(const Ranks& ranks) { return *ranks.comm_; }
  static Ranks ranks(const Communicator& comm) { return Ranks(comm); }
};

}  // namespace widelp
