#include "working_set/screening/undecided_form.hpp"

#include <array>
#include <numeric>

#include "model/vector_math.hpp"

namespace widelp {

UndecidedForm::UndecidedForm(const Screen& screen, const Vector& x, const Vector& y, double reach,
                             double proximal_weight)
    : columns(screen.undecided_columns(x, reach)),
      form{screen.model().comm, ColumnBlock(screen.row_radii()), Vector(screen.model().rows())},
      unit(screen.typical_stake()) {
  const Model& model = screen.model();
  for (Vector* values : {&scales_, &centre, &form.cost, &form.lower, &form.upper}) {
    values->reserve(columns.size() + 3 * model.rows());
  }
  const auto add_own = [&](Index j, double scale, double range) {
    const double lower = model.lower[j];
    const double upper = model.upper[j];
    add_column(scale, screen.reduced_cost(j), lower, upper,
               range > 0 ? middle(lower, upper, range) : x[j]);
  };
  for (const auto& [set, places, total] : listed_gub_rows(model.gub, columns, x)) {
    for (const Index j : std::span(columns).subspan(places.begin, places.size())) {
      add_own(j, 1, screen.range(set));
      weights.push_back(screen.range(set) / screen.radius(j) / unit);
    }
    form.gub.close(places.end, total / unit);
  }
  // A stake of σ typical ones gets the scale √σ / radius.
  for (const Index j : std::span(columns).subspan(form.gub.first_loose())) {
    const double radius = screen.radius(j);
    const double range = screen.has_box(j) ? model.upper[j] - model.lower[j] : 0;
    add_own(j, range > 0 ? std::sqrt(range / radius / unit) : std::sqrt(proximal_weight) / radius,
            range);
  }

  ColumnMatrix matrix = model.matrix.copy_columns(columns);
  const Vector fixed = fixed_sums(model, x, columns);
  Vector undecided_x(columns.size());
  std::ranges::transform(columns, undecided_x.begin(), [&](Index j) { return x[j]; });
  Vector activities(model.rows());
  matrix.add_product(undecided_x, activities);
  model.comm.sum_each(activities);
  fixed_objective = model.sense() * fixed.back();
  for (Index i = 0; i < model.rows(); ++i) {
    const double lower = model.row_lower[i] - fixed[i];
    const double upper = model.row_upper[i] - fixed[i];
    const double origin = clip(activities[i], lower, upper);  // Where the slack is centred.
    const double radius = screen.row_radii()[i];
    form.rhs[i] = origin * radius / unit;
    fixed_objective += y[i] * origin;
    if (i % model.comm.size() != model.comm.rank()) continue;
    const auto add_unit_column = [&](double sign, double cost, double from, double to) {
      matrix.append(std::array{Entry{narrow<std::int32_t>(i), sign}});
      add_column(std::sqrt(proximal_weight) / radius, cost, from, to, 0);
    };
    if (lower < upper) add_unit_column(-1, y[i], lower - origin, upper - origin);
    for (const double sign : {1, -1}) add_unit_column(sign, reach * radius, 0, infinity);
  }
  form.matrix.adopt(std::move(matrix), std::exchange(scales_, {}));
  form.total_columns = model.comm.sum(form.columns());
}

void UndecidedForm::add_column(double scale, double cost, double lower, double upper, double at) {
  const double to_form = 1 / (scale * unit);
  scales_.push_back(scale);
  form.cost.push_back(cost * scale);
  form.lower.push_back(lower * to_form);
  form.upper.push_back(upper * to_form);
  centre.push_back(at * to_form);
}

void UndecidedForm::store(const Vector& own_x, Vector& x) const {
  for (std::size_t k = 0; k < columns.size(); ++k) {
    x[columns[k]] = own_x[k] * form.matrix.column_scale()[k] * unit;
  }
}

// A column is shared out among its rows as their squares add up to its squared radius. The columns
// of a GUB set keep each other undecided, so they are shared out together.
Vector UndecidedForm::blame() const {
  const ColumnMatrix& matrix = *form.matrix.parts().front().matrix;
  const Vector& radii = form.matrix.row_scale();
  Vector shares(form.rows());
  const auto share_out = [&](Range group) {
    const auto for_each_square = [&](auto visit) {
      for (Index k = group.begin; k < group.end; ++k) {
        matrix.for_each_entry(k, [&](Index i, double a) { visit(i, std::pow(a * radii[i], 2)); });
      }
    };
    double squares = 0;
    for_each_square([&](Index /*i*/, double square) { squares += square; });
    const double weight = to_double(group.size()) / squares;
    for_each_square([&](Index i, double square) { shares[i] += square * weight; });
  };
  for (Index set = 0; set < form.gub.size(); ++set) share_out(form.gub.columns(set));
  for (Index k = form.gub.first_loose(); k < std::ssize(columns); ++k) share_out({k, k + 1});
  form.comm.sum_each(shares);
  const double total = std::max(std::reduce(shares.begin(), shares.end()), 1.0);
  for (double& share : shares) share /= total;
  return shares;
}

}  // namespace widelp
