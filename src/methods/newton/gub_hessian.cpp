#include "methods/newton/gub_hessian.hpp"

#include <cmath>

namespace widelp {
namespace {

/// Makes Haar's orthonormal basis of the moves that keep a sum. Each of its vectors sets two halves
/// of a run of columns against each other, so it has k log k entries where others have k².
class Contrasts {
 public:
  Contrasts(const ColumnBlock& source, std::span<const double> weights, ColumnMatrix& out)
      : source_(source), weights_(weights), out_(out) {}

  /// Appends the contrasts of these columns. Leaves their weighted mean in `means_[depth]`, and
  /// returns their total weight.
  double add(std::span<const Index> columns, std::size_t depth = 0) {
    if (means_.size() <= depth) means_.emplace_back();
    if (columns.size() == 1) {
      source_.copy_column(columns[0], means_[depth]);
      return weights_[columns[0]];
    }
    const double left = add(columns.first(columns.size() / 2), depth);
    const double right = add(columns.subspan(columns.size() / 2), depth + 1);
    const double both = left + right;
    const double unit = std::sqrt(left * right / both);
    combine(unit, means_[depth], -unit, means_[depth + 1]);
    out_.append(combined_);
    combine(left / both, means_[depth], right / both, means_[depth + 1]);
    means_[depth].swap(combined_);
    return both;
  }

 private:
  void combine(double p, std::span<const Entry> a, double q, std::span<const Entry> b) {
    combined_.clear();
    for (std::size_t i = 0, k = 0; i < a.size() || k < b.size();) {
      const std::int32_t row = std::min(i < a.size() ? a[i].row : INT32_MAX,  //
                                        k < b.size() ? b[k].row : INT32_MAX);
      double value = 0;
      if (i < a.size() && a[i].row == row) value += p * a[i++].value;
      if (k < b.size() && b[k].row == row) value += q * b[k++].value;
      if (value != 0) combined_.push_back({row, value});
    }
  }

  const ColumnBlock& source_;
  std::span<const double> weights_;
  ColumnMatrix& out_;
  std::vector<std::vector<Entry>> means_;
  std::vector<Entry> combined_;
};

}  // namespace

ColumnBlock hessian_columns(const StandardForm& form, std::span<const double> weights) {
  ColumnMatrix columns(form.rows());
  Contrasts contrasts(form.matrix, weights, columns);
  std::vector<Index> active;
  for (Index set = 0; set < form.gub.size(); ++set) {
    active.clear();
    for (Index j = form.gub.starts[set]; j < form.gub.starts[set + 1]; ++j) {
      if (weights[j] != 0) active.push_back(j);
    }
    if (active.size() > 1) contrasts.add(active);
  }
  std::vector<Entry> column;
  for (Index j = form.gub.first_loose(); j < form.columns(); ++j) {
    if (weights[j] == 0) continue;
    form.matrix.copy_column(j, column);
    for (Entry& entry : column) entry.value *= std::sqrt(weights[j]);
    columns.append(column);
  }
  ColumnBlock hessian(Vector(form.rows(), 1));
  const Vector scales(columns.columns(), 1);
  hessian.adopt(std::move(columns), scales);
  return hessian;
}

}  // namespace widelp
