// The passes over a ColumnMatrix. Each is written once, for a group of `Width` columns whose
// entries are interleaved; a plain column is a group of one.
#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <numeric>
#include <type_traits>

#include "model/blas.hpp"
#include "model/column_matrix.hpp"

namespace widelp {
namespace {

#ifdef __AVX__
constexpr Index lanes = 4;
#else
constexpr Index lanes = 2;
#endif
using Doubles = double __attribute__((vector_size(lanes * sizeof(double))));
using Floats = float __attribute__((vector_size(lanes * sizeof(float))));

template <class Whole, class Part>
Whole load(const Part* parts) {
  Whole whole;
  std::memcpy(&whole, parts, sizeof whole);
  return whole;
}

/// rows[k]. Loads are the bottleneck, so two short rows share one.
template <class Row>
std::uint32_t row_at(const Row* rows, Index k) {
  if constexpr (sizeof(Row) == 2 && std::endian::native == std::endian::little) {
    return load<std::uint32_t>(rows + k - k % 2) >> (16 * (k % 2)) & 0xffff;
  }
  return static_cast<std::uint32_t>(rows[k]);
}

/// Fills the lanes by plain loads: that is faster than the processors' gather instructions.
template <class Element>
Doubles gather(Element element) {
#ifdef __AVX__
  return Doubles{element(0), element(1), element(2), element(3)};
#else
  return Doubles{element(0), element(1)};
#endif
}

/// Called for each cache line of one block, this fetches the next block. It takes the two pages
/// in turn, since one sequential stream draws only two thirds of a core's memory bandwidth.
void read_ahead(const double* position) {
  constexpr std::uintptr_t line = 64;
  constexpr std::uintptr_t page = 4096;
  const auto address = std::bit_cast<std::uintptr_t>(position);
  const std::uintptr_t next_block = (address | (2 * page - 1)) + 1;
  __builtin_prefetch(std::bit_cast<const void*>(next_block + (address & line) * (page / line) +
                                                address / 2 % page));
}

/// Full columns have every row, so `rows` need not be read. That is part of the type: a branch in
/// `sums` would send its result through memory, and cost a pass a quarter of its time.
template <Index Width, class Row, class Values, bool IsFull>
struct Group {
  static constexpr Index width = Width;
  const Row* rows;
  Values values;
  Index length;
  const std::uint16_t* columns;  // Within the tile.

  /// Σ_k map(value) · table[row] for each column.
  template <class Map>
  [[nodiscard]] std::array<double, Width> sums(const double* table, Map map) const {
    if constexpr (IsFull) {
      return full_sums(table, map);
    } else {
      return sums_by([table](Index row) { return table[row]; }, map, [](Index /*k*/) {});
    }
  }

  template <class Map>
  [[nodiscard]] std::array<double, Width> full_sums(const double* table, Map map) const {
    constexpr Index line = 8;  // Values in a cache line: one row, or eight of a plain column.
    std::array<Doubles, line / lanes> sum{};
    const Index whole_lines = length * Width - length * Width % line;
    for (Index k = 0; k < whole_lines; k += line) {
      read_ahead(values + k);
#pragma GCC unroll 4
      for (Index at = 0; at < line; at += lanes) {
        const Doubles factor =
            Width == 1 ? load<Doubles>(table + k + at) : Doubles{} + table[k / line];
        sum[at / lanes] += map(load<Doubles>(values + k + at)) * factor;
      }
    }
    const auto by_lane = std::bit_cast<std::array<double, line>>(sum);
    if constexpr (Width == 1) {
      double total = std::reduce(by_lane.begin(), by_lane.end());
      for (Index k = whole_lines; k < length; ++k) total += map(values[k]) * table[k];
      return {total};
    } else {
      return by_lane;
    }
  }

  /// The same with `table(row)`. Interleaved columns also call `fetch(k)` for each entry k.
  template <class Table, class Map, class Fetch>
  [[nodiscard]] std::array<double, Width> sums_by(Table table, Map map,
                                                  [[maybe_unused]] Fetch fetch) const {
    if constexpr (Width == 1) {
      if constexpr (std::is_pointer_v<Values>) {
        for (Index k = 0; k < length; k += 8) read_ahead(values + k);
      }
      double sum = 0;
      for (Index k = 0; k < length; ++k) sum += map(values[k]) * table(rows[k]);
      return {sum};
    } else {
      std::array<Doubles, Width / lanes> sum{};
      for (Index k = 0; k < length * Width; k += Width) {
        if constexpr (std::is_pointer_v<Values>) read_ahead(values + k);
        __builtin_prefetch(rows + k + 512);
#pragma GCC unroll 8
        for (Index lane = 0; lane < Width; ++lane) fetch(k + lane);
#pragma GCC unroll 4
        for (Index part = 0; part < Width / lanes; ++part) {
          const Index at = k + lanes * part;
          sum[part] += map(gather([&](Index lane) { return values[at + lane]; })) *
                       gather([&](Index lane) { return table(row_at(rows + at, lane)); });
        }
      }
      return std::bit_cast<std::array<double, Width>>(sum);
    }
  }

  template <class Map>
  void store_sums(double* out, const double* table, Map map) const {
    const auto sum = sums(table, map);
    for (Index lane = 0; lane < Width; ++lane) out[columns[lane]] = sum[lane];
  }

  /// out += Σ factor · column.
  void scatter(const std::array<double, Width>& factor, double* out) const {
    scatter_by(factor, [out](Index row) -> double& { return out[row]; });
  }

  template <class Out>
  void scatter_by(const std::array<double, Width>& factor, Out out) const {
    for (Index k = 0; k < length * Width; k += Width) {
#pragma GCC unroll 8
      for (Index lane = 0; lane < Width; ++lane) {
        out(rows[k + lane]) += factor[lane] * values[k + lane];
      }
    }
  }
};

/// Whether any of these columns passes the sieve, whose arrays start at the first of them.
template <std::size_t Width>
bool any_passes(const std::array<double, Width>& products, const ColumnMatrix::Sieve& sieve) {
  if constexpr (Width == 1) {
    return (*sieve.offsets - static_cast<float>(products[0])) * *sieve.factors <= sieve.cutoff;
  } else {
    decltype(Floats{} <= Floats{}) passed{};
#pragma GCC unroll 4
    for (std::size_t k = 0; k < Width; k += lanes) {
      const Floats rounded = __builtin_convertvector(load<Doubles>(&products[k]), Floats);
      passed |= (load<Floats>(sieve.offsets + k) - rounded) * load<Floats>(sieve.factors + k) <=
                sieve.cutoff;
    }
    const auto words = std::bit_cast<std::array<std::uint64_t, lanes / 2>>(passed);
    return (words.front() | words.back()) != 0;
  }
}

/// Turns the products a_jᵀy of the columns from `first` on into their x̄. Returns whether any of
/// those is not zero.
[[gnu::always_inline]] inline bool descend(const ColumnMatrix::Descent d, Index first, Index count,
                                           double* values) {
  std::uint64_t bits = 0;
  if (d.projected != nullptr) [[unlikely]] {
    for (Index k = 0, j = first; k < count; ++k, ++j) d.projected[j] = d.project(j, values[k]);
  }
#pragma omp simd reduction(| : bits)
  for (Index k = 0; k < count; ++k) {
    const Index j = first + k;
    const double reflected = 2 * d.project(j, values[k]) - d.x[j];
    d.x[j] = reflected + d.anchor_share * (d.anchor[j] - reflected);
    values[k] = reflected;
    bits |= std::bit_cast<std::uint64_t>(reflected);
  }
  return bits << 1 != 0;
}

/// y = Aᵀx if `transposed`, else y += A x, for a column-major A.
void dense_product(bool transposed, Index rows, Index columns, const double* a, const double* x,
                   double* y) {
  const int m = narrow<int>(rows);
  const int n = narrow<int>(columns);
  const int step = 1;
  const double one = 1;
  const double kept = transposed ? 0 : 1;
  dgemv_(transposed ? "T" : "N", &m, &n, &one, a, &m, x, &step, &kept, y, &step);
}

}  // namespace

template <class Kernel>
void ColumnMatrix::sweep_tile(Index t, Kernel kernel) const {
  const Range columns = tile(t);
  const Range runs = tiles_[t].runs;
  with_arrays([&]<class Row, class Values>(const Row* rows, Values values) {
    Index k = tiles_[t].first_entry;
    const auto sweep = [&]<bool IsFull>(std::bool_constant<IsFull>, Index length,
                                        std::span<const std::uint16_t> order) {
      const std::uint16_t* next = order.data();
      const std::uint16_t* end = next + order.size();
      for (; end - next >= slice_width; next += slice_width, k += length * slice_width)
        kernel(Group<slice_width, Row, Values, IsFull>{rows + k, values + k, length, next});
      for (; next < end; ++next, k += length)
        kernel(Group<1, Row, Values, IsFull>{rows + k, values + k, length, next});
    };
    // A plain tile is a run for each column.
    const bool is_plain = tiles_[t].is_plain();
    std::uint16_t done = 0;
    for (Index r = 0; r < (is_plain ? columns.size() : runs.size()); ++r) {
      const Index length = is_plain ? tiles_[t].first_entry + places_[columns.begin + r] - k
                                    : runs_[runs.begin + r].length;
      const auto order =
          is_plain ? std::span<const std::uint16_t>(&done, 1)
                   : std::span(&order_[columns.begin + done], runs_[runs.begin + r].count);
      if constexpr (std::is_pointer_v<Values>) {
        length == rows_ ? sweep(std::true_type(), length, order)
                        : sweep(std::false_type(), length, order);
      } else {
        sweep(std::false_type(), length, order);
      }
      done = static_cast<std::uint16_t>(done + order.size());  // A tile has 4096 columns.
    }
  });
}

void ColumnMatrix::tile_products(Index t, std::span<const double> y, std::span<double> out) const {
  sweep_tile(t, [y = y.data(), out = out.data()](const auto& group) {
    group.store_sums(out, y, std::identity());
  });
}

Index ColumnMatrix::sieve_tile(Index t, std::span<const double> y, Sieve sieve,
                               std::span<Passed> passed) const {
  Index position = 0;
  Passed* next = passed.data();
  const auto test = [&]<std::size_t Width>(const std::array<double, Width>& products) {
    const auto from = [&](Index k) {
      return Sieve{sieve.offsets + k, sieve.factors + k, sieve.cutoff};
    };
    if (any_passes(products, from(position))) [[unlikely]] {
#pragma GCC unroll 8
      for (Index k = 0; k < Index{Width}; ++k) {
        *next = {position + k, products[k]};
        next += any_passes(std::array{products[k]}, from(position + k)) ? 1 : 0;
      }
    }
    position += Width;
  };
  sweep_tile(t, [&, y = y.data()](const auto& group) {
    __builtin_prefetch(sieve.offsets + position + 256);
    __builtin_prefetch(sieve.factors + position + 256);
    test(group.sums(y, std::identity()));
  });
  return next - passed.data();
}

void ColumnMatrix::tile_squares(Index t, std::span<const double> row_weights,
                                std::span<double> out) const {
  sweep_tile(t, [w = row_weights.data(), out = out.data()](const auto& group) {
    group.store_sums(out, w, [](auto value) { return value * value; });
  });
}

void ColumnMatrix::multiply_transposed(std::span<const double> y,
                                       std::span<double> products) const {
  for (Index t = 0; t < tiles(); ++t) tile_products(t, y, products.subspan(tile(t).begin));
}

void ColumnMatrix::add_tile_product(Index t, std::span<const double> x,
                                    std::span<double> sums) const {
  const Range columns = tile(t);
  if (3 * std::ranges::count(x, 0.0) > 2 * columns.size()) {
    for (Index k = 0; k < columns.size(); ++k) {
      if (x[k] == 0) continue;
      for_each_entry(columns.begin + k,
                     [&, factor = x[k]](Index row, double a) { sums[row] += factor * a; });
    }
  } else if (const auto dense = dense_values(); !dense.empty()) {
    dense_product(false, rows_, columns.size(), &dense[columns.begin * rows_], x.data(),
                  sums.data());
  } else {
    sweep_tile(t, [&]<class G>(const G& group) {
      std::array<double, G::width> factor{};
      for (Index lane = 0; lane < G::width; ++lane) factor[lane] = x[group.columns[lane]];
      group.scatter(factor, sums.data());
    });
  }
}

void ColumnMatrix::add_product(std::span<const double> x, std::span<double> sums) const {
  for (Index t = 0; t < tiles(); ++t) {
    add_tile_product(t, x.subspan(tile(t).begin, tile(t).size()), sums);
  }
}

void ColumnMatrix::add_normal_product(std::span<const double> weights, std::span<const double> y,
                                      std::span<double> sums) const {
  const auto dense = dense_values();
  std::array<double, tile_columns> products;  // NOLINT(*-member-init): written before it is read.
  for (Index t = 0; t < tiles(); ++t) {
    const Range columns = tile(t);
    const double* weight = &weights[columns.begin];
    if (!dense.empty()) {
      tile_products(t, y, products);
      for (Index j = 0; j < columns.size(); ++j) products[j] *= weight[j];
      dense_product(false, rows_, columns.size(), &dense[columns.begin * rows_], products.data(),
                    sums.data());
      continue;
    }
    sweep_tile(t, [&, y = y.data()]<class G>(const G& group) {
      auto factor = group.sums(y, std::identity());
      for (Index lane = 0; lane < G::width; ++lane) factor[lane] *= weight[group.columns[lane]];
      group.scatter(factor, sums.data());
    });
  }
}

void ColumnMatrix::reflect_dense(const Descent& descent, std::span<RowPair> rows) const {
  constexpr Index cached_entries = 32768;  // So many are still at hand for the second product.
  const Index width = std::clamp<Index>(cached_entries / rows_, 1, tile_columns);
  std::vector<double> y(rows_);
  std::vector<double> sums(rows_);
  std::ranges::transform(rows, y.begin(), &RowPair::y);
  std::array<double, tile_columns> values;  // NOLINT(*-member-init): written before it is read.
  for (Index first = 0; first < columns(); first += width) {
    const Index count = std::min(width, columns() - first);
    dense_product(true, rows_, count, &values_[first * rows_], y.data(), values.data());
    if (!descend(descent, first, count, values.data())) continue;
    dense_product(false, rows_, count, &values_[first * rows_], values.data(), sums.data());
  }
  for (Index i = 0; i < rows_; ++i) rows[i].sum += sums[i];
}

void ColumnMatrix::reflect(const Descent& descent, std::span<RowPair> rows) const {
  if (!dense_values().empty()) return reflect_dense(descent, rows);
  const Descent own = descent;  // No store can alias a copy.
  Index position = 0;
  Index left = nonzeros();
  for (Index t = 0; t < tiles(); ++t) {
    sweep_tile(t, [&, pairs = rows.data()]<class G>(const G& group) {
      // Rows too many for 16 bits are too many for the inner caches, and are fetched in advance.
      constexpr Index lead = 128;
      left -= group.length * G::width;
      const auto* coming = group.rows + std::min(lead, left);
      const auto fetch = [&](Index k) {
        if constexpr (sizeof *coming > 2) __builtin_prefetch(pairs + coming[k]);
      };
      auto values = group.sums_by([&](Index row) { return pairs[row].y; }, std::identity(), fetch);
      if (descend(own, position, G::width, values.data())) {
        group.scatter_by(values, [&](Index row) -> double& { return pairs[row].sum; });
      }
      position += G::width;
    });
  }
}

}  // namespace widelp
