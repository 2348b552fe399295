#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/model.hpp"
#include "strategy/control.hpp"
#include "tasks/resolve.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// Points that the caller brings, in the user's units.
struct Request {
  /// A warm start. Its `iterations` are counted as already done.
  std::optional<Snapshot> start;
  /// The optimal solution nearest to this x is wanted.
  std::optional<Vector> project;
  /// What earlier solves of the model have learned, if the caller keeps that.
  Experience* experience = nullptr;
};

/// Collective. Solves the model and checks the answer on it. The model's matrix is re-laid out in
/// place; its contents do not change. Spread rows are made whole for a time if the solve needs
/// that. Throws the same Error on every rank.
Result solve(Model& model, const Options& options, const Hooks& hooks = {},
             const Request& request = {});

}  // namespace widelp
