// Building and re-laying out a ColumnMatrix. Its passes are in column_kernels.cpp.
#include "model/column_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>

namespace widelp {
namespace {

/// A tile with a longer column stays plain: its loops are long enough as they are.
constexpr Index longest_sliced_column = 255;

}  // namespace

void canonicalize(std::vector<Entry>& column) {
  const auto out_of_order = [](const Entry& a, const Entry& b) { return a.row >= b.row; };
  if (std::ranges::adjacent_find(column, out_of_order) != column.end()) {
    // Ordering equal rows by value makes their sum independent of the order they came in.
    std::ranges::sort(column, [](const Entry& a, const Entry& b) {
      return a.row != b.row ? a.row < b.row : a.value < b.value;
    });
    auto last = column.begin();
    for (auto next = last + 1; next != column.end(); ++next) {
      if (next->row == last->row) {
        last->value += next->value;
      } else {
        *++last = *next;
      }
    }
    column.erase(last + 1, column.end());
  }
  std::erase_if(column, [](const Entry& entry) { return entry.value == 0; });
}

ColumnMatrix::ColumnMatrix(Index rows) : rows_(narrow<std::int32_t>(rows)) { starts_.push_back(0); }

void ColumnMatrix::reserve(Index columns, Index nonzeros) {
  starts_.reserve(columns + 1);
  short_rows() ? rows16_.reserve(nonzeros) : rows32_.reserve(nonzeros);
  reserved_nonzeros_ = nonzeros;
}

void ColumnMatrix::append(std::span<const Entry> column) {
  const Index count = std::ssize(column);
  if (short_rows()) {
    std::ranges::transform(column, rows16_.extend(count),
                           [](const Entry& e) { return static_cast<std::uint16_t>(e.row); });
  } else {
    std::ranges::transform(column, rows32_.extend(count), &Entry::row);
  }
  if (!all_ones() || std::ranges::any_of(column, [](const Entry& e) { return e.value != 1; })) {
    if (all_ones()) {
      values_.reserve(reserved_nonzeros_);
      std::fill_n(values_.extend(nonzeros()), nonzeros(), 1.0);
    }
    std::ranges::transform(column, values_.extend(count), &Entry::value);
  }
  for (const Entry& e : column) {
    if (std::abs(e.value) <= largest_entry_) continue;
    largest_entry_ = std::isnan(e.value) ? HUGE_VAL : std::abs(e.value);
  }
  starts_.push_back(nonzeros() + count);
}

void ColumnMatrix::copy_column(Index j, std::vector<Entry>& column) const {
  column.resize(length(j));
  Entry* next = column.data();
  for_each_entry(j, [&](Index row, double value) {
    *next++ = {static_cast<std::int32_t>(row), value};
  });
}

std::span<const double> ColumnMatrix::dense_values() const {
  const bool dense = runs_.empty() && nonzeros() == rows_ * columns();
  return dense ? std::span(values_.data(), values_.size()) : std::span<const double>();
}

Index ColumnMatrix::tiles() const {
  return std::ssize(tiles_) + (columns() - moves_.size() + tile_columns - 1) / tile_columns;
}

Range ColumnMatrix::tile(Index t) const {
  if (t < std::ssize(tiles_)) return tiles_[t].columns;
  const Index begin = moves_.size() + (t - std::ssize(tiles_)) * tile_columns;
  return {begin, std::min(begin + tile_columns, columns())};
}

void ColumnMatrix::slice() {
  if (!dense_values().empty()) return;
  order_.reserve(columns());
  moves_.reserve(columns());
  std::vector<std::byte> scratch;
  while (moves_.size() < columns()) slice_tile(tile(std::ssize(tiles_)), scratch);
}

void ColumnMatrix::slice_tile(Range columns, std::vector<std::byte>& scratch) {
  const Index* start = &starts_[columns.begin];
  const Index count = columns.size();
  std::uint16_t* order = order_.extend(count);
  std::int32_t* moves = moves_.extend(count);
  Tile& tile = tiles_.emplace_back(Tile{columns, {std::ssize(runs_), std::ssize(runs_)}});

  // A counting sort by length.
  std::array<std::int32_t, longest_sliced_column + 2> next{};
  for (Index j = 0; j < count; ++j) {
    ++next[std::min(start[j + 1] - start[j], longest_sliced_column + 1)];
  }
  if (next.back() > 0) {
    std::fill_n(moves, count, 0);
    std::iota(order, order + count, 0);
    return;
  }
  for (std::int32_t length = 0; length <= longest_sliced_column; ++length) {
    if (next[length] > 0) runs_.push_back({length, next[length]});
  }
  tile.runs.end = std::ssize(runs_);
  std::exclusive_scan(next.begin(), next.end(), next.begin(), 0);
  for (Index j = 0; j < count; ++j) {
    order[next[start[j + 1] - start[j]]++] = static_cast<std::uint16_t>(j);
  }

  // Copies the tile's part of one array aside, and writes it back in the new order.
  const auto rearrange = [&]<class T>(Buffer<T>& array) {
    if (array.empty()) return;
    const std::size_t bytes = (start[count] - start[0]) * sizeof(T);
    scratch.resize(std::max({scratch.size(), bytes, sizeof(T)}));
    std::memcpy(scratch.data(), array.data() + start[0], bytes);
    const auto move = [&](Index to, Index j, Index k) {
      std::memcpy(&array[to], &scratch[(start[j] - start[0] + k) * sizeof(T)], sizeof(T));
    };
    Index to = start[0];
    const std::uint16_t* column = order;
    for (Index r = tile.runs.begin; r < tile.runs.end; ++r) {
      const auto [length, in_run] = runs_[r];
      for (Index s = 0; s < in_run / slice_width; ++s, column += slice_width) {
        for (Index k = 0; k < length; ++k) {
          for (Index lane = 0; lane < slice_width; ++lane) move(to++, column[lane], k);
        }
      }
      for (Index s = 0; s < in_run % slice_width; ++s, ++column) {
        for (Index k = 0; k < length; ++k) move(to++, *column, k);
      }
    }
  };
  rearrange(rows16_);
  rearrange(rows32_);
  rearrange(values_);

  // A tile has at most 2¹⁸ entries, so a move fits in 32 bits.
  Index first = start[0];
  for (Index r = tile.runs.begin; r < tile.runs.end; ++r) {
    const auto [length, in_run] = runs_[r];
    const Index interleaved = in_run - in_run % slice_width;
    for (Index s = 0; s < in_run; ++s, ++order) {
      const Index lane = s < interleaved ? s % slice_width : 0;
      const Index move = first + (s - lane) * length + lane - start[*order];
      moves[*order] = static_cast<std::int32_t>(2 * move + (s < interleaved ? 1 : 0));
    }
    first += Index{length} * in_run;
  }
}

}  // namespace widelp
