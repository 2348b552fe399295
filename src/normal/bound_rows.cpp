#include "normal/bound_rows.hpp"

#include "model/standard_form.hpp"

namespace widelp {
namespace {

constexpr Index worthy_share = 16;  // One row in so many repays the copy.

}  // namespace

BoundRows::BoundRows(SmallProgram& program) : program_(program), numbers_(program.rows.size()) {
  std::vector<Index> lengths(program.rows.size());
  for (const Entry& entry : program.entries) ++lengths[entry.row];
  if (worthy_share * std::ranges::count(lengths, 1) <= std::ssize(lengths)) return;

  SmallProgram& rest = reduced_.emplace(program);
  rest.entries.clear();
  sources_.resize(rest.columns.size());
  auto next = program.entries.begin();
  for (std::size_t k = 0; k < rest.columns.size(); ++k) {
    SmallProgram::Variable& column = rest.columns[k];
    for (const auto end = next + column.length; next != end; ++next) {
      if (lengths[next->row] == 1 && tighten(column, sources_[k], *next)) {
        numbers_[next->row] = -1;
        --column.length;
      } else {
        rest.entries.push_back(*next);
      }
    }
    if (column.status == BasisStatus::zero) column.status = nearest_place(column);
    if (column.status != BasisStatus::basic)
      column.value = bound_of(column.status, column.lower, column.upper);
  }
  std::int32_t kept = 0;
  for (std::size_t i = 0; i < numbers_.size(); ++i) {
    if (numbers_[i] < 0) continue;
    rest.rows[kept] = program.rows[i];
    if (!rest.duals.empty()) rest.duals[kept] = program.duals[i];
    numbers_[i] = kept++;
  }
  rest.rows.resize(kept);
  if (!rest.duals.empty()) rest.duals.resize(kept);
  for (Entry& entry : rest.entries) entry.row = numbers_[entry.row];
}

/// False if the bounds would cross, or be none that a simplex code can take.
bool BoundRows::tighten(SmallProgram::Variable& column, Sources& sources, Entry entry) const {
  const SmallProgram::Variable& row = program_.rows[entry.row];
  const double lower = (entry.value > 0 ? row.lower : row.upper) / entry.value;
  const double upper = (entry.value > 0 ? row.upper : row.lower) / entry.value;
  const auto is_huge = [](double bound) {
    return std::isfinite(bound) && std::abs(bound) >= no_bound;
  };
  if (!(lower <= column.upper && upper >= column.lower) || is_huge(lower) || is_huge(upper))
    return false;
  if (lower > column.lower) column.lower = lower, sources.lower = entry;
  if (upper < column.upper) column.upper = upper, sources.upper = entry;
  if (column.status == BasisStatus::basic && row.status != BasisStatus::basic) {
    const bool is_lower = (row.status == BasisStatus::lower) == (entry.value > 0);
    column.status = row.status == BasisStatus::zero ? BasisStatus::zero
                    : is_lower                      ? BasisStatus::lower
                                                    : BasisStatus::upper;
  }
  return true;
}

void BoundRows::put_back() {
  if (!reduced_) return;
  const SmallProgram& rest = *reduced_;
  std::vector<SmallProgram::Variable>& rows = program_.rows;
  program_.duals.assign(rows.size(), 0);
  for (std::size_t i = 0; i < rows.size(); ++i) {
    rows[i].status = BasisStatus::basic;
    if (numbers_[i] < 0) continue;
    rows[i] = rest.rows[numbers_[i]];
    if (!rest.duals.empty()) program_.duals[i] = rest.duals[numbers_[i]];
  }
  auto next = program_.entries.begin();
  for (std::size_t k = 0; k < rest.columns.size(); ++k) {
    const SmallProgram::Variable& solved = rest.columns[k];
    SmallProgram::Variable& column = program_.columns[k];
    column.value = solved.value;
    column.status = solved.status;
    double reduced_cost = column.cost;
    for (const auto end = next + column.length; next != end; ++next) {
      reduced_cost -= next->value * program_.duals[next->row];
      if (numbers_[next->row] < 0) rows[next->row].value = next->value * column.value;
    }
    if (column.status == BasisStatus::basic || column.status == BasisStatus::zero) continue;
    if (solved.lower == solved.upper)
      column.status = reduced_cost >= 0 ? BasisStatus::lower : BasisStatus::upper;
    const bool is_lower = column.status == BasisStatus::lower;
    const auto [i, a] = is_lower ? sources_[k].lower : sources_[k].upper;
    if (i < 0) continue;
    column.status = BasisStatus::basic;
    rows[i].status = is_lower == (a > 0) ? BasisStatus::lower : BasisStatus::upper;
    rows[i].value = bound_of(rows[i].status, rows[i].lower, rows[i].upper);
    program_.duals[i] = reduced_cost / a;
  }
}

}  // namespace widelp
