#include <fmt/format.h>

#include <unordered_set>

#include "certify/optimality.hpp"
#include "certify/rays.hpp"
#include "model/column_mover.hpp"
#include "parallel/memory.hpp"
#include "tasks/sources/master.hpp"

namespace widelp {
namespace {

constexpr std::string_view the_row_oracle = "the oracle of rows";

// A vertex needs no more rows than columns. Beyond so many, those without a dual are dropped.
constexpr Index cuts_per_column = 4;
constexpr Index least_cuts = 1000;

/// A row of the oracle's. Every rank holds it whole, with an entry's `row` for its column.
struct Cut {
  struct Head {
    Index key;
    double lower;
    double upper;
  } head;
  std::vector<Entry> entries{};

  [[nodiscard]] Index hash() const { return hash_of(head.lower, head.upper, entries); }
};

Cut cut_of(const SourceRows& rows, Index k, Index columns) {
  const Compressed entries = {rows.starts, rows.columns, rows.values};
  Cut cut = {{rows.keys.empty() ? k : rows.keys[k], rows.lower.empty() ? -infinity : rows.lower[k],
              rows.upper.empty() ? infinity : rows.upper[k]}};
  auto& [key, lower, upper] = cut.head;
  std::string fault = entries.fault(k, columns, "column");
  if (!(lower < infinity && upper > -infinity))
    fault = fmt::format("the bounds [{}, {}]", lower, upper);
  if (!fault.empty())
    throw Error(Error::Kind::input, fmt::format("{} gave row {} {}", the_row_oracle, key, fault));
  if (lower <= -no_bound) lower = -infinity;
  if (upper >= no_bound) upper = infinity;
  entries.copy(k, cut.entries);
  return cut;
}

/// As the test of an optimum would measure it, or for a ray that of a ray.
double violation_of(const Cut& cut, std::span<const double> x, bool is_ray) {
  AccurateSum activity;
  for (const auto& [j, a] : cut.entries) activity.add(a, x[j]);
  double worst = 0;
  for (const auto& [bound, side] : {std::pair(cut.head.lower, -1.0), {cut.head.upper, 1.0}}) {
    const double excess = side * activity.minus(is_ray ? 0 : bound);
    if (std::isinf(bound) || !(excess > 0)) continue;
    const double scale = 1 + std::abs(bound);
    worst =
        std::max(worst, is_ray ? excess / activity.magnitude
                               : (excess - rounding_allowance(activity.magnitude, scale)) / scale);
  }
  return worst;
}

class RowGeneration {
 public:
  RowGeneration(Master& master, const RowOracle& oracle)
      : master_(master), model_(master.model), oracle_(oracle) {}

  Result run() {
    restore(StateReader(master_.saved_state()));
    for (;;) {
      master_.control.poll();
      const Result result = master_.solve();
      if (result.status == Status::infeasible) return answer(result);
      if (result.status != Status::optimal && result.status != Status::unbounded) break;
      Result& best = master_.best = answer(result);
      best.quality.primal_residual = infinity;
      const double violation = ask(result.x, false);
      best.quality.primal_residual = std::max(result.quality.primal_residual, violation);
      if (result.status == Status::unbounded) ask(result.primal_ray, true);
      master_.count_round(best.quality);
      if (violated_.empty()) {
        best.sourced->rests_on_oracle = true;
        return std::move(best);
      }
      if (result.status == Status::optimal) make_room(result);
      if (admit() == 0) break;
    }
    master_.best.status = Status::numerical_failure;
    return std::move(master_.best);
  }

  [[nodiscard]] Vector state() const {
    Vector numbers;
    for (const auto& [head, entries] : cuts_) {
      numbers.insert(numbers.end(), {as_bits(head.key), head.lower, head.upper});
      put_entries(numbers, entries);
    }
    return numbers;
  }

 private:
  void restore(StateReader state) {
    while (!state.empty()) {
      violated_.push_back({{state.whole(), state.number(), state.number()}});
      violated_.back().entries = state.entries(model_.total_columns);
    }
    admit();
  }

  /// Gives all ranks the rows that any has found violated. Returns the largest violation.
  double ask(const Vector& own_x, bool is_ray) {
    const Vector x = model_.comm.gather_joined<double>(own_x);
    SourceRows given;
    {
      const auto timer = model_.comm.time(Phase::pricing);
      call_source(the_row_oracle, [&] { oracle_.find(x, is_ray, given); });
    }
    const Index count = std::max<Index>(std::ssize(given.starts) - 1, 0);
    Compressed{given.starts, given.columns, given.values}.require_shape(the_row_oracle, count);
    require_none_or(the_row_oracle, "lower", given.lower.size(), count);
    require_none_or(the_row_oracle, "upper", given.upper.size(), count);
    require_none_or(the_row_oracle, "keys", given.keys.size(), count);
    ColumnMover<Cut::Head> mover(model_.comm);
    double worst = 0;
    for (Index k = 0; k < count; ++k) {
      const Cut cut = cut_of(given, k, model_.total_columns);
      const double violation = violation_of(cut, x, is_ray);
      worst = std::max(worst, violation);
      if (violation > (is_ray ? ray_tolerance : master_.task.options.tolerance))
        mover.add(cut.head, cut.entries);
    }
    mover.send_to_all().read_all([&](const Cut::Head& head, const std::vector<Entry>& entries) {
      violated_.push_back({head, entries});
    });
    return model_.comm.max(worst);
  }

  Index admit() {
    std::erase_if(violated_, [&](const Cut& cut) { return !hashes_.insert(cut.hash()).second; });
    if (violated_.empty()) return 0;
    std::vector<std::vector<Entry>> below(model_.local_columns());
    for (Index i = model_.rows(); const Cut& cut : violated_) {
      for (const auto& [column, a] : cut.entries) {
        const Index j = column - model_.first_column;
        if (j >= 0 && j < std::ssize(below)) below[j].push_back({narrow<std::int32_t>(i), a});
      }
      model_.row_lower.push_back(cut.head.lower);
      model_.row_upper.push_back(cut.head.upper);
      ++i;
    }
    rebuild_matrix(model_, std::ssize(model_.row_lower), [&](Index j, std::vector<Entry>& entries) {
      entries.insert(entries.end(), below[j].begin(), below[j].end());
    });
    master_.point.y.resize(model_.rows());
    std::ranges::move(violated_, std::back_inserter(cuts_));
    return std::ssize(std::exchange(violated_, {}));
  }

  /// Only after progress, since dropping rows could cycle otherwise.
  void make_room(const Result& result) {
    const double objective = model_.sense() * result.quality.objective;
    const double tolerance = master_.task.options.tolerance;
    if (std::ssize(cuts_) <= cuts_per_column * model_.total_columns + least_cuts ||
        objective <= shrunk_at_ + tolerance * (1 + std::abs(objective))) {
      return;
    }
    shrunk_at_ = objective;
    Marks rows(master_.task.stored.rows());
    Marks idle;
    for (const Cut& cut : cuts_) {
      const bool is_recent = 2 * idle.size() >= cuts_.size();
      idle.push_back(!is_recent && std::abs(result.row_duals[rows.size()]) <= tolerance);
      rows.push_back(idle.back());
      if (idle.back()) hashes_.erase(cut.hash());
    }
    master_.erase_rows(rows);
    erase_marked(cuts_, idle);
  }

  [[nodiscard]] Result answer(const Result& result) const {
    Result cut_down = master_.stored_part(result);
    Sourced& sourced = cut_down.sourced.value();
    const bool has_ray = result.status == Status::infeasible;
    for (Index i = master_.task.stored.rows(); i < model_.rows(); ++i) {
      if (result.row_duals[i] == 0 && !(has_ray && result.dual_ray[i] != 0)) continue;
      sourced.keys.push_back(cuts_[i - master_.task.stored.rows()].head.key);
      sourced.values.push_back(result.row_duals[i]);
      if (has_ray) sourced.ray.push_back(result.dual_ray[i]);
    }
    sourced.held = std::ssize(cuts_);
    return cut_down;
  }

  Master& master_;
  Model& model_;
  const RowOracle& oracle_;
  std::vector<Cut> cuts_;  // The master's rows after the stored ones.
  std::unordered_set<Index> hashes_;
  std::vector<Cut> violated_;
  double shrunk_at_ = -infinity;  // The objective, when rows were last dropped.
};

}  // namespace

SourceOutcome solve_with(const SourceTask& task, const RowOracle& oracle) {
  const double bytes = sizeof(double) * to_double(narrow<std::int32_t>(task.stored.total_columns));
  if (bytes > trifling_bytes)
    require_memory(task.stored.comm, bytes, "the whole x, for the oracle");
  Master master(task, Sourced::Kind::row_oracle, "cuts");
  RowGeneration loop(master, oracle);
  return master.run([&] { return loop.run(); }, [&] { return loop.state(); });
}

}  // namespace widelp
