#include "tasks/validate.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "normal/clp.hpp"

namespace widelp {
namespace {

template <class... Values>
[[noreturn]] void refuse(fmt::format_string<Values...> text, Values&&... values) {
  throw Error(Error::Kind::input, fmt::format(text, std::forward<Values>(values)...));
}

void require_positive(const char* name, std::optional<double> value) {
  if (!value || (*value > 0 && *value < infinity)) return;
  refuse("{} must be positive and finite, not {}", name, *value);
}

void require_fraction(const char* name, std::optional<double> value) {
  if (!value || (*value > 0 && *value < 1)) return;
  refuse("{} must be above 0 and below 1, not {}", name, *value);
}

bool are_bounds(double lower, double upper) { return lower < infinity && upper > -infinity; }

Index first_not_finite(std::span<const double> values) {
  double zero = 0;  // Or NaN. A search goes one by one, and is slower than the memory.
#pragma omp simd reduction(+ : zero)
  for (std::size_t k = 0; k < values.size(); ++k) zero += 0 * values[k];
  if (zero == 0) return std::ssize(values);
  return std::ranges::find_if(values, [](double v) { return !std::isfinite(v); }) - values.begin();
}

void validate_vector(const char* name, const Vector& values, Index size) {
  if (std::ssize(values) != size) refuse("{} has {} entries, not {}", name, values.size(), size);
  if (const Index k = first_not_finite(values); k < size) refuse("{} contains {}", name, values[k]);
}

void validate_columns(const Model& model) {
  const Index n = model.local_columns();
  if (const Index j = first_not_finite(std::span(model.cost.data(), n)); j < n) {
    refuse("column {} has a cost of {}", model.column_name(j), model.cost[j]);
  }
  const bool uniform = model.lower.is_uniform() && model.upper.is_uniform();
  for (Index j = 0; j < (uniform ? std::min<Index>(n, 1) : n); ++j) {
    if (are_bounds(model.lower[j], model.upper[j])) continue;
    refuse("column {} has the bounds [{}, {}]", model.column_name(j), model.lower[j],
           model.upper[j]);
  }
  for (Index j = 0; j < n && std::isinf(model.matrix.largest_entry()); ++j) {
    model.matrix.for_each_entry(j, [&](Index i, double a) {
      if (std::isfinite(a)) return;
      refuse("column {} has a coefficient of {} in row {}", model.column_name(j), a,
             model.row_name(i));
    });
  }
}

}  // namespace

void validate(const Options& options) {
  require_fraction("the tolerance", options.tolerance);
  if (!(options.time_limit >= 0))
    refuse("the time limit must be 0 or more, not {}", options.time_limit);
  if (options.iteration_limit < 0) {
    refuse("the iteration limit must be 0 or more, not {}", options.iteration_limit);
  }
  if (options.crossover && !has_simplex()) refuse("crossover needs Clp, which this build lacks");
  if (options.method == Method::simplex && !has_simplex()) {
    refuse("the method simplex needs Clp, which this build lacks");
  }
  require_positive("beta", options.newton.beta);
  require_positive("delta", options.newton.delta);
  const double norm = options.cone.norm;
  if (norm != infinity && !(norm >= 2 && std::fmod(norm, 2) == 0)) {
    refuse("the cone norm must be a positive even number or inf, not {}", norm);
  }
  require_fraction("the cone radius", options.cone.radius);
  require_positive("the cone scale", options.cone.scale);
  require_positive("the cone gap", options.cone.gap);
  require_positive("the penalty's first epsilon", options.penalty.epsilon);
  require_positive("the penalty's threshold", options.penalty.threshold);
}

void validate(const Model& model, const Request& request) {
  if (!std::isfinite(model.offset)) refuse("the objective has a constant of {}", model.offset);
  for (Index i = 0; i < model.held_rows().size(); ++i) {
    if (are_bounds(model.row_lower[i], model.row_upper[i])) continue;
    refuse("row {} has the bounds [{}, {}]", model.row_name(model.held_rows().begin + i),
           model.row_lower[i], model.row_upper[i]);
  }
  validate_columns(model);
  if (request.project)
    validate_vector("the point to project", *request.project, model.local_columns());
  if (request.start) {
    validate_vector("the start's x", request.start->point.x, model.local_columns());
    validate_vector("the start's y", request.start->point.y, model.held_rows().size());
  }
}

}  // namespace widelp
