#include "normal/ldl/panel.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "normal/lapack.hpp"

namespace widelp {
namespace {

constexpr Index lanes = 4;
/// Four numbers in a register, at any address.
using Lanes [[gnu::vector_size(lanes * sizeof(double)), gnu::aligned(8), gnu::may_alias]] = double;
const Lanes& lanes_at(const double* values) { return *reinterpret_cast<const Lanes*>(values); }
Lanes& lanes_at(double* values) { return *reinterpret_cast<Lanes*>(values); }

constexpr Index tile_rows = 2 * lanes;
constexpr Index tile_columns = 4;
/// BLAS copies its operands. That pays for a product of this width and depth, or any deeper one.
constexpr Index least_for_blas = 16;
constexpr Index deepest_tile = 48;
/// The rows that BLAS takes at a time: its product stays in the cache, and little is above a
/// diagonal.
constexpr Index blas_rows = 384;
constexpr Index blas_diagonal_rows = 64;
/// The columns that a substitution reads side by side.
constexpr Index streams = 8;

// NOLINTBEGIN(*-avoid-c-arrays): std::array would drop the attributes of Lanes.

/// Columns `first` to `first + Width` of PanelKernels::subtract.
template <int Width>
void subtract_tiles(Slice l, const double* d, std::span<const Node> places, Index first,
                    Panel target) {
  double scaled[deepest_tile][Width];
  for (Index k = 0; k < l.count; ++k) {
    for (int j = 0; j < Width; ++j) scaled[k][j] = d[k] * *l.at(first + j, k);
  }
  double* columns[Width];
  for (int j = 0; j < Width; ++j) columns[j] = target.at(0, places[first + j]);
  for (Index i = first; i < std::ssize(places); i += tile_rows) {
    Lanes upper[Width] = {};
    Lanes lower[Width] = {};
    for (Index k = 0; k < l.count; ++k) {
      Lanes a = lanes_at(l.at(i, k));
      Lanes b = lanes_at(l.at(i + lanes, k));
#ifdef __AVX__
      asm("" : "+x"(a), "+x"(b));  // Or GCC would load them again for each column.
#endif
      for (int j = 0; j < Width; ++j) {
        upper[j] += a * scaled[k][j];
        lower[j] += b * scaled[k][j];
      }
    }
    const auto put = [&](Index row, const Lanes(&sums)[Width]) {
      const Index count = std::min(lanes, std::ssize(places) - row);
      if (count == lanes && places[row + lanes - 1] - places[row] == lanes - 1) {
        for (int j = 0; j < Width; ++j) lanes_at(columns[j] + places[row]) -= sums[j];
        return;
      }
#pragma GCC unroll 4
      for (Index lane = 0; lane < lanes; ++lane) {
        if (lane >= count) return;
        for (int j = 0; j < Width; ++j) columns[j][places[row + lane]] -= sums[j][lane];
      }
    };
    put(i, upper);
    put(i + lanes, lower);
  }
}

/// sums = L x, or sums += L x, for `Count` columns.
template <int Count>
void multiply(Slice l, const double* x, Index height, bool adds, double* sums) {
  double factors[Count];
  for (int k = 0; k < Count; ++k) factors[k] = x[k];
  for (Index i = 0; i < height; i += lanes) {
    Lanes sum = {};
    if (adds) sum = lanes_at(sums + i);
    for (int k = 0; k < Count; ++k) sum += lanes_at(l.at(i, k)) * factors[k];
    lanes_at(sums + i) = sum;
  }
}

/// x −= Lᵀ y for `Count` columns, where y ends in zeros.
template <int Count>
void subtract_dots(Slice l, const double* y, Index height, double* x) {
  Lanes sums[Count] = {};
  for (Index i = 0; i < height; i += lanes) {
    for (int k = 0; k < Count; ++k) sums[k] += lanes_at(l.at(i, k)) * lanes_at(y + i);
  }
  for (int k = 0; k < Count; ++k) x[k] -= (sums[k][0] + sums[k][1]) + (sums[k][2] + sums[k][3]);
}

// NOLINTEND(*-avoid-c-arrays)

/// Calls `work(count)` with a constant, for 1 ≤ count ≤ Most.
template <int Most, class Work>
void with_constant(Index count, Work work) {
  if constexpr (Most > 1) {
    if (count < Most) return with_constant<Most - 1>(count, work);
  }
  work(std::integral_constant<int, Most>());
}

Slice from_column(Slice l, Index k) { return {l.at(0, k), l.leading, l.count - k}; }

}  // namespace

void PanelKernels::reserve(Index width, Index height) {
  consecutive_ = natural_order(height);
  if (width >= least_for_blas) {
    scaled_.resize(width * width);
    product_.resize(std::min(height, blas_rows) * width);
  }
  column_.resize(height + panel_padding);
}

void PanelKernels::subtract(Slice l, const double* d, std::span<const Node> places, Index width,
                            Panel target) {
  const bool is_large =
      std::min(l.count, width) >= least_for_blas && std::ssize(places) > blas_diagonal_rows;
  if (is_large || l.count > deepest_tile) return subtract_by_blas(l, d, places, width, target);
  for (Index j = 0; j < width; j += tile_columns) {
    with_constant<tile_columns>(width - j,
                                [&](auto n) { subtract_tiles<n>(l, d, places, j, target); });
  }
}

void PanelKernels::subtract_by_blas(Slice l, const double* d, std::span<const Node> places,
                                    Index width, Panel target) {
  for (Index k = 0; k < l.count; ++k) {
    const double pivot = d[k];
    std::transform(l.at(0, k), l.at(width, k), &scaled_[k * width],
                   [pivot](double entry) { return -pivot * entry; });
  }
  const auto is_run = [&](Range range) {
    return places[range.end - 1] - places[range.begin] == range.size() - 1;
  };
  for (Range rows; rows.end < std::ssize(places);) {
    const Index most = rows.end < width ? blas_diagonal_rows : blas_rows;
    rows = {rows.end, std::min(rows.end + most, std::ssize(places))};
    const Range columns = {0, std::min(rows.end, width)};
    const bool is_in_place = is_run(rows) && is_run(columns);
    const Panel sums = is_in_place ? Panel{target.at(places[rows.begin], places[0]), target.leading}
                                   : Panel{product_.data(), rows.size()};
    const std::array sizes = {narrow<int>(rows.size()), narrow<int>(columns.size()),
                              narrow<int>(l.count),     narrow<int>(l.leading),
                              narrow<int>(width),       narrow<int>(sums.leading)};
    const auto& [m, n, depth, l_leading, scaled_leading, sums_leading] = sizes;
    const double one = 1;
    const double kept = is_in_place ? 1 : 0;
    dgemm_("N", "T", &m, &n, &depth, &one, l.at(rows.begin, 0), &l_leading, scaled_.data(),
           &scaled_leading, &kept, sums.values, &sums_leading, 1, 1);
    for (Index j = 0; j < n && !is_in_place; ++j) {
      double* column = target.at(0, places[j]);
      const double* sum = sums.at(0, j);
      const Node* place = &places[rows.begin];
#pragma GCC unroll 4
      for (Index i = std::max<Index>(j - rows.begin, 0); i < m; ++i) column[place[i]] += sum[i];
    }
  }
}

void PanelKernels::subtract_within(Slice l, const double* d, Range columns, Index height,
                                   Panel panel) {
  subtract(l, d, std::span(consecutive_).first(height).subspan(columns.begin), columns.size(),
           panel);
}

// NOLINTNEXTLINE(misc-no-recursion): by halves, so that nearly all the work is in products.
void PanelKernels::factor(Panel panel, Index height, Range columns, Pivots pivots) {
  if (columns.size() > tile_columns) {
    const Index half = (columns.size() / 2 + tile_columns - 1) / tile_columns * tile_columns;
    const Index middle = columns.begin + half;
    factor(panel, height, {columns.begin, middle}, pivots);
    subtract_within({panel.at(middle, columns.begin), panel.leading, half},
                    pivots.values + columns.begin, {middle, columns.end}, height, panel);
    factor(panel, height, {middle, columns.end}, pivots);
    return;
  }
  with_constant<tile_columns>(columns.size(), [&](auto width) {
    constexpr int count = width;
    const Panel block = {panel.at(columns.begin, columns.begin), panel.leading};
    std::array<double, count> inverses{};
    std::array<std::array<double, count>, count> unscaled{};  // L D, within the triangle.
    for (int j = 0; j < count; ++j) {
      for (int i = j; i < count; ++i) {
        unscaled[i][j] = *block.at(i, j);
        for (int k = 0; k < j; ++k) unscaled[i][j] -= *block.at(i, k) * unscaled[j][k];
      }
      inverses[j] = pivots.take(columns.begin + j, unscaled[j][j]);
      for (int i = j + 1; i < count; ++i) *block.at(i, j) = unscaled[i][j] * inverses[j];
    }
    const Index end = height - columns.begin;
#pragma omp simd
    for (Index i = count; i < end; ++i) {
#pragma GCC unroll 4
      for (int j = 0; j < count; ++j) {
        double entry = *block.at(i, j);
#pragma GCC unroll 4
        for (int k = 0; k < j; ++k) entry -= *block.at(i, k) * unscaled[j][k];
        *block.at(i, j) = entry * inverses[j];
      }
    }
  });
}

void PanelKernels::solve(Slice triangle, double* x) {
  for (Index first = 0; first < triangle.count; first += streams) {
    const Index end = std::min(first + streams, triangle.count);
    for (Index i = first + 1; i < end; ++i) {
      double value = x[i];
      for (Index k = first; k < i; ++k) value -= *triangle.at(i, k) * x[k];
      x[i] = value;
    }
    const Index rest = triangle.count - end;
    if (rest == 0) return;
    multiply<streams>(from_column(triangle, first).from_row(end), x + first, rest, false,
                      column_.data());
    for (Index i = 0; i < rest; ++i) x[end + i] -= column_[i];
  }
}

void PanelKernels::solve_transposed(Slice triangle, double* x) {
  lanes_at(&column_[triangle.count]) = Lanes{};
  for (Index first = (triangle.count - 1) / streams * streams; first >= 0; first -= streams) {
    const Index end = std::min(first + streams, triangle.count);
    if (end < triangle.count) {
      subtract_dots<streams>(from_column(triangle, first).from_row(end), &column_[end],
                             triangle.count - end, x + first);
    }
    for (Index k = end - 1; k >= first; --k) {
      double value = x[k];
      for (Index i = end - 1; i > k; --i) value -= *triangle.at(i, k) * x[i];
      column_[k] = x[k] = value;
    }
  }
}

void PanelKernels::scatter(Slice l, const double* own, std::span<const Node> rows, double* x) {
  if (l.count == 0) return;
  double* sums = column_.data();
  for (Index k = 0; k < l.count; k += streams) {
    with_constant<streams>(l.count - k, [&](auto n) {
      multiply<n>(from_column(l, k), own + k, std::ssize(rows), k > 0, sums);
    });
  }
  for (const Node row : rows) x[row] -= *sums++;
}

void PanelKernels::gather(Slice l, std::span<const Node> rows, const double* x, double* own) {
  double* values = column_.data();
  for (const Node row : rows) *values++ = x[row];
  lanes_at(values) = Lanes{};
  for (Index k = 0; k < l.count; k += streams) {
    with_constant<streams>(l.count - k, [&](auto n) {
      subtract_dots<n>(from_column(l, k), column_.data(), std::ssize(rows), own + k);
    });
  }
}

}  // namespace widelp
