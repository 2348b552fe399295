#include "methods/cone/cone.hpp"

#include <fmt/format.h>

#include <utility>

#include "methods/cone/anchors.hpp"
#include "methods/cone/cone_path.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

constexpr double loosest_accuracy = 1e-9;  // Of the projections; they tighten with the gap.
constexpr double least_fall = 1 - 1e-7;    // Of μ: A's steps shrink with the number of columns.
constexpr int mu_patience = 50;
constexpr double spent_gap = 1e-10;  // Of the tolerance: a point that still fails always will.
constexpr double enlargement = 100;  // Of d, whose square h is.
constexpr int most_enlargements = 4;

class ConeMethod final : public Algorithm {
 public:
  explicit ConeMethod(const Setup& setup)
      : form_(setup.form),
        options_(setup.options),
        note_(setup.note),
        objective_unit_(setup.objective_unit),
        base_(form_, setup.normal),
        cost_size_(1 + form_.comm.max(max_norm(form_.cost))),
        iterate_{long_vector(form_.columns()), Vector(form_.rows())} {
    if (const auto d = options_.cone.scale) {
      follow(uniform_anchor(base_, {*d, *d * *d}));
    } else if (setup.start) {
      follow(anchor_near(base_, *setup.start));
    } else {
      size_ = estimate_extension(base_);
      enlargements_left_ = most_enlargements;
      follow(uniform_anchor(base_, size_));
    }
  }

  StepReport step() override {
    if (is_too_small_ && enlargements_left_ > 0) enlarge();
    path_->step();
    gap_ = path_->gap();
    if (!std::isfinite(gap_)) return {NAN, NAN, NAN, NAN};
    // What the extension contributes counts as residual.
    const PathPoint& point = path_->point();
    base_.to_columns(point.x, iterate_.x);
    iterate_.y.assign(point.u.begin(), point.u.end() - 1);
    Vector residual(path_->residual().begin(), path_->residual().end() - 1);
    add_multiple(problem_->artificial(point.x), problem_->artificial_column(), residual);
    objective_ = form_.comm.sum(dot(form_.cost, iterate_.x));
    return {objective_, objective_ - gap_, max_norm(residual) / (1 + max_norm(form_.rhs)),
            std::abs(point.u.back()) * problem_->row_size() / cost_size_};
  }

  Assessment assess() override {
    if (!std::isfinite(gap_)) return {.termination = Termination::stalled};
    const double relative_gap = gap_ / (1 + std::abs(objective_));
    // The next step removes what error this one leaves in Ax = b.
    base_.set_accuracy(clip(1e-4 * relative_gap, 1e-16, loosest_accuracy));
    const auto [norm, radius, scale, wanted_gap] = options_.cone;
    Assessment assessment{.near_optimal = wanted_gap ? gap_ * objective_unit_ <= *wanted_gap
                                                     : relative_gap <= options_.tolerance,
                          .improvement = {{path_->point().mu, infinity, infinity},
                                          least_fall,
                                          mu_patience,
                                          std::exchange(is_new_path_, false)}};
    is_too_small_ = extension_matters();
    if (is_too_small_ && !scale) {
      if (enlargements_left_ == 0) assessment.termination = Termination::stalled;
    } else if (wanted_gap ? assessment.near_optimal
                          : relative_gap <= spent_gap * options_.tolerance) {
      assessment.termination = wanted_gap ? Termination::gap_met : Termination::stalled;
      if (is_too_small_) {
        note_(fmt::format("the cone scale {:g} is too small, or there is no optimum", *scale));
      }
    }
    return assessment;
  }

  [[nodiscard]] const Iterate& iterate() const override { return iterate_; }

 private:
  void follow(Anchor anchor) {
    base_.set_accuracy(loosest_accuracy);
    path_.reset();
    const Index n = problem_.emplace(base_, std::move(anchor)).total_variables();
    const bool is_a = options_.method == Method::cone_a;
    const Cone cone{options_.cone.norm, options_.cone.radius.value_or(is_a ? 0.5 : 0.9)};
    if (is_a && cone.radius >= to_double(n) / to_double(n + 1)) {
      throw Error(Error::Kind::input,
                  fmt::format("with {} variables, cone-a needs a cone radius below {}/{}, not {}",
                              n, n, n + 1, cone.radius));
    }
    path_.emplace(*problem_, options_.method, cone);
    is_new_path_ = true;
  }

  void enlarge() {
    --enlargements_left_;
    size_ = {enlargement * size_.d, enlargement * enlargement * size_.h};
    note_(fmt::format("the extended problem is too small: raising d to {:.1e}, h to {:.1e}",
                      size_.d, size_.h));
    follow(uniform_anchor(base_, size_));
  }

  /// The paper's cases (b) and (c): d is too small, or the model is infeasible or unbounded.
  /// Otherwise the extension's two terms in the objective vanish with the gap.
  [[nodiscard]] bool extension_matters() const {
    const PathPoint& point = path_->point();
    const double bounding_row = -point.u.back() * to_double(problem_->total_variables());
    return std::max(problem_->artificial(point.x), bounding_row) * problem_->centre().mu >
           1e3 * gap_;
  }

  const StandardForm& form_;
  const Options& options_;
  std::function<void(const std::string&)> note_;
  double objective_unit_;
  NonnegativeForm base_;
  double cost_size_;
  ExtensionSize size_{};
  int enlargements_left_ = 0;
  std::optional<ExtendedProblem> problem_;
  std::optional<ConePath> path_;
  Iterate iterate_;
  double objective_ = 0;
  double gap_ = 0;
  bool is_too_small_ = false;
  bool is_new_path_ = false;
};

}  // namespace

std::unique_ptr<Algorithm> make_cone(Setup setup) { return std::make_unique<ConeMethod>(setup); }

}  // namespace widelp
