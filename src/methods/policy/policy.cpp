#include "methods/policy/policy.hpp"

#include "methods/policy/leontief.hpp"
#include "methods/policy/mixture.hpp"
#include "model/column_mover.hpp"
#include "model/selection.hpp"
#include "normal/square_system.hpp"

namespace widelp {
namespace {

constexpr Index most_policies = 100;  // Ten are usual. More cost as much as the interior method.
constexpr Index policies_per_side_row = 60;
// While this share of the rows change their columns, a solve need only gain so much.
constexpr double restless_share = 0.01;
constexpr double rough_gain = 1e-3;
constexpr double gain_share = 0.1;  // Of the tolerance: it leaves the test of the optimum a margin.

/// A row's column in the policy. Every rank has a copy.
struct Action {
  Index row = 0;
  int rank = -1;
  Index column = 0;  ///< In that rank's form.
  double cost = 0;
};

class PolicyIteration final : public Algorithm {
 public:
  PolicyIteration(Setup setup, std::vector<Index> side_rows)
      : setup_(std::move(setup)),
        form_(setup_.form),
        side_rows_(std::move(side_rows)),
        iterate_{{}, setup_.start ? setup_.start->y : Vector(form_.rows())},
        sides_(form_.residual(base_point())),
        signs_(feeding_signs(sides_, balance_of(sides_))),
        actions_(form_.rows()),
        entries_(form_.rows()),
        basic_entries_(form_.rows()),
        values_(form_.rows()) {
    if (!side_rows_.empty()) mixture_.emplace(setup_, side_rows_, sides_);
    for (const Index i : side_rows_) {  // To the basis it is a row of the identity.
      signs_[i] = sides_[i] = 0;
      basic_entries_[i] = {{narrow<std::int32_t>(i), 1}};
    }
  }

  StepReport step() override {
    const Index changed = improve_policy();
    is_optimal_ = changed == 0 && is_exact_ && (!mixture_ || mixture_->is_feasible());
    is_exact_ = to_double(changed) < restless_share * to_double(form_.rows());
    if (changed > 0 && !has_failed_) basis_.emplace(form_.comm, basic_entries_);
    has_failed_ = has_failed_ || !(is_optimal_ ? find_x() : mix() && find_y());
    const double objective = dot(form_.rhs, iterate_.y);
    return {objective, objective, NAN, violation_};
  }

  Assessment assess() override {
    const bool is_spent =
        ++policies_ > most_policies + policies_per_side_row * std::ssize(side_rows_);
    if (!is_optimal_ && !has_failed_ && !is_spent) return {};
    return {is_optimal_ && !has_failed_, Termination::slowed};
  }

  /// Only the optimum has its x: the multipliers are all that a resumed solve needs.
  [[nodiscard]] const Iterate& iterate() const override { return iterate_; }

 private:
  [[nodiscard]] Vector base_point() const {
    Vector x(form_.columns());
    std::ranges::transform(form_.lower, form_.upper, x.begin(), nearest_zero);
    return x;
  }

  /// Gives each row its column of least reduced cost for a unit of that row, if it has none yet or
  /// that gains. Returns how many rows have changed.
  Index improve_policy() {
    const double cutoff = policies_ == 0 ? infinity : -gain_share * setup_.options.tolerance;
    std::vector<Index> quotas(2 * form_.rows());
    for (Index i = 0; i < form_.rows(); ++i) quotas[row_way(i, signs_[i])] = signs_[i] != 0 ? 1 : 0;
    violation_ = setup_.pool->add_by_row(iterate_.y, std::move(quotas), cutoff);

    const Vector reduced = form_.reduced_costs(iterate_.y);
    const Index first = form_.comm.sum_below(form_.columns());
    Selection best(std::vector<Index>(form_.rows(), 1));
    std::vector<Entry> column;
    for (Index k = 0; k < form_.columns(); ++k) {
      const double way = leaving_way(form_.lower[k], form_.upper[k]);
      if (!(way * reduced[k] < cutoff * (1 + std::abs(form_.cost[k])))) continue;
      form_.matrix.copy_column(k, column);
      std::erase_if(column, [&](const Entry& e) { return !(way * signs_[e.row] * e.value > 0); });
      if (column.size() != 1) continue;
      const double loss = way * reduced[k] / std::abs(column[0].value);
      best.offer(Selection::key_of(loss, first + k), k, column[0].row);
    }
    ColumnMover<Action> mover(form_.comm);
    for (const auto& [key, k, i] : best.close(form_.comm)) {
      if (actions_[i].rank == form_.comm.rank() && actions_[i].column == k) continue;
      form_.matrix.copy_column(k, column);
      mover.add({i, form_.comm.rank(), k, form_.cost[k]}, column);
    }
    Index changed = 0;
    mover.send_to_all().read_all([&](const Action& action, std::vector<Entry>& entries) {
      actions_[action.row] = action;
      const auto side = std::stable_partition(entries.begin(), entries.end(),
                                              [&](Entry e) { return signs_[e.row] != 0; });
      entries_[action.row].assign(side, entries.end());
      basic_entries_[action.row].assign(entries.begin(), side);
      ++changed;
    });
    has_failed_ = std::ranges::any_of(basic_entries_, &std::vector<Entry>::empty);
    return changed;
  }

  bool find_values() {
    return basis_->solve(sides_, values_, 0, [&] { setup_.normal.before_work(0); });
  }

  /// Once the policy has settled, the side rows get the multipliers of the best mixture so far.
  bool mix() {
    if (!mixture_ || !is_exact_) return true;
    if (!find_values()) return false;
    Mixture::Proposal proposal;
    Vector activities(form_.rows());
    for (Index i = 0; i < form_.rows(); ++i) {
      proposal.cost += actions_[i].cost * values_[i];
      for (const auto& [row, a] : entries_[i]) activities[row] += a * values_[i];
      if (actions_[i].rank == form_.comm.rank())
        proposal.x.emplace_back(actions_[i].column, values_[i]);
    }
    for (const Index i : side_rows_) proposal.activities.push_back(activities[i]);
    mixture_->add(std::move(proposal));
    return mixture_->optimize(iterate_.y);
  }

  bool find_y() {
    Vector costs(form_.rows());
    for (Index i = 0; i < form_.rows(); ++i) {
      costs[i] = signs_[i] != 0 ? actions_[i].cost : iterate_.y[i];
      for (const auto& [row, a] : entries_[i]) costs[i] -= a * iterate_.y[row];
    }
    const bool is_solved = basis_->solve_transposed(costs, iterate_.y, is_exact_ ? 0 : rough_gain,
                                                    [&] { setup_.normal.before_work(0); });
    for (const Index i : side_rows_) iterate_.y[i] = costs[i];
    return is_solved;
  }

  bool find_x() {
    iterate_.x = base_point();
    if (mixture_) return mixture_->add_to(iterate_.x), true;
    if (!find_values()) return false;
    for (const auto& [i, rank, k, cost] : actions_) {
      if (rank == form_.comm.rank()) iterate_.x[k] += values_[i];
    }
    return true;
  }

  Setup setup_;
  const StandardForm& form_;
  std::vector<Index> side_rows_;
  Iterate iterate_;
  Vector sides_;
  Vector signs_;  // Of the direction in which each row is fed; 0 for a side row.
  // By row, like the next three: its action, and that one's entries in side rows and in the others.
  std::vector<Action> actions_;
  std::vector<std::vector<Entry>> entries_;
  std::vector<std::vector<Entry>> basic_entries_;
  Vector values_;
  std::optional<SquareSystem> basis_;
  std::optional<Mixture> mixture_;
  Index policies_ = 0;
  double violation_ = 0;
  bool is_exact_ = false;  // Whether y is that of the policy, to the last digits.
  bool is_optimal_ = false;
  bool has_failed_ = false;
};

}  // namespace

std::unique_ptr<Algorithm> make_policy_iteration(Setup setup, std::vector<Index> side_rows) {
  return std::make_unique<PolicyIteration>(std::move(setup), std::move(side_rows));
}

}  // namespace widelp
