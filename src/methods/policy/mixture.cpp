#include "methods/policy/mixture.hpp"

namespace widelp {
namespace {

// Elastic columns hold the multipliers within a trust radius, which grows while they are in use.
constexpr double first_radius = 0.01;  // Of a policy's cost over its side activity.
constexpr double radius_growth = 4;
constexpr double widest_radius = 1e15;
constexpr double master_tolerance = 1e-10;
constexpr double activity_error = 1e-13;  // Relative: what the solve for a policy's values leaves.

}  // namespace

Mixture::Mixture(const Setup& setup, std::span<const Index> side_rows, const Vector& sides)
    : setup_(setup), rows_(side_rows) {
  const StandardForm& form = setup.form;
  for (const Index i : rows_) own_.rows.push_back({0, sides[i], sides[i], 0, BasisStatus::basic});
  own_.rows.push_back({0, 1, 1, 0, BasisStatus::basic});
  own_.start = SmallProgram::Start::dual_feasible;
  std::vector<Entry> column;
  for (Index k = 0; k < form.columns(); ++k) {
    form.matrix.copy_column(k, column);
    const auto row = column.size() == 1 ? std::ranges::find(rows_, column[0].row) : rows_.end();
    if (row == rows_.end()) continue;
    column[0].row = narrow<std::int32_t>(row - rows_.begin());
    const double base = nearest_zero(form.lower[k], form.upper[k]);
    own_.add({form.cost[k], form.lower[k] - base, form.upper[k] - base, 0, BasisStatus::zero},
             column);
    columns_.push_back(k);
  }
}

// All is measured from the last policy, since the others that count differ from it only a little.
bool Mixture::optimize(Vector& y) {
  const Communicator& comm = setup_.form.comm;
  const Proposal& last = proposals_.back();
  const auto count = narrow<std::int32_t>(rows_.size());
  trust_radius_ = trust_radius_ == 0
                      ? first_radius * (1 + std::abs(last.cost)) / (1 + max_norm(last.activities))
                      : trust_radius_ * (is_feasible_ ? 1 : radius_growth);
  SmallProgram master = own_;
  for (std::int32_t s = 0; s < count; ++s) {
    const double side = own_.rows[s].lower - last.activities[s];
    const double error = activity_error * std::abs(last.activities[s]);
    master.rows[s].lower = side - error;
    master.rows[s].upper = side + error;
  }
  for (const Proposal& one : comm.is_root() ? std::span(proposals_) : std::span<Proposal>()) {
    std::vector<Entry> column = {{count, 1}};
    for (std::int32_t s = 0; s < count; ++s) {
      column.push_back({s, one.activities[s] - last.activities[s]});
    }
    canonicalize(column);
    master.add({one.cost - last.cost, 0, infinity, 0, BasisStatus::lower}, column);
  }
  const std::size_t first_elastic = master.columns.size();
  if (comm.is_root()) master.add_elastic_columns(count, trust_radius_);
  const auto poll = [&] { setup_.normal.before_work(0); };
  if (!pivot_to_optimum(comm, master, master_tolerance, poll).is_optimal) return false;

  values_.assign(columns_.size() + proposals_.size(), 0);
  is_feasible_ = true;
  for (std::size_t k = 0; k < master.columns.size(); ++k) {
    if (k < first_elastic) values_[k] = master.columns[k].value;
    if (k >= first_elastic) is_feasible_ &= master.columns[k].value <= master_tolerance;
  }
  comm.broadcast(std::span(values_).last(proposals_.size()));
  is_feasible_ = comm.all(is_feasible_);
  for (std::int32_t s = 0; s < count; ++s) y[rows_[s]] = master.duals[s];
  return trust_radius_ < widest_radius;
}

void Mixture::add_to(Vector& x) const {
  for (std::size_t k = 0; k < columns_.size(); ++k) x[columns_[k]] += values_[k];
  for (std::size_t p = 0; p < proposals_.size(); ++p) {
    for (const auto& [k, value] : proposals_[p].x) x[k] += values_[columns_.size() + p] * value;
  }
}

}  // namespace widelp
