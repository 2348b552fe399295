#include "widelp/block_problem.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

#include "api/access.hpp"
#include "api/rank_view.hpp"
#include "api/validation.hpp"

namespace widelp {
namespace {

/// An entry of a shared column, on its way to the rank that holds that.
struct SharedEntry {
  Index column;
  Index row;
  double value;
};

Index index_at(const Indices& indices, Index k) {
  return std::visit([k](auto view) -> Index { return view[k]; }, indices);
}

Vector concatenated(std::span<const double> first, std::span<const double> second) {
  Vector both(first.begin(), first.end());
  both.insert(both.end(), second.begin(), second.end());
  return both;
}

/// Collective. The entries of the shared columns that this rank holds, by columns and with S once.
std::vector<SharedEntry> gather_entries(const RankView& view, const Columns& shared) {
  const Communicator& comm = view.comm();
  std::vector<std::vector<SharedEntry>> outgoing(comm.size());
  Vector linking;
  int holder = 0;
  for (Index j = 0; j < std::ssize(shared.cost); ++j) {
    while (j >= view.shared_columns_of(holder).end) ++holder;
    const Index place = j - view.shared_columns_of(holder).begin;
    std::vector<Entry> entries;
    for (Index k = index_at(shared.starts, j); k < index_at(shared.starts, j + 1); ++k)
      entries.push_back({narrow<std::int32_t>(index_at(shared.rows, k)), shared.values[k]});
    canonicalize(entries);
    for (const auto [row, value] : entries) {
      if (view.links(row)) linking.insert(linking.end(), {to_double(j), to_double(row), value});
      if (!view.links(row) || comm.is_root())
        outgoing[holder].push_back({place, view.model_row(row), value});
    }
  }
  require_same(comm, "the shared columns' part in the linking rows", linking);
  std::vector<SharedEntry> all = comm.exchange_joined(outgoing);
  std::ranges::stable_sort(all, {}, &SharedEntry::column);
  return all;
}

void add_shared_columns(const RankView& view, const Columns& shared, Problem& problem) {
  require_columns(view.comm(), shared, view.rows());
  const Vector cost = view.held_columns("cost", shared.cost);
  const Vector lower = view.held_columns("lower", shared.lower);
  const Vector upper = view.held_columns("upper", shared.upper, infinity);
  std::vector<Index> starts(cost.size() + 1);
  std::vector<Index> rows;
  Vector values;
  for (const SharedEntry& entry : gather_entries(view, shared)) {
    ++starts[entry.column + 1];
    rows.push_back(entry.row);
    values.push_back(entry.value);
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  problem.add_columns({cost, starts, rows, values, lower, upper});
}

}  // namespace

struct BlockProblem::State {
  RankView view;
  Problem problem;
  std::optional<Problem> whole{};  ///< As last asked for.

  [[nodiscard]] const Communicator& comm() const { return view.comm(); }
  [[nodiscard]] Index columns() const { return view.borrowed_columns() + problem.local_columns(); }
};

BlockProblem::BlockProblem(MPI_Comm comm, const RowBounds& linking, const RowBounds& own,
                           const Columns& shared, Sense sense) {
  const Communicator ranks = ProblemAccess::comm(Ranks(comm));
  ranks.agree([&] {
    for (const RowBounds& rows : {linking, own})
      require_own_row_bounds(ranks, rows.lower, rows.upper, std::ssize(rows.lower));
    RankView view(ranks, std::ssize(linking.lower), std::ssize(own.lower), std::ssize(shared.cost));
    Problem problem = ProblemAccess::adopt(view.empty_model());
    problem.set_sense(sense);
    const Vector lower = view.held_rows("lower", concatenated(linking.lower, own.lower));
    problem.set_row_bounds(lower, view.held_rows("upper", concatenated(linking.upper, own.upper)));
    add_shared_columns(view, shared, problem);
    state_ = std::make_unique<State>(State{std::move(view), std::move(problem)});
  });
}

BlockProblem::~BlockProblem() = default;
BlockProblem::BlockProblem(BlockProblem&& other) noexcept = default;
BlockProblem& BlockProblem::operator=(BlockProblem&& other) noexcept = default;

const Problem& BlockProblem::whole() const {
  State& s = *state_;
  s.comm().agree([&] {
    s.whole = ProblemAccess::adopt(ProblemAccess::state(s.problem).model);
    s.whole->gather_rows();
  });
  return *s.whole;
}

void BlockProblem::add_columns(const Columns& columns) {
  State& s = *state_;
  s.comm().agree([&] {
    require_columns(s.comm(), columns, s.view.rows());
    std::vector<Index> rows(columns.values.size());
    for (Index k = 0; k < std::ssize(rows); ++k)
      rows[k] = s.view.model_row(index_at(columns.rows, k));
    Columns renumbered = columns;
    renumbered.rows = rows;
    s.problem.add_columns(renumbered);
  });
}

void BlockProblem::set_costs(std::span<const double> cost) {
  State& s = *state_;
  s.comm().agree([&] {
    require_numbers(s.comm(), "cost", cost, s.columns());
    s.problem.set_costs(s.view.held_columns("cost", cost));
  });
}

void BlockProblem::set_row_bounds(std::span<const double> row_lower,
                                  std::span<const double> row_upper) {
  State& s = *state_;
  s.comm().agree([&] {
    require_own_row_bounds(s.comm(), row_lower, row_upper, s.view.rows());
    const Vector lower = s.view.held_rows("row_lower", row_lower);
    s.problem.set_row_bounds(lower, s.view.held_rows("row_upper", row_upper));
  });
}

void BlockProblem::set_column_bounds(std::span<const double> lower, std::span<const double> upper) {
  State& s = *state_;
  s.comm().agree([&] {
    require_column_bounds(s.comm(), lower, upper, s.columns());
    const Vector held_lower = s.view.held_columns("lower", lower);
    s.problem.set_column_bounds(held_lower, s.view.held_columns("upper", upper, infinity));
  });
}

Result BlockProblem::solve(const Options& options, const Callbacks& callbacks) {
  State& s = *state_;
  return s.comm().agree([&] { return s.view.seen(s.problem.solve(options, callbacks)); });
}

Result BlockProblem::solve_from(const Result& start, const Options& options,
                                const Callbacks& callbacks) {
  State& s = *state_;
  s.comm().agree([&] {
    require_numbers(s.comm(), "start.x", start.x, std::min(std::ssize(start.x), s.columns()));
    require_numbers(s.comm(), "start.row_duals", start.row_duals, s.view.rows());
    const Vector x = s.view.held_columns("start.x", start.x);
    s.problem.set_start(x, s.view.held_rows("start.row_duals", start.row_duals));
  });
  return solve(options, callbacks);
}

}  // namespace widelp
