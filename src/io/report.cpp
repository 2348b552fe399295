#include "io/report.hpp"

#include <algorithm>
#include <nlohmann/json.hpp>

#include "io/output_file.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

using Json = nlohmann::ordered_json;

constexpr int report_version = 1;

struct RankRecord {
  std::array<char, MPI_MAX_PROCESSOR_NAME + 1> host{};
  Index idle_bytes = 0;
  Index peak_bytes = 0;
  decltype(Report::phases) phases;
};

std::vector<RankRecord> gather_rank_records(const Communicator& comm, const Report& run) {
  RankRecord own{.idle_bytes = static_cast<Index>(run.idle_bytes),
                 .peak_bytes = static_cast<Index>(peak_memory()),
                 .phases = run.phases};
  int length = 0;
  check_mpi(MPI_Get_processor_name(own.host.data(), &length), "MPI_Get_processor_name");
  return comm.gather_each(own);
}

void report_answer(Json& json, const Report& run, const Result& result, bool has_point) {
  json["status"] = to_string(result.status);
  const Quality& quality = result.quality;
  for (const auto& [key, value] : {std::pair("objective", quality.objective),
                                   {"dual_objective", quality.dual_objective},
                                   {"primal_residual", quality.primal_residual},
                                   {"dual_residual", quality.dual_residual},
                                   {"gap", quality.gap},
                                   {"max_primal_violation", quality.max_primal_violation},
                                   {"max_dual_violation", quality.max_dual_violation}}) {
    json[key] = has_point ? Json(value) : Json();
  }
  json["method"] = result.method;
  json["iterations"] = result.iterations;
  if (run.resumed_at) json["resumed_at"] = *run.resumed_at;
  if (run.known_optimum) json["known_optimum"] = *run.known_optimum;
  if (result.projection) {
    json["distance"] = result.projection->distance;
    json["beta"] = result.projection->beta;
  }
  if (result.basis) json["vertex"] = true;
  if (result.sourced) {
    json["rests_on_oracle"] = result.sourced->rests_on_oracle;
    json["held"] = result.sourced->held;
    if (result.sourced->kind == Sourced::Kind::rule) json["passes"] = result.sourced->passes;
  }
  if (result.repair) {
    json["correction_norm"] = result.repair->correction_norm;
    json["cost_correction_norm"] = result.repair->cost_correction_norm;
  }
}

void report_model(Json& json, const Model* model, const std::optional<Sourced>& sourced) {
  for (const char* key : {"model", "sense", "rows", "columns", "nonzeros", "relaxed_columns"}) {
    json[key] = nullptr;
  }
  if (model == nullptr) return;
  json["model"] = model->name;
  json["sense"] = model->maximize ? "maximize" : "minimize";
  json["rows"] = model->rows();
  json["columns"] = model->total_columns + (sourced ? sourced->rule_columns : 0);
  json["nonzeros"] = model->total_nonzeros + (sourced ? sourced->rule_nonzeros : 0);
  json["relaxed_columns"] = model->integer_columns;
}

void report_ranks(Json& json, const std::vector<RankRecord>& ranks) {
  json["ranks"] = ranks.size();
  Index peak_bytes = 0;
  for (const RankRecord& rank : ranks) {
    json["hosts"].push_back(std::string(rank.host.data()));
    json["memory"]["peak_bytes"].push_back(rank.peak_bytes);
    json["memory"]["idle_bytes"].push_back(rank.idle_bytes);
    peak_bytes += rank.peak_bytes;
  }
  json["peak_memory_bytes"] = peak_bytes;
}

void report_phases(Json& json, const std::vector<RankRecord>& ranks) {
  Profile::Totals all_phases;
  for (std::size_t phase = 0; phase < phase_names.size(); ++phase) {
    Profile::Totals most;
    double least_seconds = infinity;
    double summed_seconds = 0;
    for (const RankRecord& rank : ranks) {
      const Profile::Totals& own = rank.phases.at(phase);
      least_seconds = std::min(least_seconds, own.seconds);
      summed_seconds += own.seconds;
      most = {std::max(most.seconds, own.seconds), std::max(most.calls, own.calls),
              std::max(most.collectives, own.collectives), std::max(most.bytes, own.bytes)};
    }
    Json& entry = json["phases"][std::string(phase_names.at(phase))];
    entry["min"] = least_seconds;
    entry["mean"] = summed_seconds / to_double(std::ssize(ranks));
    entry["max"] = most.seconds;
    entry["calls"] = most.calls;
    entry["collectives"] = most.collectives;
    entry["bytes"] = most.bytes;
    all_phases.collectives += most.collectives;
    all_phases.bytes += most.bytes;
  }
  json["collectives"]["count"] = all_phases.collectives;
  json["collectives"]["bytes"] = all_phases.bytes;
}

Json setting_as_json(const Setting& setting) {
  return std::visit(
      []<class Value>([[maybe_unused]] const Value& value) {
        if constexpr (std::is_same_v<Value, std::monostate>) {
          return Json();
        } else {
          return Json(value);
        }
      },
      setting);
}

void report_setup(Json& json, const Report& run) {
  json["blas"]["library"] = run.blas.library;
  json["blas"]["kernel"] = run.blas.kernel;
  json["blas"]["threads"] = run.blas.threads;
  json["options"] = Json::object();
  for (auto [name, setting] : run.options) {
    std::ranges::replace(name, '-', '_');
    json["options"][name] = setting_as_json(setting);
  }
}

}  // namespace

void write_report(const Communicator& comm, const Report& run, const Model* model,
                  const Result& result, const std::string& path) {
  const std::vector<RankRecord> ranks = gather_rank_records(comm, run);
  std::string text;
  if (comm.is_root()) {
    Json json;
    json["format"] = "widelp-report";
    json["version"] = report_version;
    json["widelp"] = run.version;
    report_answer(json, run, result, model != nullptr);
    report_model(json, model, result.sourced);
    json["seconds"] = {{"startup", run.seconds.startup},
                       {"read", run.seconds.read},
                       {"solve", run.seconds.solve},
                       {"write", run.seconds.write},
                       {"total", run.seconds.total}};
    report_ranks(json, ranks);
    report_phases(json, ranks);
    report_setup(json, run);
    // Names and paths are raw bytes, in whatever encoding the user has.
    text = json.dump(2, ' ', false, Json::error_handler_t::replace) + '\n';
  }
  OutputFile file(comm, path);
  file.append(text);
  file.commit();
}

}  // namespace widelp
