#pragma once

#include <numeric>

#include "model/column_matrix.hpp"

namespace widelp {

/// A matrix by rows, for products with vectors that have few non-zeros.
class RowCopy {
 public:
  explicit RowCopy(const ColumnMatrix& matrix)
      : starts_(matrix.rows() + 2), entries_(matrix.nonzeros()), places_(matrix.columns(), -1) {
    for (Index j = 0; j < matrix.columns(); ++j)
      matrix.for_each_entry(j, [&](Index i, double /*a*/) { ++starts_[i + 2]; });
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    for (std::int32_t j = 0; j < narrow<std::int32_t>(matrix.columns()); ++j)
      matrix.for_each_entry(j, [&](Index i, double a) { entries_[starts_[i + 1]++] = {j, a}; });
  }

  /// yᵀ[A −I], in which an entry's `row` is a column, or a row counted after the columns. It is
  /// valid until the next call.
  std::span<const Entry> tableau_row(std::span<const Entry> y) {
    product_.clear();
    for (const auto& [i, factor] : y) {
      for (Index k = starts_[i]; k < starts_[i + 1]; ++k) {
        const auto [j, a] = entries_[k];
        if (places_[j] < 0) {
          places_[j] = static_cast<std::int32_t>(product_.size());  // Below the columns' count.
          product_.push_back({j, 0});
        }
        product_[places_[j]].value += factor * a;
      }
    }
    for (const Entry& entry : product_) places_[entry.row] = -1;
    for (const auto& [i, factor] : y)
      product_.push_back({narrow<std::int32_t>(std::ssize(places_) + i), -factor});
    return product_;
  }

 private:
  std::vector<Index> starts_;
  std::vector<Entry> entries_;
  std::vector<std::int32_t> places_;  // Of the columns, in the product.
  std::vector<Entry> product_;
};

}  // namespace widelp
