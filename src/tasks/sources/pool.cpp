#include "tasks/sources/pool.hpp"

#include <fmt/format.h>

#include <array>

#include "certify/optimality.hpp"
#include "model/selection.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

constexpr double memory_share = 0.25;  // Of what is free, for the pool by default.
// A column of the pool is held twice while the pool shrinks, and has its place in the vectors.
constexpr double pool_entry_bytes = 24;
constexpr double pool_column_bytes = 160;

Compressed entries_of(const SourceColumns& columns) {
  return {columns.starts, columns.rows, columns.values};
}

}  // namespace

void require_shape(std::string_view source, const SourceColumns& columns, Index count) {
  if (std::ssize(columns.cost) != count) {
    throw Error(Error::Kind::input,
                fmt::format("{} gave {} costs for {} columns", source, columns.cost.size(), count));
  }
  entries_of(columns).require_shape(source, count);
  require_none_or(source, "upper", columns.upper.size(), count);
  require_none_or(source, "keys", columns.keys.size(), count);
}

PoolColumn column_of(std::string_view source, const SourceColumns& columns, Index k, Index key,
                     Index rows) {
  PoolColumn column = {key, columns.cost[k], columns.upper.empty() ? infinity : columns.upper[k]};
  std::string fault = entries_of(columns).fault(k, rows, "row");
  if (!std::isfinite(column.cost)) fault = fmt::format("the cost {}", column.cost);
  if (!(column.upper >= 0)) fault = fmt::format("the upper bound {}", column.upper);
  if (!fault.empty())
    throw Error(Error::Kind::input, fmt::format("{} gave column {} {}", source, key, fault));
  if (column.upper >= no_bound) column.upper = infinity;
  entries_of(columns).copy(k, column.entries);
  return column;
}

Pool::Pool(Master& master, const PoolOptions& options)
    : master_(master),
      bytes_(options.bytes ? *options.bytes
                           : memory_share * master.model.comm.size() *
                                 available_memory_per_rank(master.model.comm)) {}

void Pool::add(const PoolColumn& column, double x) {
  master_.model.add_column(column.cost, 0, column.upper, column.entries);
  master_.point.x.push_back(x);
  members_.push_back({column.key, column.hash(), false});
}

void Pool::erase(const Marks& members) {
  Marks columns(first());
  columns.insert(columns.end(), members.begin(), members.end());
  master_.erase_columns(columns);
  erase_marked(members_, members);
}

void Pool::shrink(const Result& optimum, Index kept) {
  const Model& model = master_.model;
  Selection nearest({kept});
  Marks dropped(members_.size());
  for_each([&](const Member& member, Index j) {
    dropped[j - first()] = optimum.x[j] == 0;
    const double reduced = model.sense() * optimum.reduced_costs[j];
    nearest.offer(Selection::key_of(reduced, member.hash), j);
  });
  for (const Index j : nearest.chosen_columns(model.comm)) dropped[j - first()] = false;
  erase(dropped);
}

void Pool::place_box(double radius) {
  Model& model = master_.model;
  const Range own = even_share(model.rows(), model.comm.rank(), model.comm.size());
  for (Index i = own.begin; i < own.end && !has_box_; ++i) {
    for (const double a : {1, -1}) {
      if (std::isinf(a > 0 ? model.row_lower[i] : model.row_upper[i])) continue;
      add({.entries = {{narrow<std::int32_t>(i), a}}});
      members_.back().is_box = true;
    }
  }
  has_box_ = true;
  finish_adding();
  for (Index j = first(); j < model.local_columns(); ++j) {
    if (!members_[j - first()].is_box) continue;
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      model.cost[j] = a * master_.point.y[i] + model.sense() * radius;
    });
  }
}

void Pool::remove_box() {
  Marks boxed;
  for (const Member& member : members_) boxed.push_back(member.is_box);
  erase(boxed);
  has_box_ = false;
}

Result Pool::without_box(const Result& result) const {
  Result bare = result;
  for (std::size_t k = 0; k < members_.size(); ++k) {
    if (members_[k].is_box) bare.x[first() + k] = 0;
  }
  if (has_box_) evaluate_again(master_.model, bare);
  return bare;
}

double Pool::dual_scale() const {
  const Model& model = master_.model;
  std::array<double, 2> sums{};  // Of |reduced cost|, and of |entry|.
  for (Index j = 0; j < model.local_columns(); ++j) {
    double reduced = model.cost[j];
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      reduced -= a * master_.point.y[i];
      sums[1] += std::abs(a);
    });
    sums[0] += std::abs(reduced);
  }
  model.comm.sum_each(sums);
  return sums[0] > 0 && sums[1] > 0 ? sums[0] / sums[1] : 1;
}

Result Pool::answer(const Result& result) const {
  const Model& model = master_.model;
  Result cut = master_.stored_part(result);
  Sourced& sourced = cut.sourced.value();
  SourceColumns& columns = sourced.columns;
  const bool has_ray = result.status == Status::unbounded;
  for_each([&](const Member& member, Index j) {
    if (result.x[j] == 0 && !(has_ray && result.primal_ray[j] != 0)) return;
    sourced.keys.push_back(member.key);
    sourced.values.push_back(result.x[j]);
    if (has_ray) sourced.ray.push_back(result.primal_ray[j]);
    columns.cost.push_back(model.cost[j]);
    columns.upper.push_back(model.upper[j]);
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      columns.rows.push_back(narrow<std::int32_t>(i));
      columns.values.push_back(a);
    });
    columns.starts.push_back(std::ssize(columns.rows));
  });
  sourced.held = size();
  return cut;
}

Index Pool::size() const {
  return master_.model.comm.sum(Index{std::ranges::count(members_, false, &Member::is_box)});
}

Index Pool::capacity(double length) const {
  constexpr double most = 1e15;
  return std::llround(std::min(most, bytes_ / (pool_column_bytes + pool_entry_bytes * length)));
}

ColumnTest::ColumnTest(const Master& master, const Prices& prices)
    : master_(master),
      prices_(prices),
      reach_(prices.cost_weight == 0 ? reach_of_x(master.model) : 0) {}

void ColumnTest::test(const PoolColumn& column) {
  AccurateSum reduced;
  reduced.add(prices_.cost_weight, column.cost);
  for (const auto& [i, a] : column.entries) reduced.add(-a, prices_.rows[i]);
  const double gain = -reduced.value();
  if (!(gain > 0) || column.upper == 0) return;
  own_.least = std::min(own_.least, -gain);
  if (prices_.cost_weight == 0) {
    add_column_to_proof(reduced, 0, column.upper, reach_, own_.ray);
    own_.gaining += gain > ray_tolerance * reduced.magnitude ? 1 : 0;
    return;
  }
  const double scale = 1 + std::abs(column.cost);
  const double residual = (gain - rounding_allowance(reduced.magnitude, scale)) / scale;
  own_.gaining += residual > master_.task.options.tolerance ? 1 : 0;
  if (std::isinf(column.upper)) {
    own_.dual_residual = std::max(own_.dual_residual, residual);
    own_.dual_violation = std::max(own_.dual_violation, gain);
  } else if (residual > 0) {
    own_.loss += gain * column.upper;
  }
}

Findings ColumnTest::findings() const {
  std::array sums = {to_double(own_.gaining), own_.loss, own_.ray.margin, own_.ray.doubt};
  std::array maxima = {-own_.least, own_.dual_residual, own_.dual_violation, own_.ray.violation};
  master_.model.comm.reduce(sums, maxima);
  return {.gaining = std::llround(sums[0]),
          .least = -maxima[0],
          .dual_residual = maxima[1],
          .dual_violation = maxima[2],
          .loss = sums[1],
          .ray = {sums[2], sums[3], maxima[3]}};
}

}  // namespace widelp
