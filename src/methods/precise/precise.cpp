// The homogeneous self-dual interior method, with Mehrotra's corrector, in double-double:
//
//     A x = b τ,    sign · (x − bound · τ) = s ≥ 0,    Aᵀy + Σ sign · z = c τ,    z ≥ 0,
//     dual objective − objective = κ ≥ 0.
//
// It needs no guess at the size of the solution, since τ falls until that fits; and 32 digits bear
// normal equations that square a condition number of 1e12. After each step the point is divided by
// τ, so it is always in the units of the form.
#include "methods/precise/precise.hpp"

#include "model/vector_math.hpp"
#include "normal/precise_equations.hpp"

namespace widelp {
namespace {

constexpr double step_share = 0.99;  // Of the way to the boundary.
/// An ill-conditioned model has points with small residuals far from its optimum, so the method
/// goes on until rounding to doubles would hide its errors.
constexpr double converged = 1e-14;
constexpr double exhausted = 1e-24;   // A relative complementarity that leaves nothing to gain.
constexpr double least_tau = 1e-30;   // Below it, the point is a ray to all its digits.
constexpr double fall_of_mu = 0.5;    // What counts as improvement,
constexpr int steps_for_a_fall = 15;  // and how long it may take.
/// A free variable weighs as if it had a bound this many times its size away, on the central path.
constexpr double free_room = 1e4;

/// A finite bound of a column that is not fixed.
struct Bound {
  Index column;
  double sign;  ///< 1 for a lower bound, −1 for an upper one.
  double value;
};

/// A point with τ = 1, or a change of one.
struct Variables {
  PreciseVector x;
  PreciseVector y;
  PreciseVector s;  ///< By bound, like z.
  PreciseVector z;
};

/// The change of the point is  `change` + `tau` · point.
struct HomogeneousStep {
  Variables change;
  double tau = 0;
  double kappa = 0;
};

void add_to(Variables& sum, DoubleDouble factor, const Variables& term) {
  for (const auto part : {&Variables::x, &Variables::y, &Variables::s, &Variables::z}) {
    for (std::size_t k = 0; k < (sum.*part).size(); ++k) (sum.*part)[k] += factor * (term.*part)[k];
  }
}

double largest_of(const PreciseVector& values) {
  double largest = 0;
  for (const DoubleDouble& value : values) largest = std::max(largest, std::abs(value.high));
  return largest;
}

class PreciseMethod final : public Algorithm {
 public:
  PreciseMethod(const StandardForm& form, std::unique_ptr<PreciseEquations> equations)
      : form_(form), equations_(std::move(equations)) {
    start();
    pairs_ = to_double(form.comm.sum(std::ssize(bounds_)) + 1);
    measure();
  }

  StepReport step() override {
    broke_down_ = !factor();
    if (broke_down_) return report_;
    Vector products(bounds_.size());
    const auto aim = [&](auto target) -> const Vector& {
      for (std::size_t k = 0; k < products.size(); ++k) products[k] = target(k);
      return products;
    };
    const Variables by_tau = newton(1, aim([&](std::size_t k) { return -2 * product(k); }));
    const HomogeneousStep predictor =
        homogeneous(by_tau, 1, aim([&](std::size_t k) { return -product(k); }), -kappa_);

    const double centring = std::pow(1 - std::min(1.0, reach(predictor)), 3);
    const double target = centring * mu_;
    aim([&](std::size_t k) {
      const auto [ds, dz] = relative_changes(predictor, k);
      return target - product(k) * (1 + ds * dz);
    });
    const HomogeneousStep corrector = homogeneous(
        by_tau, 1 - centring, products, target - kappa_ - predictor.tau * predictor.kappa);

    const double length = std::min(1.0, step_share * reach(corrector));
    broke_down_ = !form_.comm.all(std::isfinite(corrector.tau + corrector.kappa) && length > 0);
    if (broke_down_) return report_;
    const double tau = 1 + length * corrector.tau;
    add_to(point_, length / tau, corrector.change);
    kappa_ = (kappa_ + length * corrector.kappa) / tau;
    tau_ *= tau;
    measure();
    return report_;
  }

  Assessment assess() override {
    const double complementarity = pairs_ * mu_ / (1 + std::abs(report_.objective));
    const bool is_spent = broke_down_ || tau_ < least_tau || !(complementarity > exhausted);
    return {std::min(complementarity, report_.error()) <= converged,
            is_spent ? std::optional(Termination::stalled) : std::nullopt,
            {{mu_ * tau_ * tau_, infinity, infinity}, fall_of_mu, steps_for_a_fall}};
  }

  [[nodiscard]] const Iterate& iterate() const override { return rounded_; }

  /// Where κ outweighs the objective there is no optimum, and the last point is the best ray.
  [[nodiscard]] const Iterate* handover() const override {
    return kappa_ > 0.5 * (1 + std::abs(report_.objective)) ? &rounded_ : nullptr;
  }

 private:
  [[nodiscard]] bool is_fixed(Index j) const { return form_.lower[j] == form_.upper[j]; }
  [[nodiscard]] double product(std::size_t k) const { return point_.s[k].high * point_.z[k].high; }

  /// x is nearest to zero, and every product s·z is 1.
  void start() {
    point_.y.resize(form_.rows());
    PreciseVector fixed(form_.columns());
    for (Index j = 0; j < form_.columns(); ++j) {
      const double x = clip(0, form_.lower[j], form_.upper[j]);
      if (is_fixed(j)) fixed[j] = x;
      point_.x.emplace_back(x);
      for (const Bound bound : {Bound{j, 1, form_.lower[j]}, Bound{j, -1, form_.upper[j]}}) {
        if (is_fixed(j) || std::isinf(bound.value)) continue;
        bounds_.push_back(bound);
        point_.s.emplace_back(std::max(1.0, bound.sign * (x - bound.value)));
        point_.z.push_back(1 / point_.s.back());
      }
    }
    rhs_ = equations_->multiply(fixed);
    for (Index i = 0; i < form_.rows(); ++i) rhs_[i] = form_.rhs[i] - rhs_[i];
  }

  /// Dual objective − objective. A fixed column counts as part of the right-hand side.
  [[nodiscard]] DoubleDouble surplus(const Variables& v) const {
    DoubleDouble sum;
    for (Index j = 0; j < form_.columns(); ++j) {
      if (!is_fixed(j)) sum -= v.x[j] * form_.cost[j];
    }
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      sum += v.z[k] * (bounds_[k].sign * bounds_[k].value);
    }
    sum_precisely(form_.comm, std::span(&sum, 1));
    for (Index i = 0; i < form_.rows(); ++i) sum += v.y[i] * rhs_[i];
    return sum;
  }

  void measure() {
    primal_ = equations_->multiply(point_.x);
    for (Index i = 0; i < form_.rows(); ++i) primal_[i] = form_.rhs[i] - primal_[i];
    dual_ = equations_->multiply_transposed(point_.y);
    std::array<DoubleDouble, 2> sums{};  // The objective, and Σ s·z.
    for (Index j = 0; j < form_.columns(); ++j) {
      dual_[j] = is_fixed(j) ? 0 : form_.cost[j] - dual_[j];
      sums[0] += point_.x[j] * form_.cost[j];
    }
    unmet_.resize(bounds_.size());
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      const auto& [j, sign, value] = bounds_[k];
      dual_[j] -= sign * point_.z[k];
      unmet_[k] = sign * (point_.x[j] - value) - point_.s[k];
      sums[1] += product(k);
    }
    sum_precisely(form_.comm, sums);
    mu_ = (sums[1].high + kappa_) / pairs_;
    surplus_ = surplus(point_);
    report_ = {sums[0].high, (sums[0] + surplus_).high,
               form_.comm.max(std::max(largest_of(primal_), largest_of(unmet_))),
               form_.comm.max(largest_of(dual_))};

    rounded_ = {Vector(point_.x.size()), Vector(point_.y.size())};
    std::ranges::transform(point_.x, rounded_.x.begin(), &DoubleDouble::high);
    std::ranges::transform(point_.y, rounded_.y.begin(), &DoubleDouble::high);
  }

  bool factor() {
    const auto as_free = [&](double value) {
      return mu_ / std::pow(free_room * (std::abs(value) + 1 / tau_), 2);
    };
    PreciseVector weights(form_.columns());
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      weights[bounds_[k].column] += point_.z[k] / point_.s[k];
    }
    for (Index j = 0; j < form_.columns(); ++j) {
      weights[j] = is_fixed(j) ? 0 : 1 / std::max<DoubleDouble>(weights[j], as_free(rounded_.x[j]));
    }
    Vector shifts(form_.rows());
    for (Index i = 0; i < form_.rows(); ++i) shifts[i] = as_free(rounded_.y[i]);
    return equations_->update(std::move(weights), shifts);
  }

  /// At a fixed τ, removes `share` of each residual and changes the products s·z by `products`.
  [[nodiscard]] Variables newton(double share, const Vector& products) const {
    Variables d = {dual_, primal_, unmet_, PreciseVector(bounds_.size())};
    for (PreciseVector* residuals : {&d.x, &d.y, &d.s}) {
      for (DoubleDouble& residual : *residuals) residual *= share;
    }
    const auto dz = [&](std::size_t k) {
      return (products[k] - point_.z[k] * d.s[k]) / point_.s[k];
    };
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      d.x[bounds_[k].column] -= bounds_[k].sign * dz(k);
    }
    equations_->solve(d.x, d.y);
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      d.s[k] += bounds_[k].sign * d.x[bounds_[k].column];
      d.z[k] = dz(k);
    }
    return d;
  }

  /// The same with τ free, and a change of τ·κ by `last_product`. A unit of τ changes the point by
  /// itself and `by_tau`.
  [[nodiscard]] HomogeneousStep homogeneous(const Variables& by_tau, double share,
                                            const Vector& products, double last_product) const {
    Variables change = newton(share, products);
    const DoubleDouble tau = (share * (kappa_ - surplus_) + last_product - surplus(change)) /
                             (kappa_ + surplus_ + surplus(by_tau));
    add_to(change, tau, by_tau);
    return {std::move(change), tau.high, (last_product - kappa_ * tau).high};
  }

  /// ds / s and dz / z.
  [[nodiscard]] std::pair<double, double> relative_changes(const HomogeneousStep& step,
                                                           std::size_t k) const {
    return {step.change.s[k].high / point_.s[k].high + step.tau,
            step.change.z[k].high / point_.z[k].high + step.tau};
  }

  /// The length of the step to the boundary.
  [[nodiscard]] double reach(const HomogeneousStep& step) const {
    double fall = std::max({0.0, -step.tau, -step.kappa / kappa_});
    for (std::size_t k = 0; k < bounds_.size(); ++k) {
      const auto [ds, dz] = relative_changes(step, k);
      fall = std::max({fall, -ds, -dz});
    }
    return 1 / form_.comm.max(fall);
  }

  const StandardForm& form_;
  std::unique_ptr<PreciseEquations> equations_;
  std::vector<Bound> bounds_;
  PreciseVector rhs_;  // Less the fixed columns.
  double pairs_ = 0;   // With (τ, κ).

  Variables point_;
  double kappa_ = 1;
  double tau_ = 1;  // What it would be, had the point never been divided by it.
  bool broke_down_ = false;

  // Of the point.
  PreciseVector primal_;  // b − A x.
  PreciseVector dual_;    // c − Aᵀy − Σ sign · z.
  PreciseVector unmet_;   // sign · (x − bound) − s.
  DoubleDouble surplus_;
  double mu_ = 1;
  StepReport report_;
  Iterate rounded_;
};

}  // namespace

std::unique_ptr<Algorithm> make_precise(const Setup& setup) {
  auto equations =
      PreciseEquations::if_affordable(setup.form.comm, setup.form.matrix, setup.normal.before_work);
  if (!equations) return nullptr;
  return std::make_unique<PreciseMethod>(setup.form, std::move(equations));
}

}  // namespace widelp
