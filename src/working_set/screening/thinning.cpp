#include "working_set/screening/thinning.hpp"

#include "working_set/screening/screen.hpp"

namespace widelp {
namespace {

/// Collective. For each row, Σ |a_ij| · range_j over the columns of finite range.
Vector row_spans(const Model& model) {
  Vector spans(model.rows());
  const auto add = [&](Index j, double range) {
    if (range >= huge_bound) return;
    model.matrix.for_each_entry(j, [&](Index i, double a) { spans[i] += std::abs(a) * range; });
  };
  const GubRows& sets = model.gub;
  for (Index set = 0; set < sets.size(); ++set) {
    const double range = gub_range(model, set);
    for (Index j = sets.starts[set]; j < sets.starts[set + 1]; ++j) add(j, range);
  }
  for (Index j = sets.first_loose(); j < model.local_columns(); ++j) {
    add(j, model.upper[j] - model.lower[j]);
  }
  model.comm.sum_each(spans);
  return spans;
}

}  // namespace

DerivedModel without_nested_rows(const Model& model) {
  const Index nested = model.gub.nested_rows;
  const Index rows = model.rows() - nested;
  Model relaxed(model.comm, rows);
  relaxed.maximize = model.maximize;
  relaxed.offset = model.offset;
  relaxed.gub = {model.gub.starts, model.gub.totals};
  std::copy_n(model.row_lower.begin(), rows, relaxed.row_lower.begin());
  std::copy_n(model.row_upper.begin(), rows, relaxed.row_upper.begin());
  std::vector<Entry> column;
  for (Index j = 0; j < model.local_columns(); ++j) {
    model.matrix.copy_column(j, column);
    std::erase_if(column, [&](const Entry& entry) { return entry.row >= rows; });
    relaxed.add_column(model.cost[j], model.lower[j], model.upper[j], column);
  }
  return finished(
      std::move(relaxed),
      [=](Point point) { return point.y.insert(point.y.begin() + rows, nested, 0), point; },
      [=](Point point) {
        return point.y.erase(point.y.begin() + rows, point.y.begin() + rows + nested), point;
      });
}

Model thinned(const Model& model, Index stride) {
  const Communicator& comm = model.comm;
  const GubRows& sets = model.gub;
  Model sample(comm, model.rows());
  sample.maximize = model.maximize;
  std::vector<Index> columns;
  const auto sample_among = [&](Index count) {
    const Index first = comm.sum_below(count);
    return sample_of({first, first + count}, stride);
  };
  for (const Index set : sample_among(sets.size())) {
    for (Index j = sets.starts[set]; j < sets.starts[set + 1]; ++j) columns.push_back(j);
    sample.gub.close(std::ssize(columns), sets.totals[set]);
  }
  const Index first_loose = std::ssize(columns);
  for (const Index k : sample_among(model.local_columns() - sets.first_loose())) {
    columns.push_back(sets.first_loose() + k);
  }
  // A column without a box can do the work of many, and may be all that keeps a row feasible.
  std::vector<Index> unboxed;
  for (Index j = sets.first_loose(); j < model.local_columns(); ++j) {
    if (model.upper[j] - model.lower[j] >= huge_bound) unboxed.push_back(j);
  }
  if (stride * comm.sum(std::ssize(unboxed)) <= model.total_columns) {
    const auto added = columns.insert(columns.end(), unboxed.begin(), unboxed.end());
    std::inplace_merge(columns.begin() + first_loose, added, columns.end());
    columns.erase(std::unique(columns.begin(), columns.end()), columns.end());
  }
  sample.take_columns(model, columns);

  const Vector whole_spans = row_spans(model);
  const Vector spans = row_spans(sample);
  const Vector whole_base = fixed_sums(model, point_nearest_zero(model).x, {});
  const Vector base = fixed_sums(sample, point_nearest_zero(sample).x, {});
  for (Index i = 0; i < model.rows(); ++i) {
    const double share = whole_spans[i] > 0 ? spans[i] / whole_spans[i] : 1 / to_double(stride);
    const auto shrunk = [&](double side) {
      return std::isinf(side) ? side : base[i] + share * (side - whole_base[i]);
    };
    sample.row_lower[i] = shrunk(model.row_lower[i]);
    sample.row_upper[i] = shrunk(model.row_upper[i]);
  }
  return sample;
}

}  // namespace widelp
