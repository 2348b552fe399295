#pragma once

#include <functional>
#include <optional>
#include <string>

#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// The caller's links into a running solve. Each is optional, and may be set on some ranks only,
/// except that `save` is collective.
struct Hooks {
  /// After each iteration. False on any rank ends the solve as `interrupted`.
  std::function<bool(const Progress&)> progress;
  /// A line for the log, such as a change of method.
  std::function<void(const std::string&)> note;
  /// Polled in every phase. True on any rank ends the solve as `interrupted`.
  std::function<bool()> interrupted;
  /// Stores a checkpoint: every `save_interval` seconds, and when a solve is cut short.
  std::function<void(const Snapshot&)> save;
  double save_interval = infinity;
};

/// Points that the caller brings, in the user's units.
struct Given {
  /// A warm start. Its `iterations` are counted as already done.
  std::optional<Snapshot> start;
  /// The optimal solution nearest to this x is wanted.
  std::optional<Vector> project;
};

/// Collective. Solves the model and checks the answer on it. The model's matrix is re-laid out in
/// place; its contents do not change. Throws the same Error on every rank.
Result solve(Model& model, const Options& options, const Hooks& hooks = {},
             const Given& given = {});

}  // namespace widelp
