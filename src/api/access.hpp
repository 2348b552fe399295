#pragma once

#include <functional>
#include <optional>
#include <unordered_map>

#include "tasks/solve.hpp"
#include "widelp/problem.hpp"

namespace widelp {

using NameIndex = std::unordered_map<std::string, Index>;

// What is added to a model with names is called so, with a number.
inline constexpr std::string_view added_row_prefix = "added_R";
inline constexpr std::string_view added_column_prefix = "added_C";

struct Problem::State {
  Model model;
  Index first_rows = model.rows();  ///< Before any `add_rows`.
  std::optional<Snapshot> start{};  ///< For the next solve alone.
  Experience experience{};
  /// Gives a solve its hook for checkpoints. A function, so that solving needs no file formats.
  std::function<void(Hooks&, const Callbacks&)> add_checkpoints{};
  std::optional<std::uint64_t> fingerprint{};                ///< Of the model as it stands.
  std::array<Profile::Totals, phase_names.size()> phases{};  ///< Of the last solve.
  NameIndex row_index{};  ///< Of the first names; a look-up adds the rest.
  NameIndex column_index{};
  Index first_added_row = 0;  ///< No name has a number from here on.
  Index first_added_column = 0;

  Model& model_to_change() {
    fingerprint.reset();
    return model;
  }

  /// Collective. After names have changed, or lost their places.
  void renew_names();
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
                  "gather_rows first, or gather_rows_with the result that it takes");
    }
    return problem.state_->model;
  }
  static const Communicator& comm(const Ranks& ranks) { return *ranks.comm_; }
  static Ranks ranks(const Communicator& comm) { return Ranks(comm); }
};

}  // namespace widelp
