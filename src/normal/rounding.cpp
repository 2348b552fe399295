#include "normal/rounding.hpp"

#include "model/accurate_sum.hpp"

namespace widelp {
namespace {

constexpr double cancelling = 1e6;  // Terms over their sum: less leaves it ten digits.

struct Equation {
  double side = 0;
  std::vector<Entry> terms;  ///< An entry's `row` is its unknown.

  [[nodiscard]] AccurateSum residual(const Vector& values) const {
    AccurateSum sum{.high = side};
    for (const auto& [k, a] : terms) sum.add(-a, values[k]);
    return sum;
  }
};

/// An unknown that is in no other equation that is left can be solved for last.
void substitute(std::vector<Equation> equations, const std::vector<bool>& is_free, Vector& values) {
  std::erase_if(equations, [&](const Equation& one) {
    return one.residual(values).magnitude <= cancelling * std::abs(one.side);
  });
  std::vector<Index> counts(values.size());
  std::vector<std::size_t> sums(values.size());  // Of its equations' numbers: at last, of the one.
  for (std::size_t e = 0; e < equations.size(); ++e) {
    for (const auto& [k, a] : equations[e].terms) ++counts[k], sums[k] += e;
  }
  std::vector<std::int32_t> ready;
  for (std::int32_t k = 0; k < std::ssize(values); ++k) {
    if (is_free[k] && counts[k] == 1) ready.push_back(k);
  }
  std::ranges::sort(ready, {}, [&](Index k) { return std::abs(values[k]); });  // Finest first.
  std::vector<std::pair<std::size_t, Entry>> order;
  for (std::size_t next = 0; next < ready.size(); ++next) {
    const std::int32_t unknown = ready[next];
    if (counts[unknown] != 1) continue;
    const std::size_t e = sums[unknown];
    for (const Entry& term : equations[e].terms) {
      if (term.row == unknown) order.emplace_back(e, term);
      sums[term.row] -= e;
      if (--counts[term.row] == 1 && is_free[term.row]) ready.push_back(term.row);
    }
  }
  std::ranges::reverse(order);
  for (const auto& [e, term] : order) {
    values[term.row] += equations[e].residual(values).value() / term.value;
  }
}

}  // namespace

void round_in_turn(SmallProgram& program) {
  const auto is_basic = [](const SmallProgram::Variable& v) {
    return v.status == BasisStatus::basic;
  };
  std::vector<Equation> rows(program.rows.size());
  std::vector<Equation> columns;
  std::vector<bool> is_free_x;
  Vector x;
  std::span unread(program.entries);
  for (const SmallProgram::Variable& column : program.columns) {
    const auto entries = unread.first(column.length);
    unread = unread.subspan(column.length);
    if (is_basic(column)) columns.push_back({column.cost, {entries.begin(), entries.end()}});
    for (const auto& [i, a] : entries) {
      if (!is_basic(program.rows[i])) rows[i].terms.push_back({narrow<std::int32_t>(x.size()), a});
    }
    is_free_x.push_back(is_basic(column));
    x.push_back(column.value);
  }
  std::vector<bool> is_free_y;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].side = program.rows[i].value;
    is_free_y.push_back(!is_basic(program.rows[i]));
  }
  substitute(std::move(rows), is_free_x, x);
  substitute(std::move(columns), is_free_y, program.duals);
  for (std::size_t k = 0; k < x.size(); ++k) program.columns[k].value = x[k];
}

}  // namespace widelp
