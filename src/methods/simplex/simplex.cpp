#include "methods/simplex/simplex.hpp"

#include "normal/clp.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

// Columns for each row. An optimal assignment seldom needs a worker's seventh best task.
constexpr Index first_quota = 7;
constexpr Index later_quota = 3;
constexpr Index fewest_priced = 300;  // In a pass, so that few rows cost few passes.
// Clp's tolerance is absolute. It is this share of ours, and falls by as much if a test
// fails. The basis is then refined too.
constexpr double tightening = 0.1;
constexpr double tightest = 1e-13;
// What an elastic column costs while the set is infeasible, in scaled units. It rises by as much
// whenever the pool has nothing to take its place.
constexpr double elastic_price = 1e3;
constexpr double highest_elastic_price = 1e12;

class SimplexMethod final : public Algorithm {
 public:
  explicit SimplexMethod(Setup setup)
      : setup_(std::move(setup)),
        form_(setup_.form),
        iterate_(setup_.start.value_or(Iterate{{}, Vector(form_.rows())})),
        tolerance_(std::max(tightening * setup_.options.tolerance, tightest)) {
    program_.rows.resize(form_.rows(), {.status = BasisStatus::basic});
    program_.start = setup_.start ? SmallProgram::Start::point : SmallProgram::Start::slack_basis;
    if (setup_.budget) {  // Clp's crash basis would fill the first solves.
      program_.start = SmallProgram::Start::dual_feasible;
      program_.rival_cost = *setup_.budget;
    }
    price(first_quota, infinity);
    if (!setup_.start) return;
    program_.duals = iterate_.y;
    for (Index i = 0; i < form_.rows(); ++i) {
      SmallProgram::Variable& row = program_.rows[i];
      const double y = iterate_.y[i];
      const double bound = y > 0 ? row.lower : row.upper;
      if (std::isinf(bound) || (y == 0 && row.lower < row.upper)) continue;
      row.status = y > 0 ? BasisStatus::lower : BasisStatus::upper;
      row.value = bound;
    }
  }

  StepReport step() override {
    is_solved_ = std::exchange(has_won_, false) || pivot();
    if (!is_solved_ && setup_.pool != nullptr && elastic_price_ == 0) {
      elastic_price_ = elastic_price;
      is_solved_ = pivot();
    }
    if (!is_solved_ && !setup_.budget && program_.care == Care::plain && take_more(program_.care))
      is_solved_ = pivot();
    violation_ = is_solved_ ? price(later_quota, -tolerance_) : 0;
    const double objective = form_.comm.sum(dot(iterate_.x, form_.cost));
    return {objective, objective, is_solved_ ? elasticity_ : infinity, violation_};
  }

  Assessment assess() override {
    const Termination giving_up = setup_.budget ? Termination::slowed : Termination::stalled;
    if (!is_solved_) return {.termination = giving_up};
    if (violation_ > 0) return {};
    const bool is_feasible = elasticity_ <= tolerance_;
    const bool was_exact = !take_more(program_.care) && setup_.pool == nullptr;
    is_feasible ? tolerance_ *= tightening : elastic_price_ *= elastic_price;
    const bool is_spent =
        was_exact || tolerance_ < tightest || elastic_price_ > highest_elastic_price;
    return {is_feasible, is_spent ? std::optional(giving_up) : std::nullopt};
  }

  [[nodiscard]] const Iterate& iterate() const override { return iterate_; }

  /// Before the first step. A race that is lost so leaves no iterate, and no line in the log.
  bool passes_trial() {
    has_won_ = setup_.budget && pivot();
    return has_won_ || !setup_.budget;
  }

 private:
  /// Takes in the best columns that score below `cutoff`. Returns the largest violation.
  double price(Index quota, double cutoff) {
    quota = std::max(quota, fewest_priced / (form_.rows() + 1));
    const double violation =
        setup_.pool == nullptr
            ? 0
            : setup_.pool->add_by_row(iterate_.y, std::vector(2 * form_.rows(), quota), cutoff);
    std::vector<Entry> column;
    const Index given = std::ssize(iterate_.x);
    iterate_.x.resize(form_.columns());
    for (Index k = form_.slacks() + std::ssize(program_.columns); k < form_.columns(); ++k) {
      form_.matrix.copy_column(k, column);
      const double lower = form_.lower[k];
      const double upper = form_.upper[k];
      const double bound = std::isinf(lower) && std::isinf(upper) ? 0
                           : -lower < upper                       ? lower
                                                                  : upper;
      const double x = iterate_.x[k] = k < given ? iterate_.x[k] : bound;
      const BasisStatus status = x == lower   ? BasisStatus::lower
                                 : x == upper ? BasisStatus::upper
                                 : k < given  ? BasisStatus::basic
                                              : BasisStatus::zero;
      program_.add({form_.cost[k], lower, upper, x, status}, column);
    }
    const auto [lower, upper] = form_.row_ranges();
    for (Index i = 0; i < form_.rows(); ++i) {
      program_.rows[i].lower = lower[i];
      program_.rows[i].upper = upper[i];
    }
    return violation;
  }

  /// To the optimum of the form, and next time on from its basis. False leaves the point as it was.
  bool pivot() {
    const Communicator& comm = form_.comm;
    const double bytes = clp_entry_bytes * to_double(comm.sum(std::ssize(program_.entries)));
    if (bytes > trifling_bytes)
      require_memory(comm, comm.is_root() ? bytes : 0, "the simplex method");
    SmallProgram solved = program_;
    if (elastic_price_ > 0 && comm.is_root())
      solved.add_elastic_columns(form_.rows(), elastic_price_);
    const Pivoting outcome =
        pivot_to_optimum(comm, solved, tolerance_, [&] { setup_.normal.before_work(0); });
    if (!outcome.is_optimal) return false;
    elasticity_ = 0;
    for (Index k = 0; k < std::ssize(solved.columns); ++k) {
      if (k >= std::ssize(program_.columns)) {
        elasticity_ = std::max(elasticity_, solved.columns[k].value);
      } else {
        iterate_.x[form_.slacks() + k] = (program_.columns[k] = solved.columns[k]).value;
      }
    }
    elasticity_ = comm.max(elasticity_);
    program_.rows = std::move(solved.rows);
    program_.start = SmallProgram::Start::point;
    program_.duals.clear();
    program_.rival_cost = infinity;
    iterate_.y = std::move(solved.duals);
    return true;
  }

  Setup setup_;
  const StandardForm& form_;
  Iterate iterate_;       // Its slacks are not used.
  SmallProgram program_;  // The form's other columns.
  double tolerance_;
  double elastic_price_ = 0;
  double elasticity_ = 0;  // The most that an elastic column makes up for.
  double violation_ = 0;
  bool is_solved_ = false;
  bool has_won_ = false;
};

}  // namespace

std::unique_ptr<Algorithm> make_simplex(Setup setup) {
  auto method = std::make_unique<SimplexMethod>(std::move(setup));
  if (!method->passes_trial()) return nullptr;
  return method;
}

}  // namespace widelp
