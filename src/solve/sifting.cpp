#include "solve/sifting.hpp"

#include <algorithm>
#include <cmath>

#include "methods/interior/interior.hpp"

namespace widelp {
namespace {

/// The local columns that `x` moves noticeably off their resting values.
std::vector<Index> columns_in_use(const Model& model, const Vector& x) {
  const auto moved = [&](Index j) {
    return std::abs(x[j] - resting_value(model.lower[j], model.upper[j]));
  };
  std::vector<Index> columns;
  double total = 0;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (moved(j) == 0) continue;
    columns.push_back(j);
    total += moved(j);
  }
  const double noise = 1e-6 * model.comm.sum(total) / to_double(model.rows() + 1);
  std::erase_if(columns, [&](Index j) { return moved(j) < noise; });
  return columns;
}

}  // namespace

NormalSettings normal_settings(const Options& options, Control& control) {
  return {.solver = options.linear_solver,
          .should_stop = [&control] { return control.should_stop(); }};
}

Sifting::Sifting(const Target& target, Scaling scaling, const Options& options, Control& control)
    : target_(target),
      scaling_(std::move(scaling)),
      options_(options),
      control_(control),
      pricer_(target.model, scaling_) {}

WorkingSet Sifting::set_around(const Point* start, Iterate& iterate) {
  const Model& model = target_.model;
  WorkingSet set(model, scaling_, pricer_,
                 start != nullptr ? columns_in_use(model, start->x) : std::vector<Index>());
  Vector y = start != nullptr ? set.formulation().from_user(*start).y : Vector(model.rows());
  set.add_best(y, Index(4 * to_double(model.rows())) + 100);
  if (start != nullptr) {
    iterate = set.formulation().from_user(*start);
  } else {
    iterate = {{}, std::move(y)};
  }
  return set;
}

Attempt Sifting::newton(const Point* start, Index patience) {
  Iterate iterate;
  WorkingSet set = set_around(start, iterate);
  TargetMonitor monitor(target_, set.formulation(), options_.tolerance, control_);
  const NewtonSettings settings{options_.newton, normal_settings(options_, control_), &set,
                                patience};
  const Ending ending = run_newton(set.form(), settings, monitor, iterate);
  if (ending == Ending::stalled) return {ending, set.formulation().to_user(iterate), "newton"};
  return monitor.finish(ending, "newton");
}

Attempt Sifting::interior(const Point& start) {
  Iterate iterate;
  WorkingSet set = set_around(&start, iterate);
  TargetMonitor monitor(target_, set.formulation(), options_.tolerance, control_);
  InteriorPoint method(set.form(), normal_settings(options_, control_), 1 > 0 ? &iterate : nullptr);
  const Index m = target_.model.rows();
  while (!method.stalled()) {
    method.step();
    const Iterate& current = method.iterate();
    if (!monitor.proceed(method.report(), current, {}))
      return monitor.finish(Ending::stopped, "interior");
    const Index size = set.size();
    if (set.may_lack_columns(current.y)) set.add_best(current.y, std::max(m, size / 8), 0);
    if (set.size() > size) {
      method.take_new_columns();
    } else if (method.is_near_optimal(options_.tolerance) && monitor.accepts(current)) {
      return monitor.finish(Ending::accepted, "interior");
    }
  }
  return monitor.finish(Ending::stalled, "interior");
}

}  // namespace widelp
