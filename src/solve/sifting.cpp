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

/// About `count` columns of all ranks, evenly spread but without a period.
std::vector<Index> sample_of_columns(const Model& model, Index count) {
  const Index stride = std::max<Index>(1, model.total_columns / count);
  std::vector<Index> columns;
  for (Index k = model.first_column / stride;
       k * stride < model.first_column + model.local_columns(); ++k) {
    std::uint64_t mixed = static_cast<std::uint64_t>(k) * 0x9e3779b97f4a7c15U;
    mixed = (mixed ^ mixed >> 31) * 0xbf58476d1ce4e5b9U;
    const Index j = k * stride + static_cast<Index>(mixed >> 24) % stride - model.first_column;
    if (j >= 0 && j < model.local_columns()) columns.push_back(j);
  }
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
  if (start == nullptr) {
    iterate = {{}, Vector(model.rows())};
    return {model, scaling_, pricer_, sample_of_columns(model, Index(6) * model.rows() + 100)};
  }
  WorkingSet set(model, scaling_, pricer_, columns_in_use(model, start->x));
  Vector y = set.formulation().from_user(*start).y;
  set.add_best(y, Index(4 * to_double(model.rows())) + 100);
  iterate = set.formulation().from_user(*start);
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
    if (method.is_near_optimal(options_.tolerance) && monitor.accepts(current)) {
      return monitor.finish(Ending::accepted, "interior");
    }
    const Index size = set.size();
    if (set.may_lack_columns(current.y))
      set.add_best(current.y, std::max(Index(3 * to_double(m)) + 50, size / 3), infinity, true);
    if (set.size() > size) method.take_new_columns();
  }
  return monitor.finish(Ending::stalled, "interior");
}

}  // namespace widelp
