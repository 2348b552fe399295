#include "strategy/policy_iteration.hpp"

#include "model/vector_math.hpp"
#include "normal/square_system.hpp"
#include "parallel/memory.hpp"
#include "sifting/policy.hpp"
#include "strategy/pivoter.hpp"

namespace widelp {
namespace {

constexpr std::string_view policy_name = "policy";
constexpr Index most_policies = 100;  // Ten are usual. More cost as much as the interior method.
// While this share of the rows change their columns, a solve need only gain so much.
constexpr double restless_share = 0.01;
constexpr double rough_gain = 1e-3;

class PolicyIteration final : public Pivoter {
 public:
  explicit PolicyIteration(const Search& search)
      : model_(search.model()),
        poll_([&control = search.control] { control.poll(); }),
        tolerance_(pivoting_tolerance(search)),
        policy_(model_),
        x_(model_.rows()),
        y_(search.position ? search.position->point.y : Vector(model_.rows())) {
    for (double& y : y_) y *= model_.sense();
  }

  std::optional<Progress> round() override {
    const std::optional<Policy::Change> change = policy_.improve(y_, tolerance_);
    if (!change || ++policies_ > most_policies) return std::nullopt;
    const bool is_optimal = change->rows == 0 && is_exact_;
    is_exact_ = to_double(change->rows) < restless_share * to_double(model_.rows());
    if (change->rows > 0) basis_.emplace(model_.comm, policy_.columns());
    const bool is_solved = is_optimal ? basis_->solve(policy_.sides(), x_, 0, poll_)
                                      : basis_->solve_transposed(policy_.costs(), y_,
                                                                 is_exact_ ? 0 : rough_gain, poll_);
    if (!is_solved) return std::nullopt;
    const double objective = model_.sense() * dot(policy_.sides(), y_) + model_.offset;
    const double violation = is_optimal ? 0 : std::max(change->violation, tolerance_);
    return Progress{policy_name, 0, model_.rows(), objective, objective, std::nan(""), violation};
  }

  /// Only the optimum has its x: the multipliers are all that a resumed solve needs.
  [[nodiscard]] Point point() override {
    Point point = {policy_.to_columns(x_), y_};
    for (double& y : point.y) y *= model_.sense();
    return point;
  }

 private:
  const Model& model_;
  std::function<void()> poll_;
  double tolerance_;
  Policy policy_;
  std::optional<SquareSystem> basis_;
  Vector x_;  // Of each row's column.
  Vector y_;  // Of a minimization.
  Index policies_ = 0;
  bool is_exact_ = false;  // Whether y is that of the policy, to the last digits.
};

}  // namespace

bool looks_like_leontief(const Search& search) {
  constexpr Index fewest_rows = 100;  // With fewer, any method is quick.
  constexpr double row_bytes = 800;   // For its column, and for the vectors of GMRES.
  const Model& model = search.model();
  return may_pivot(search, policy_name) && model.rows() >= fewest_rows &&
         model.total_columns > model.rows() && sample_is_leontief(model) &&
         fits_on_each_rank(model.comm, row_bytes * to_double(model.rows()));
}

Termination iterate_policies(Search& search) {
  PolicyIteration method(search);
  return drive(search, method, policy_name);
}

}  // namespace widelp
