#include "methods/cone/cone.hpp"

#include <fmt/core.h>

#include <cmath>
#include <utility>

#include "methods/cone/anchors.hpp"
#include "methods/cone/cone_path.hpp"
#include "model/vector_math.hpp"

namespace widelp {
namespace {

/// How the path of one extended problem ended.
struct PathEnd {
  Ending ending = Ending::stalled;
  bool artificial_persists = false;  ///< The paper's case (b): h is too small, or no x is feasible.
  bool bound_binds = false;          ///< Its case (c): d is too small, or the model is unbounded.
};

/// Notices when μ has stopped falling.
class MuWatch {
 public:
  bool stagnates(double mu) {
    constexpr int patience = 50;
    idle_ = mu < (1 - 1e-7) * least_ ? 0 : idle_ + 1;
    least_ = std::min(least_, mu);
    return idle_ >= patience;
  }

 private:
  double least_ = infinity;
  int idle_ = 0;
};

/// Runs one algorithm on extended problems of one form.
class ConeRun {
 public:
  ConeRun(NonnegativeForm& base, Method method, const ConeOptions& options, Monitor& monitor)
      : base_(base),
        form_(base.form()),
        method_(method),
        options_(options),
        monitor_(monitor),
        cone_{options.norm, options.radius.value_or(method == Method::cone_a ? 0.5 : 0.9)},
        cost_size_(1 + form_.comm.max(max_norm(form_.cost))),
        iterate_{long_vector(form_.columns()), Vector(form_.rows())} {}

  PathEnd follow(Anchor anchor) {
    ExtendedProblem problem(base_, std::move(anchor));
    check_radius(problem.total_variables());
    ConePath path(problem, method_, cone_);
    for (MuWatch watch; !watch.stagnates(path.point().mu);) {
      path.step();
      const double gap = path.gap();
      if (!std::isfinite(gap)) break;
      const StepReport report = observe(problem, path, gap);
      const bool go_on = monitor_.proceed(report, iterate_, {});

      const double relative_gap = gap / (1 + std::abs(report.objective));
      const bool gap_met = options_.gap && gap <= *options_.gap;
      const bool is_near = options_.gap ? gap_met : relative_gap <= 1e3 * monitor_.tolerance();
      if (is_near && monitor_.accepts(iterate_)) return {Ending::accepted};
      if (!go_on) return {Ending::stopped};
      const PathEnd end = diagnose(problem, path.point(), gap);
      if (!options_.scale && (end.artificial_persists || end.bound_binds)) return end;
      if (gap_met) return {Ending::gap_met};
      if (!options_.gap && relative_gap <= 1e-10 * monitor_.tolerance()) return end;
    }
    return {};
  }

 private:
  void check_radius(Index n) const {
    if (method_ != Method::cone_a || cone_.radius < to_double(n) / to_double(n + 1)) return;
    throw Error(Error::Kind::input,
                fmt::format("with {} variables, cone-a needs a cone radius below {}/{}, not {}", n,
                            n, n + 1, cone_.radius));
  }

  /// Takes the form's iterate from the path. What the extension contributes counts as residual.
  StepReport observe(const ExtendedProblem& problem, const ConePath& path, double gap) {
    const PathPoint& point = path.point();
    base_.to_columns(point.x, iterate_.x);
    iterate_.y.assign(point.u.begin(), point.u.end() - 1);
    Vector residual(path.residual().begin(), path.residual().end() - 1);
    add_multiple(problem.artificial(point.x), problem.artificial_column(), residual);
    const double objective = form_.comm.sum(dot(form_.cost, iterate_.x));
    return {.method = cone_method_name(method_),
            .objective = objective,
            .dual_objective = objective - gap,
            .primal_residual = max_norm(residual) / (1 + max_norm(form_.rhs)),
            .dual_residual = std::abs(point.u.back()) * problem.row_size() / cost_size_};
  }

  /// If the extension is large enough, its two terms in the objective vanish with the gap.
  static PathEnd diagnose(const ExtendedProblem& problem, const PathPoint& point, double gap) {
    const double vanishing = 1e3 * gap / problem.centre().mu;
    return {.artificial_persists = problem.artificial(point.x) > vanishing,
            .bound_binds = -point.u.back() * to_double(problem.total_variables()) > vanishing};
  }

  NonnegativeForm& base_;
  const StandardForm& form_;
  Method method_;
  const ConeOptions& options_;
  Monitor& monitor_;
  Cone cone_;
  double cost_size_;
  Iterate iterate_;
};

}  // namespace

std::string_view cone_method_name(Method method) {
  switch (method) {
    case Method::cone_a:
      return "cone-a";
    case Method::cone_b:
      return "cone-b";
    case Method::cone_c:
      return "cone-c";
    case Method::cone_d:
      return "cone-d";
    default:
      return "affine";
  }
}

Ending run_cone(const StandardForm& form, Method method, const ConeOptions& options,
                NormalSettings settings, Monitor& monitor, const Iterate* start) {
  constexpr int most_enlargements = 5;
  NonnegativeForm base(form, std::move(settings));
  ConeRun run(base, method, options, monitor);
  if (const auto d = options.scale) {
    const PathEnd end = run.follow(uniform_anchor(base, {*d, *d * *d}));
    if (end.artificial_persists || end.bound_binds) {
      monitor.note(fmt::format("the cone scale {:g} is too small, or there is no optimum", *d));
    }
    return end.ending;
  }
  if (start != nullptr) {
    const Ending ending = run.follow(anchor_near(base, *start)).ending;
    if (ending != Ending::stalled) return ending;
    monitor.note("no optimum found near the starting point: starting afresh");
  }
  ExtensionSize size = estimate_extension(base);
  for (int enlargements = 0;; ++enlargements) {
    const PathEnd end = run.follow(uniform_anchor(base, size));
    if (!(end.artificial_persists || end.bound_binds) || enlargements == most_enlargements) {
      return end.ending;
    }
    size.d *= end.bound_binds ? 1e2 : 1;
    size.h *= end.artificial_persists ? 1e4 : 1e2;
    monitor.note(fmt::format("the extended problem is too small: raising d to {:.1e}, h to {:.1e}",
                             size.d, size.h));
  }
}

}  // namespace widelp
