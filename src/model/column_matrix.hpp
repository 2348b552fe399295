#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "model/buffer.hpp"
#include "model/vector_math.hpp"

namespace widelp {

struct Entry {
  std::int32_t row;
  double value;
  friend bool operator==(const Entry&, const Entry&) = default;
};

/// Numbers the ways in which rows can move: 2i if row i falls, and 2i + 1 if it rises.
inline Index row_way(Index row, double change) { return 2 * row + (change > 0 ? 1 : 0); }

/// Sorts a column by row, sums entries of the same row and drops zeros.
void canonicalize(std::vector<Entry>& column);

/// One rank's columns of a sparse matrix, and the passes over them.
///
/// Row indices take 16 bits where m allows, and no values are stored while all are 1. Columns are
/// appended in plain compressed form. `slice` then re-lays them out in place, a tile at a time:
/// the columns of a tile are sorted by length, and each eight of equal length are interleaved, so
/// a pass has no unpredictable branch and eight independent sums. Nothing is padded. Column
/// numbers and values never change, and every function works before and after.
class ColumnMatrix {
 public:
  static constexpr Index tile_columns = 4096;
  static constexpr Index slice_width = 8;

  explicit ColumnMatrix(Index rows = 0);

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] Index columns() const { return places_.size(); }
  [[nodiscard]] Index nonzeros() const { return short_rows() ? rows16_.size() : rows32_.size(); }
  [[nodiscard, gnu::always_inline]] Index length(Index j) const { return place(j).length; }
  [[nodiscard]] bool all_ones() const { return values_.empty(); }
  /// The largest |entry| that it has had; infinity if one is not finite.
  [[nodiscard]] double largest_entry() const { return largest_entry_; }
  /// The bytes that a pass reads for each non-zero.
  [[nodiscard]] Index entry_bytes() const { return (short_rows() ? 2 : 4) + (all_ones() ? 0 : 8); }

  /// Optional: appending never copies what is already stored.
  void reserve(Index columns, Index nonzeros);

  void shrink_to_fit();

  /// `column` must be canonical, with rows in [0, m). A tile holds fewer than 2³² entries.
  void append(std::span<const Entry> column);

  /// Where the value of an entry is stored, if it is.
  [[nodiscard]] std::optional<Index> stored_value(Index j, Index row) const;
  /// Puts another finite non-zero there.
  void overwrite(Index stored, double value) {
    values_[stored] = value;
    largest_entry_ = std::max(largest_entry_, std::abs(value));
  }

  /// Re-lays out the tiles that have gained columns since the last call.
  void slice();

  /// Calls `visit(row, value)` for the entries of column j, by increasing row.
  template <class Visit>
  void for_each_entry(Index j, Visit visit) const {
    with_arrays([&, at = place(j)](const auto* row, auto value) {
      for (Index k = at.first; k < at.end(); k += at.stride) visit(Index{row[k]}, value[k]);
    });
  }

  /// The same for those in some consecutive rows, the first of which is found by bisection.
  template <class Visit>
  void for_each_entry(Index j, Range rows, Visit visit) const {
    with_arrays([&, at = place(j)](const auto* row, auto value) {
      Index before = 0;
      for (Index after = at.length; before < after;) {
        const Index middle = (before + after) / 2;
        row[at.first + middle * at.stride] < rows.begin ? before = middle + 1 : after = middle;
      }
      for (Index k = at.first + before * at.stride; k < at.end() && row[k] < rows.end;
           k += at.stride) {
        visit(Index{row[k]}, value[k]);
      }
    });
  }

  /// Replaces `column` by column j.
  void copy_column(Index j, std::vector<Entry>& column) const;

  /// A matrix of these columns, not yet sliced.
  [[nodiscard]] ColumnMatrix copy_columns(std::span<const Index> chosen) const;

  /// The column-major m × n values if every entry is stored, for BLAS; otherwise empty.
  [[nodiscard]] std::span<const double> dense_values() const;

  /// The values of column j if it has every row and is stored plainly; otherwise empty.
  [[nodiscard]] std::span<const double> full_column(Index j) const;

  /// products = Aᵀy.
  void multiply_transposed(std::span<const double> y, std::span<double> products) const;

  /// sums += A x. Zeros of x cost nothing.
  void add_product(std::span<const double> x, std::span<double> sums) const;

  /// sums += A diag(weights) Aᵀ y, reading A once.
  void add_normal_product(std::span<const double> weights, std::span<const double> y,
                          std::span<double> sums) const;

  /// The data of `reflect`, by position: by column, if the columns were appended shortest first.
  struct Descent {
    const double* cost;
    const double* lower;
    const double* upper;
    const double* step;  ///< Times `step_factor`.
    const double* anchor;
    double* x;
    double* projected;  ///< Receives x⁺, unless it is null.
    double step_factor;
    double anchor_share;

    [[nodiscard]] double project(Index j, double product) const {
      return clip(x[j] - step_factor * step[j] * (cost[j] - product), lower[j], upper[j]);
    }
  };
  /// Side by side, so that an entry of A fetches one cache line for both.
  struct RowPair {
    double y;
    double sum;
  };
  /// The columns' half of an iteration of Halpern PDHG, reading A once. With x⁺ the projection of
  /// x − step · (cost − Aᵀy) on the bounds, and x̄ = 2x⁺ − x: sum += A x̄, and x becomes x̄, moved
  /// by its share towards the anchor.
  void reflect(const Descent& descent, std::span<RowPair> rows) const;

  // Tiles partition the columns into runs of `tile_columns`, the last perhaps shorter. A caller
  // fuses its own work into a pass by taking the tiles one at a time, with `out` as long as the
  // tile.
  [[nodiscard]] Index tiles() const { return std::ssize(tiles_); }
  [[nodiscard]] Range tile(Index t) const {
    return {t * tile_columns, std::min((t + 1) * tile_columns, columns())};
  }
  /// All tiles, in an order whose every start is spread over the columns.
  [[nodiscard]] std::vector<Index> spread_tiles() const;
  /// out_j = a_jᵀy.
  void tile_products(Index t, std::span<const double> y, std::span<double> out) const;
  /// sums += Σ x_j a_j.
  void add_tile_product(Index t, std::span<const double> x, std::span<double> sums) const;
  /// out_j = Σ_i row_weights_i · a_ij².
  void tile_squares(Index t, std::span<const double> row_weights, std::span<double> out) const;

  /// The column at a position of its tile, in the order of storage.
  [[nodiscard]] Index stored_column(Range tile, Index position) const {
    return tile.begin + (tile.begin < order_.size() ? order_[tile.begin + position] : position);
  }

  /// Passes the columns with (offset − a_jᵀy) · factor ≤ cutoff in single precision. The arrays go
  /// by position, so that a pass reads everything in sequence, and writes next to nothing.
  struct Sieve {
    const float* offsets;
    const float* factors;
    float cutoff;
  };
  struct Passed {
    Index position;
    double product;  ///< a_jᵀy.
  };
  /// Fills the front of `passed`, and returns how many columns those are.
  Index sieve_tile(Index t, std::span<const double> y, Sieve sieve, std::span<Passed> passed) const;

 private:
  /// Stands in for the values of a 0/1 matrix.
  struct Ones {
    double operator[](Index /*k*/) const { return 1; }
    Ones operator+(Index /*k*/) const { return {}; }
  };
  /// Consecutive stored columns of one length: interleaved eights first, then the rest, plain.
  struct Run {
    std::int32_t length;
    std::int32_t count;
  };
  struct Tile {
    Index first_entry;
    Range runs;

    [[nodiscard]] bool is_plain() const { return runs.size() == 0; }
  };
  struct Scratch;
  struct Place {
    Index first;
    Index length;
    Index stride;

    [[nodiscard]] Index end() const { return first + length * stride; }
  };
  /// The word of `places_` for a column of a sliced tile.
  struct SlicedPlace {
    std::uint32_t length : 8;
    std::uint32_t interleaved : 1;
    std::uint32_t first : 23;  // Within the tile.
  };

  [[nodiscard]] bool short_rows() const { return rows_ <= Index{UINT16_MAX} + 1; }

  [[nodiscard, gnu::always_inline]] Place place(Index j) const {
    const Tile& tile = tiles_[static_cast<std::size_t>(j) / tile_columns];
    if (tile.is_plain()) {
      const Index start = j % tile_columns == 0 ? 0 : places_[j - 1];
      return {tile.first_entry + start, places_[j] - start, 1};
    }
    const auto at = std::bit_cast<SlicedPlace>(places_[j]);
    return {tile.first_entry + at.first, at.length, at.interleaved != 0 ? slice_width : 1};
  }

  template <class Use>
  void with_arrays(Use use) const {
    if (short_rows()) {
      all_ones() ? use(rows16_.data(), Ones{}) : use(rows16_.data(), values_.data());
    } else {
      all_ones() ? use(rows32_.data(), Ones{}) : use(rows32_.data(), values_.data());
    }
  }

  template <class Kernel>
  void sweep_tile(Index t, Kernel kernel) const;
  void reflect_dense(const Descent& descent, std::span<RowPair> rows) const;
  void slice_tile(Index t, Scratch& scratch);
  void unslice_last_tile();

  Index rows_;
  Buffer<std::uint32_t> places_;  // Where a column ends in its plain tile, or a SlicedPlace.
  Buffer<std::uint16_t> rows16_;
  Buffer<std::int32_t> rows32_;
  Buffer<double> values_;
  Index reserved_nonzeros_ = 0;
  double largest_entry_ = 0;

  std::vector<Tile> tiles_;
  std::vector<Run> runs_;
  // Stored position → column, both within the tile, for all tiles that `slice` has seen.
  Buffer<std::uint16_t> order_;
};

}  // namespace widelp
