// Models that are read, written or generated.
#include "api/access.hpp"
#include "api/validation.hpp"
#include "generate/generate.hpp"
#include "io/model_file.hpp"
#include "tasks/excerpt.hpp"
#include "widelp/files.hpp"
#include "widelp/generate.hpp"

namespace widelp {
namespace {

std::function<void(double)> watch_loading(const Callbacks& callbacks) {
  return [&callbacks](double share) {
    if (callbacks.interrupted && callbacks.interrupted()) {
      throw Error(Error::Kind::input, "interrupted");
    }
    if (callbacks.loading) callbacks.loading(share);
  };
}

}  // namespace

Problem read_model(const Ranks& ranks, const std::string& path, const Callbacks& callbacks,
                   const ReadOptions& options) {
  const NegativeUpper in_mps =
      options.negative_upper_keeps_lower ? NegativeUpper::keeps_lower : NegativeUpper::frees_lower;
  const ReadHooks hooks = {callbacks.warning, watch_loading(callbacks)};
  return ProblemAccess::adopt(
      read_model(ProblemAccess::comm(ranks), path, hooks, in_mps, options.row_layout));
}

void write_model(const Problem& problem, const std::string& path) {
  const Model& model = ProblemAccess::model(problem);
  model.comm.agree([&] { write_model(model, path); });
}

void write_conflict(const Problem& problem, const Conflict& conflict, const std::string& path) {
  const Model& model = ProblemAccess::model(problem);
  model.comm.agree([&] {
    require_conflict_of(model, conflict);
    write_model(conflict_model(model, conflict), path);
  });
}

GeneratedProblem generate_model(const Ranks& ranks, const Recipe& recipe,
                                const Callbacks& callbacks, RowLayout row_layout) {
  Generated generated =
      generate(ProblemAccess::comm(ranks), recipe, watch_loading(callbacks), row_layout);
  return {ProblemAccess::adopt(std::move(generated.model)), generated.optimum};
}

StreamedProblem stream_model(const Ranks& ranks, const Recipe& recipe) {
  auto [rows, rule] = generate_rows(ProblemAccess::comm(ranks), recipe);
  return {ProblemAccess::adopt(std::move(rows.model)), std::move(rule), rows.optimum};
}

}  // namespace widelp
