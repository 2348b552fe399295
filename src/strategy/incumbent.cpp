#include "strategy/incumbent.hpp"

#include "certify/optimality.hpp"
#include "model/standard_form.hpp"

namespace widelp {

Incumbent::Incumbent(const Model& model, const Options& options, const Snapshot* start)
    : model_(model),
      tolerance_(options.tolerance),
      wants_every_iterate_(options.iteration_limit < Options().iteration_limit),
      start_(start) {}

void Incumbent::offer(Point point, std::string_view method) {
  constexpr Index sparse_share =
      4;  // At one non-zero in so many, keeping costs less than a Result.
  const Index nonzeros = model_.comm.sum(std::ssize(point.x) - std::ranges::count(point.x, 0.0));
  if (wants_every_iterate_ || sparse_share * nonzeros > model_.total_columns) {
    return offer(evaluate(model_, std::move(point)), method);
  }
  unmeasured_.push_back({{}, std::move(point.y), std::string(method)});
  for_each_nonzero(model_, point.x,
                   [&](Index j) { unmeasured_.back().nonzeros.emplace_back(j, point.x[j]); });
}

void Incumbent::offer(Result measured, std::string_view method) {
  if (best_ && !(largest_error(measured.quality) <= largest_error(best_->quality))) return;
  measured.status =
      meets(measured.quality, tolerance_) ? Status::optimal : Status::numerical_failure;
  measured.method = method;
  best_ = std::move(measured);
}

Result& Incumbent::best() {
  if (best_ && best_->status == Status::optimal && !wants_every_iterate_) return *best_;
  for (Unmeasured& kept : std::exchange(unmeasured_, {})) {
    Point point{long_vector(model_.local_columns()), std::move(kept.y)};
    for (const auto& [j, value] : kept.nonzeros) point.x[j] = value;
    offer(evaluate(model_, std::move(point)), kept.method);
  }
  if (!std::exchange(has_measured_starts_, true)) {
    const std::string method = best_ ? best_->method : "none";
    offer(evaluate(model_, point_nearest_zero(model_)), method);
    if (start_ != nullptr) offer(evaluate(model_, within_bounds(model_, start_->point)), method);
  }
  return best_.value();
}

}  // namespace widelp
