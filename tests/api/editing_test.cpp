#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <map>
#include <numeric>
#include <random>

#include "normal/clp.hpp"
#include "support/files.hpp"
#include "support/models.hpp"
#include "widelp/files.hpp"

namespace widelp {
namespace {

using test::error_of;
using test::world;
using testing::HasSubstr;

/// A dense model that every rank holds whole, and that is edited in step with a Problem.
class Mirror {
 public:
  Mirror(unsigned seed, Index rows, Index columns) : engine_(seed) {
    problem.set_sense(sense_ = pick(2) == 0 ? Sense::minimize : Sense::maximize);
    add_rows(rows);
    for (Index j = 0; j < columns; ++j) add_column();
  }

  void edit() {
    const Index kind = pick(8);
    if (kind == 0 || lower_.empty()) return add_rows(1 + pick(2));
    if (kind == 1 || columns_.empty()) return add_column();
    const Index i = pick(std::ssize(lower_));
    const Index j = pick(std::ssize(columns_));
    Column& column = columns_[j];
    const std::vector<Index> row = {i};
    const std::vector<Index> own = local_places(j);
    const auto if_own = [&](double value) { return Vector(own.size(), value); };
    if (kind == 2) {
      problem.change_costs(own, if_own(column.cost = draw(-1, 1)));
    } else if (kind == 3) {
      draw_bounds(column.lower, column.upper);
      problem.change_column_bounds(own, if_own(column.lower), if_own(column.upper));
    } else if (kind == 4) {
      draw_sides(lower_[i], upper_[i]);
      problem.change_row_bounds(row, Vector{lower_[i]}, Vector{upper_[i]});
    } else if (kind == 5) {
      problem.change_coefficients(std::vector(own.size(), i), own, if_own(column.a[i] = entry()));
    } else if (kind == 6) {
      problem.delete_rows(row);
      for (Column& other : columns_) other.a.erase(other.a.begin() + i);
      for (Vector* sides : {&lower_, &upper_}) sides->erase(sides->begin() + i);
    } else {
      problem.delete_columns(own);
      columns_.erase(columns_.begin() + j);
    }
  }

  /// The same model, stated afresh.
  [[nodiscard]] Problem fresh() const {
    Problem made(MPI_COMM_WORLD, lower_, upper_, sense_);
    for (const Column& column : columns_) append(made, column);
    return made;
  }

  Problem problem{MPI_COMM_WORLD, {}, {}};

 private:
  struct Column {
    int owner;
    double cost;
    double lower = 0;
    double upper = 0;
    Vector a{};
  };

  Index pick(Index count) { return narrow<Index>(engine_() % count); }
  double draw(double low, double high) {
    return low + (high - low) * 0x1p-20 * to_double(pick(1 << 20));
  }
  double entry() { return pick(2) == 0 ? 0 : draw(-1, 2); }

  void draw_bounds(double& lower, double& upper) {
    lower = pick(12) == 0 ? -infinity : pick(3) == 0 ? draw(-2, 0) : 0;
    upper = pick(5) == 0 ? infinity : draw(1, 3);
  }

  void draw_sides(double& lower, double& upper) {
    const double middle = draw(0, 3);
    lower = pick(3) == 0 ? -infinity : middle - draw(0, 1);
    upper = pick(3) == 0 ? infinity : middle + draw(0, 1);
    if (pick(6) == 0) lower = upper = middle;
  }

  [[nodiscard]] std::vector<Index> local_places(Index j) const {
    if (columns_[j].owner != world().rank()) return {};
    return {std::ranges::count(std::span(columns_).first(j), world().rank(), &Column::owner)};
  }

  static void append(Problem& target, const Column& column) {
    std::vector<Index> rows(column.a.size());
    std::iota(rows.begin(), rows.end(), 0);
    const std::vector<Index> starts = {0, std::ssize(rows)};
    const Columns one = {{&column.cost, 1}, starts, rows, column.a, {&column.lower, 1},
                         {&column.upper, 1}};
    target.add_columns(column.owner == world().rank() ? one : Columns{});
  }

  void add_column() {
    Column column = {narrow<int>(pick(6) % world().size()), draw(-1, 1)};
    draw_bounds(column.lower, column.upper);
    for (std::size_t i = 0; i < lower_.size(); ++i) column.a.push_back(entry());
    append(problem, column);
    columns_.push_back(column);
  }

  void add_rows(Index count) {
    std::vector<Index> starts = {0};
    std::vector<Index> rows;
    Vector values;
    for (Column& column : columns_) {
      for (Index k = 0; k < count; ++k) column.a.push_back(entry());
      if (column.owner != world().rank()) continue;
      for (Index k = 0; k < count; ++k) rows.push_back(k);
      values.insert(values.end(), column.a.end() - count, column.a.end());
      starts.push_back(std::ssize(rows));
    }
    for (Index k = 0; k < count; ++k) draw_sides(lower_.emplace_back(), upper_.emplace_back());
    problem.add_rows(
        {std::span(lower_).last(count), std::span(upper_).last(count), starts, rows, values});
  }

  std::mt19937 engine_;
  Sense sense_;
  Vector lower_;
  Vector upper_;
  std::vector<Column> columns_;
};

void expect_same_data(const Problem& a, const Problem& b) {
  for (const auto part : {&Problem::costs, &Problem::column_lower, &Problem::column_upper,
                          &Problem::row_lower, &Problem::row_upper}) {
    EXPECT_EQ((a.*part)(), (b.*part)());
  }
  EXPECT_EQ(a.matrix().starts, b.matrix().starts);
  EXPECT_EQ(a.matrix().rows, b.matrix().rows);
  EXPECT_EQ(a.matrix().values, b.matrix().values);
}

TEST(Editing, EachAnswerInARandomSequenceIsThatOfAFreshProblem) {
  std::map<Status, int> seen;
  int pivoted = 0;
  for (unsigned seed = 1; seed <= 6; ++seed) {
    Mirror mirror(seed, 3 + seed, 12 + 2 * seed);
    for (int step = 0; step < 25; ++step) {
      SCOPED_TRACE(testing::Message() << "seed " << seed << ", step " << step);
      const Result result = mirror.problem.solve({.crossover = has_simplex() && step % 7 == 6});
      Problem fresh = mirror.fresh();
      expect_same_data(mirror.problem, fresh);
      const Result cold = fresh.solve();
      ASSERT_EQ(result.status, cold.status);
      Solution claim = {.status = result.status,
                        .x = result.x,
                        .row_duals = result.row_duals,
                        .basis = result.basis};
      if (result.status == Status::infeasible) claim.dual_ray = result.dual_ray;
      if (result.status == Status::unbounded) claim.primal_ray = result.primal_ray;
      EXPECT_EQ(check_solution(fresh, claim).objection, "");
      if (result.status == Status::optimal) {
        EXPECT_NEAR(result.quality.objective, cold.quality.objective, 1e-6);
        mirror.problem.set_start(result.x, result.row_duals);
      }
      ++seen[result.status];
      pivoted += result.method == "simplex" ? 1 : 0;
      for (int k = 0; k <= step % 3; ++k) mirror.edit();
    }
  }
  EXPECT_GT(seen[Status::optimal], 75);
  EXPECT_GT(seen[Status::infeasible] + seen[Status::unbounded], 0);
  EXPECT_EQ(pivoted > 30, has_simplex());
}

TEST(Editing, ABadEditOnOneRankIsRefusedOnAllAndChangesNothing) {
  Mirror mirror(1, 4, 12);
  Problem& problem = mirror.problem;
  const bool is_last = world().rank() == world().size() - 1;
  const std::vector<Index> first = {0};
  const std::vector<Index> beyond = {is_last ? problem.local_columns() : 0};
  const Vector one = {1};
  const Vector not_a_number = {is_last ? std::nan("") : 1};
  std::vector<std::string> names;
  for (Index j = 0; j < problem.local_columns(); ++j)
    names.push_back("x" + std::to_string(problem.first_column() + j));
  if (is_last) names.back() = "x0";

  EXPECT_THAT(error_of([&] { problem.change_costs(beyond, one); }), HasSubstr("columns[0] is"));
  EXPECT_THAT(error_of([&] { problem.delete_columns(beyond); }), HasSubstr("columns[0] is"));
  EXPECT_THAT(error_of([&] {
                problem.delete_rows(std::vector{0, -1});
              }),
              HasSubstr("rows[1] is -1"));
  EXPECT_THAT(error_of([&] { problem.change_column_bounds(first, one, not_a_number); }),
              HasSubstr("upper[0] is nan"));
  EXPECT_THAT(error_of([&] { problem.change_row_bounds(first, one, not_a_number); }),
              HasSubstr("row_upper[0] is nan"));
  EXPECT_THAT(error_of([&] { problem.change_coefficients(first, first, not_a_number); }),
              HasSubstr("values[0] is nan"));
  EXPECT_THAT(error_of([&] { problem.set_column_names(names); }), HasSubstr("'x0' is used twice"));
  EXPECT_THAT(error_of([&] { problem.set_basis({}); }),
              HasSubstr(has_simplex() ? "the length of basis.columns" : "needs Clp"));
  expect_same_data(problem, mirror.fresh());
  EXPECT_EQ(problem.column_name(0), "C" + std::to_string(problem.first_column()));
}

TEST(Editing, NamesFollowTheirRowsAndStayDistinct) {
  Problem problem(MPI_COMM_WORLD, Vector(3), Vector(3));
  problem.set_row_names(std::vector<std::string>{"a", "b", "c"});
  problem.add_rows({Vector(1), Vector(1)});
  EXPECT_EQ(problem.find_row("c"), 2);
  problem.delete_rows(std::vector{0});
  problem.add_rows({Vector(1), Vector(1)});
  const Problem copy = problem.copy();
  problem.delete_rows(std::vector{0});
  EXPECT_EQ(copy.find_row("a"), std::nullopt);
  EXPECT_EQ(copy.find_row("c"), 1);
  EXPECT_NE(copy.row_name(2), copy.row_name(3));
  EXPECT_EQ(problem.find_row("c"), 0);
}

/// Whether the point of `vertex`, or with `by_duals` its duals, is still optimal.
bool stays(Problem& problem, const Result& vertex, bool by_duals) {
  const Result moved = problem.solve({.crossover = true});
  if (moved.status != Status::optimal) return false;
  Vector change = by_duals ? moved.row_duals : moved.x;
  add_multiple(-1, by_duals ? vertex.row_duals : vertex.x, change);
  return world().max(max_norm(change)) < 1e-9;
}

TEST(Ranging, AVertexStaysJustInsideARangeAndNotJustOutside) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  constexpr double step = 1e-4;
  int ends = 0;
  for (const unsigned seed : {2, 3, 4}) {
    Problem problem = Mirror(seed, 4, 9).fresh();
    const Result vertex = problem.solve({.crossover = true});
    if (vertex.status != Status::optimal) continue;
    const Ranging ranging = problem.find_ranging(vertex);
    const auto try_ends = [&](double least, double most, bool by_duals, const auto& change) {
      for (const auto& [end, outward] : {std::pair(least, -step), {most, step}}) {
        for (const double side : {-1, 1}) {
          if (std::isinf(end)) continue;
          Problem moved = problem.copy();
          change(moved, end + side * outward);
          EXPECT_EQ(stays(moved, vertex, by_duals), side < 0) << "seed " << seed << ", end " << end;
          ++ends;
        }
      }
    };
    const Vector least = test::joined(ranging.cost_lower);
    const Vector most = test::joined(ranging.cost_upper);
    for (Index j = 0; j < problem.columns(); ++j) {
      const Index local = j - problem.first_column();
      const std::vector own(local >= 0 && local < problem.local_columns() ? 1 : 0, local);
      try_ends(least[j], most[j], false,
               [&](Problem& p, double cost) { p.change_costs(own, Vector(own.size(), cost)); });
    }
    for (Index i = 0; i < problem.rows(); ++i) {
      const double lower = problem.row_lower()[i];
      const double upper = problem.row_upper()[i];
      const bool is_lower = vertex.row_activities[i] - lower <= upper - vertex.row_activities[i];
      try_ends(ranging.side_lower[i], ranging.side_upper[i], true, [&](Problem& p, double side) {
        p.change_row_bounds(std::vector{i}, Vector{is_lower || lower == upper ? side : lower},
                            Vector{is_lower && lower < upper ? upper : side});
      });
    }
    problem.set_costs(Vector(problem.local_columns(), 1));
    EXPECT_THAT(error_of([&] { problem.find_ranging(vertex); }), HasSubstr("not optimal"));
  }
  EXPECT_GT(ends, 40);
}

TEST(Basis, AWrittenBasisIsReadBackAndNeedsNoPivot) {
  if (!has_simplex()) GTEST_SKIP() << "this build has no Clp";
  const test::ScratchFolder folder;
  const Mirror mirror(3, 6, 20);
  Problem problem = mirror.fresh();
  const Result vertex = problem.solve({.crossover = true});
  write_basis(problem, vertex.basis.value(), folder.path("a.bas"));

  Problem again = mirror.fresh();
  again.set_basis(read_start(again, folder.path("a.bas")).basis.value());
  std::string log;
  const Result result = again.solve({}, {.message = [&](std::string_view line) { log += line; }});
  EXPECT_THAT(log, HasSubstr(" 0 pivots"));
  EXPECT_NEAR(result.quality.objective, vertex.quality.objective, 1e-12);

  const auto error_for = [&](const char* text) {
    return error_of([&] { read_start(again, folder.write("b.bas", text)); });
  };
  EXPECT_THAT(error_for("NAME\n XL C0 R9\nENDATA\n"),
              HasSubstr("line 2: the model has no row 'R9'"));
  EXPECT_THAT(error_for("NAME\n UL C0\n UL y\nENDATA\n"),
              HasSubstr("line 3: the model has no column 'y'"));
  EXPECT_THAT(error_for("NAME\n UL C0\n"), HasSubstr("cut short"));
  EXPECT_FALSE(read_start(again, folder.write("c.txt", "C1 2\n")).basis);
}

}  // namespace
}  // namespace widelp
