#include "model/restriction.hpp"

namespace widelp {

Vector fixed_sums(const Model& model, const Vector& x, std::span<const Index> except) {
  Vector sums = own_fixed_sums(
      model.matrix, [values = x.data()](Index j) { return values[j]; },
      [costs = model.cost.data()](Index j) { return costs[j]; }, except);
  const RowSpace& space = model.row_space;
  Vector dense_x(x.begin(), x.begin() + space.dense_columns.end);
  for (; !except.empty() && except[0] < space.dense_columns.end; except = except.subspan(1))
    dense_x[except[0]] = 0;
  space.dense_column_pieces.add_product(space.shared(model.comm, dense_x), sums);
  model.comm.sum_each(space.linking(sums));
  return sums;
}

std::vector<Index> all_columns_but(const Model& model, std::span<const Index> listed) {
  std::vector<Index> others;
  for (Index j = 0; j < model.local_columns(); ++j) {
    while (!listed.empty() && listed.front() < j) listed = listed.subspan(1);
    if (listed.empty() || listed.front() != j) others.push_back(j);
  }
  return others;
}

std::vector<ListedGub> listed_gub_rows(const GubRows& rows, std::span<const Index> columns,
                                       const Vector& x) {
  std::vector<ListedGub> listed;
  Index next = 0;
  for (Index row = 0; next < std::ssize(columns) && columns[next] < rows.first_loose(); ++row) {
    while (rows.starts[row + 1] <= columns[next]) ++row;
    ListedGub one{row, {next, next}, rows.totals[row]};
    for (Index j = rows.starts[row]; j < rows.starts[row + 1]; ++j) {
      if (next < std::ssize(columns) && columns[next] == j) {
        one.places.end = ++next;
      } else {
        one.total -= x[j];
      }
    }
    listed.push_back(one);
  }
  return listed;
}

Restriction::Restriction(const Model& source, std::vector<Index> columns, const Vector& x,
                         Rows rows)
    : source_(source),
      columns_(std::move(columns)),
      x_(x),
      fixed_(fixed_sums(source, x, columns_)),
      gub_rows_(listed_gub_rows(source.gub, columns_, x)) {
  Vector reach(rows == Rows::all ? 0 : 2 * source.rows());  // The least activity, and the most.
  if (rows == Rows::needed) {
    const auto add = [&](Index i, double a, Index /*j*/, double lower, double upper) {
      reach[2 * i] += a * (a > 0 ? lower : upper);
      reach[2 * i + 1] += a * (a > 0 ? upper : lower);
    };
    for (const Index j : columns_)
      source.matrix.for_each_entry(
          j, [&](Index i, double a) { add(i, a, j, source.lower[j], source.upper[j]); });
    source.for_each_dense_entry(add);
    source.comm.sum_each(std::span(reach).subspan(2 * source.row_space.local_rows));
  }
  for (Index i = 0; i < source.rows(); ++i) {
    if (rows == Rows::all || fixed_[i] + reach[2 * i] < source.row_lower[i] ||
        fixed_[i] + reach[2 * i + 1] > source.row_upper[i]) {
      rows_.push_back(narrow<std::int32_t>(i));
    }
  }
  first_gub_row_ = std::ssize(rows_) + source.comm.sum_below(std::ssize(gub_rows_));
}

Model Restriction::unnumbered_model() const {
  Vector totals;
  for (const ListedGub& gub : gub_rows_) totals.push_back(gub.total);
  totals = source_.comm.gather_joined<double>(totals);
  Model model(source_.comm, std::ssize(rows_) + std::ssize(totals));
  model.maximize = source_.maximize;
  model.offset = source_.offset + fixed_.back();
  std::vector<std::int32_t> numbers(source_.rows(), -1);
  for (std::int32_t k = 0; const Index i : rows_) {
    model.row_lower[k] = source_.row_lower[i] - fixed_[i];
    model.row_upper[k] = source_.row_upper[i] - fixed_[i];
    numbers[i] = k++;
  }
  std::ranges::copy(totals, model.row_lower.begin() + std::ssize(rows_));
  std::ranges::copy(totals, model.row_upper.begin() + std::ssize(rows_));

  std::vector<Entry> entries;
  const auto copy_column = [&](const ColumnMatrix& matrix, Index j) {
    entries.clear();
    matrix.for_each_entry(j, [&](Index i, double a) {
      if (numbers[i] >= 0) entries.push_back({numbers[i], a});
    });
  };
  const RowSpace& space = source_.row_space;
  model.row_space = {space.is_split,
                     std::ranges::lower_bound(rows_, space.local_rows) - rows_.begin(),
                     space.dense_columns, ColumnMatrix(model.rows())};
  for (Index k = 0; k < space.dense_column_pieces.columns(); ++k) {
    copy_column(space.dense_column_pieces, k);
    model.row_space.dense_column_pieces.append(entries);
  }
  for (Index k = 0, gub = 0; k < std::ssize(columns_); ++k) {
    const Index j = columns_[k];
    copy_column(source_.matrix, j);
    if (gub < std::ssize(gub_rows_)) {
      entries.push_back({narrow<std::int32_t>(first_gub_row_ + gub), 1});
      if (k + 1 == gub_rows_[gub].places.end) ++gub;
    }
    model.add_column(source_.cost[j], source_.lower[j], source_.upper[j], entries);
  }
  return model;
}

Vector Restriction::extend_multipliers(const Vector& y) const {
  Vector extended(source_.rows());
  for (std::size_t k = 0; k < rows_.size(); ++k) extended[rows_[k]] = y[k];
  return extended;
}

Point Restriction::extend(const Point& restricted) const {
  Point point{long_vector(source_.local_columns()), extend_multipliers(restricted.y)};
  std::ranges::copy(x_, point.x.begin());
  for (std::size_t k = 0; k < columns_.size(); ++k) point.x[columns_[k]] = restricted.x[k];
  return point;
}

Point Restriction::restrict(const Point& point) const {
  Point restricted;
  for (const Index j : columns_) restricted.x.push_back(point.x[j]);
  for (const Index i : rows_) restricted.y.push_back(point.y[i]);
  Vector own;
  for (const ListedGub& gub : gub_rows_) own.push_back(point.y[source_.rows() + gub.row]);
  for (const double y : source_.comm.gather_joined<double>(own)) restricted.y.push_back(y);
  return restricted;
}

}  // namespace widelp
