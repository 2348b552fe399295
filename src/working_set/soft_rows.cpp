#include "working_set/soft_rows.hpp"

#include "model/restriction.hpp"
#include "model/standard_form.hpp"

namespace widelp {
namespace {

constexpr double expensive = 50;     // Times the highest cost of a column that is not elastic.
constexpr double least_share = 0.9;  // Of the rows. Fewer soft ones are mostly meant to be used.

/// The cost of moving an elastic column from its bound at zero by a unit; else NaN.
double penalty_of(const Model& model, Index j) {
  const double way = model.lower[j] == 0 ? 1 : model.upper[j] == 0 ? -1 : 0;
  const double penalty = way * model.sense() * model.cost[j];
  return model.matrix.length(j) == 1 && penalty > 0 ? penalty : std::nan("");
}

/// For a unit of the scaled row in which the column has its largest entry.
double scaled_cost(const Model& model, Index j, const Vector& scales) {
  double largest = 0;
  model.matrix.for_each_entry(
      j, [&](Index i, double a) { largest = std::max(largest, std::abs(a) * scales[i]); });
  return std::abs(model.cost[j]) / largest;
}

/// Collective.
double highest_cost(const Model& model, std::span<const Index> columns, const Vector& scales) {
  double highest = 0;
  for (const Index j : columns) highest = std::max(highest, scaled_cost(model, j, scales));
  return model.comm.max(highest);
}

class HardRows final : public WorkingSet {
 public:
  HardRows(const Model& model, std::vector<Index> kept, std::vector<Index> left_out)
      : source_(model),
        zeros_(model.local_columns()),
        restriction_(model, std::move(kept), zeros_, Restriction::Rows::all),
        left_out_(std::move(left_out)) {}

  [[nodiscard]] bool is_worthwhile() const override { return !has_failed_; }

  [[nodiscard]] DerivedModel restricted_lp() override {
    return finished(
        restriction_.unnumbered_model(), [this](const Point& p) { return restriction_.extend(p); },
        [this](const Point& p) { return restriction_.restrict(p); });
  }

  bool grows_for(const Point& restricted, double /*noise*/) override {
    for (const Index j : left_out_) {
      source_.matrix.for_each_entry(
          j, [&](Index i, double a) { has_failed_ |= a * restricted.y[i] / source_.cost[j] > 1; });
    }
    return has_failed_ = source_.comm.any(has_failed_);
  }

 private:
  const Model& source_;
  Vector zeros_;
  Restriction restriction_;
  std::vector<Index> left_out_;
  bool has_failed_ = false;
};

}  // namespace

std::unique_ptr<WorkingSet> without_expensive_columns(const Model& model) {
  constexpr Index sampled = 20'000;
  constexpr Index few_rows = 100;  // Their elastic columns cost nothing.
  constexpr Index widest =
      500;  // Columns a row. Beyond it they hide nothing, and cost a pass to find.
  if (model.row_space.is_split || model.rows() < few_rows ||
      model.total_columns > widest * model.rows())
    return nullptr;
  const auto are_enough = [&](Index count) {
    return to_double(model.comm.sum(count)) >= least_share * to_double(model.rows());
  };
  std::vector<Index> left_out;
  for (Index j = 0; j < model.local_columns(); ++j) {
    if (model.matrix.length(j) == 1 && penalty_of(model, j) > 0) left_out.push_back(j);
  }
  if (!are_enough(std::ssize(left_out))) return nullptr;

  std::vector<Index> priced;  // A sample of the others with costs, and all the long ones.
  const Index stride = 1 + model.total_columns / sampled;
  for (Index j = 0; j < model.local_columns(); ++j) {
    const Index length = model.matrix.length(j);
    const bool is_sampled = length > few_rows || (model.first_column + j) % stride == 0;
    if (length > 1 && model.cost[j] != 0 && is_sampled) priced.push_back(j);
  }
  const auto expensive_ones = [&](const Vector& scales, double times) {
    const double least = times * highest_cost(model, priced, scales);
    std::vector<Index> found;
    std::ranges::copy_if(left_out, std::back_inserter(found), [&](Index j) {
      return least > 0 && scaled_cost(model, j, scales) > least;
    });
    return found;
  };
  // Scaling costs several passes. It is spared where the units as stated settle the matter.
  const Vector as_stated(model.rows(), 1);
  std::vector<Index> found = expensive_ones(as_stated, expensive);
  if (!are_enough(std::ssize(found))) {
    if (model.comm.all(expensive_ones(as_stated, 1).empty())) return nullptr;
    found = expensive_ones(choose_scaling(model).rows, expensive);
    if (!are_enough(std::ssize(found))) return nullptr;
  }
  left_out = std::move(found);
  std::vector<Index> kept = all_columns_but(model, left_out);
  return std::make_unique<HardRows>(model, std::move(kept), std::move(left_out));
}

}  // namespace widelp
