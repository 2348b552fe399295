#include "tasks/sources/master.hpp"

#include <fmt/format.h>

#include "certify/optimality.hpp"
#include "model/standard_form.hpp"
#include "tasks/solve.hpp"
#include "tasks/validate.hpp"

namespace widelp {
namespace {

constexpr Index state_version = 1;
constexpr std::string_view source_prefix = "source:";  // Of the method, in a checkpoint.

[[noreturn]] void refuse_data(std::string_view source, const std::string& cause) {
  throw Error(Error::Kind::input, fmt::format("{} {}", source, cause));
}

const Model& with_room_for_copy(const Model& stored) {
  require_room_for_columns(stored.comm, stored.local_columns(), stored.matrix.nonzeros(),
                           "a copy of the stored columns");
  return stored;
}

}  // namespace

Master::Master(const SourceTask& source_task, Sourced::Kind kind, std::string method)
    : task(source_task),
      control(task.stored.comm, task.options, task.hooks,
              task.start != nullptr ? task.start->iterations : 0),
      model(with_room_for_copy(task.stored)),
      point(task.start != nullptr ? task.start->point : point_nearest_zero(model)),
      kind_(kind),
      method_(std::move(method)) {
  validate(task.options);
  if (task.options.crossover || task.options.repair)
    throw Error(Error::Kind::input, "a solve with a source excludes crossover and repair");
  model.row_names = {};
  model.column_names = {};
  best = stored_part(evaluate(model, within_bounds(model, point)));
  best.quality.gap = infinity;  // The source has not been asked.
}

SourceOutcome Master::run(const std::function<Result()>& rounds,
                          const std::function<Vector()>& state) {
  const Control::CheckpointSource checkpoints(control, [&] {
    Snapshot snapshot = {point, 0, std::string(source_prefix) + method_, state()};
    snapshot.point.x.resize(task.stored.local_columns());
    snapshot.point.y.resize(task.stored.rows());
    snapshot.method_state.insert(snapshot.method_state.begin(), as_bits(state_version));
    return snapshot;
  });
  SourceOutcome outcome;
  try {
    outcome.result = model.comm.agree(rounds);
  } catch (const Stopped&) {
    outcome.result = std::move(best);
    outcome.result.status = control.stop_reason();
  } catch (const Error& error) {
    outcome = {std::move(best), error};
    outcome.result.status = Status::interrupted;
  }
  outcome.result.iterations = control.iterations();
  outcome.result.seconds = model.comm.max(control.seconds());
  return outcome;
}

Result Master::solve() {
  Options options = task.options;
  options.iteration_limit = Options().iteration_limit;
  options.time_limit = std::max(0.0, options.time_limit - model.comm.max(control.seconds()));
  Request request = {.experience = &experience_};
  if (has_point) request.start = Snapshot{point};
  Result result = widelp::solve(model, options, {.interrupted = task.hooks.interrupted}, request);
  if (result.status == Status::time_limit || result.status == Status::interrupted)
    control.stop(result.status);
  if (result.status != Status::optimal) return result;
  point = {result.x, result.row_duals};
  has_point = true;
  return result;
}

void Master::erase_columns(const Marks& columns) {
  widelp::erase_columns(model, columns);
  erase_marked(point.x, columns);
  experience_.erase_columns(columns);
}

void Master::erase_rows(const Marks& rows) {
  widelp::erase_rows(model, rows);
  erase_marked(point.y, rows);
  experience_.erase_rows(rows);
}

Result Master::stored_part(const Result& result) const {
  const auto front = [](const Vector& all, Index count) {
    return Vector(all.begin(), all.begin() + std::min(count, std::ssize(all)));
  };
  const Index n = task.stored.local_columns();
  const Index m = task.stored.rows();
  return {.status = result.status,
          .quality = result.quality,
          .x = front(result.x, n),
          .reduced_costs = front(result.reduced_costs, n),
          .row_activities = front(result.row_activities, m),
          .row_duals = front(result.row_duals, m),
          .primal_ray = front(result.primal_ray, n),
          .dual_ray = front(result.dual_ray, m),
          .method = method_,
          .sourced = Sourced{kind_}};
}

void Master::count_round(const Quality& quality) {
  const auto if_known = [](double figure) { return std::isinf(figure) ? std::nan("") : figure; };
  control.count_iteration({.method = method_,
                           .columns = model.total_columns,
                           .objective = if_known(quality.objective),
                           .dual_objective = if_known(quality.dual_objective),
                           .primal_residual = if_known(quality.primal_residual),
                           .dual_residual = if_known(quality.dual_residual)});
}

std::span<const double> Master::saved_state() const {
  if (task.start == nullptr || !task.start->method.starts_with(source_prefix)) return {};
  const std::string saved = task.start->method.substr(source_prefix.size());
  if (saved != method_)
    refuse_data("the checkpoint", fmt::format("is of the method {}, not {}", saved, method_));
  if (StateReader(task.start->method_state).whole() != state_version)
    refuse_data("the checkpoint", "was written by a later widelp");
  return std::span(task.start->method_state).subspan(1);
}

double StateReader::number() {
  if (rest_.empty()) refuse_data("the checkpoint", "ends within its source's state");
  return std::exchange(rest_, rest_.subspan(1)).front();
}

std::vector<Entry> StateReader::entries(Index rows) {
  std::vector<Entry> read;
  for (Index left = whole(); left > 0; --left) {
    const Index row = whole();
    if (row < 0 || row >= rows) refuse_data("the checkpoint", "has an entry outside the model");
    read.push_back({narrow<std::int32_t>(row), number()});
  }
  canonicalize(read);
  return read;
}

void put_entries(Vector& state, std::span<const Entry> entries) {
  state.push_back(as_bits(std::ssize(entries)));
  for (const auto& [row, value] : entries) state.insert(state.end(), {as_bits(row), value});
}

// Checkpoints of a rule store this value, so its definition is part of their format.
Index hash_of(double first, double second, std::span<const Entry> entries) {
  std::uint64_t hash = 0;
  const auto mix = [&](double value) {
    hash = (std::rotl(hash, 29) ^ std::bit_cast<std::uint64_t>(value + 0.0)) * 0x9e3779b97f4a7c15U;
    hash ^= hash >> 32;
  };
  mix(first);
  mix(second);
  for (const auto& [row, value] : entries) {
    mix(row);
    mix(value);
  }
  return std::bit_cast<Index>(hash);
}

void call_source(std::string_view name, const std::function<void()>& call) {
  try {
    call();
  } catch (const std::exception& error) {
    refuse_data(name, fmt::format("has failed: {}", error.what()));
  }
}

void require_none_or(std::string_view source, std::string_view array, std::size_t size,
                     Index count) {
  if (size == 0 || std::cmp_equal(size, count)) return;
  refuse_data(source, fmt::format("gave {} items in {}, where {} are needed", size, array, count));
}

void Compressed::require_shape(std::string_view source, Index count) const {
  if (std::ssize(starts) != count + 1) {
    refuse_data(source,
                fmt::format("gave {} starts, where {} are needed", starts.size(), count + 1));
  }
  if (starts.front() != 0 || starts.back() != std::ssize(positions) ||
      !std::ranges::is_sorted(starts)) {
    refuse_data(source, fmt::format("gave starts that do not rise from 0 to its {} entries",
                                    positions.size()));
  }
  require_none_or(source, "values", values.size(), std::ssize(positions));
}

std::string Compressed::fault(Index k, Index length, std::string_view position_kind) const {
  for (Index at = starts[k]; at < starts[k + 1]; ++at) {
    if (positions[at] < 0 || positions[at] >= length) {
      return fmt::format("an entry in {0} {1}, and the problem has {2} {0}s, counted from 0",
                         position_kind, positions[at], length);
    }
    if (!values.empty() && !std::isfinite(values[at]))
      return fmt::format("the entry {} in {} {}", values[at], position_kind, positions[at]);
  }
  return "";
}

void Compressed::copy(Index k, std::vector<Entry>& canonical) const {
  canonical.clear();
  for (Index at = starts[k]; at < starts[k + 1]; ++at)
    canonical.push_back({positions[at], values.empty() ? 1 : values[at]});
  canonicalize(canonical);
}

}  // namespace widelp
