#pragma once

#include <optional>
#include <string>

#include "io/setting.hpp"
#include "model/model.hpp"
#include "widelp/result.hpp"

namespace widelp {

struct BlasLibrary {
  std::string library;
  std::string kernel;  ///< The processor that it has tuned itself for, if it tells.
  int threads = 0;     ///< 0 if it does not tell.
};

/// What the report says of a run, besides the model and the result.
struct RunRecord {
  struct Seconds {
    double startup = 0;
    double read = 0;
    double solve = 0;
    double write = 0;
    double total = 0;
  };

  std::string version;
  Settings options;
  BlasLibrary blas;
  Seconds seconds;
  std::optional<double> known_optimum;
  std::optional<Index> resumed_at;
  double idle_bytes = 0;  ///< This rank's resident size before it held a model.
  std::array<Profile::Totals, phase_names.size()> phases{};  ///< This rank's, in the solve alone.
};

/// Collective. Writes the JSON report that docs/command-line.md describes. `model` is null if the
/// run was interrupted before it had one; the figures of the model and the answer are then null.
void write_report(const Communicator& comm, const RunRecord& run, const Model* model,
                  const Result& result, const std::string& path);

}  // namespace widelp
