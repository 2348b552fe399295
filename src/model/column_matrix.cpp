// Building and re-laying out a ColumnMatrix. Its passes are in column_kernels.cpp.
#include "model/column_matrix.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace widelp {
namespace {

/// A tile with a longer column stays plain: its loops are long enough as they are.
constexpr Index longest_sliced_column = 255;
/// A full matrix with fewer rows is sliced too: BLAS would spend its time on the ends of its loops.
constexpr Index shortest_blas_column = 32;

/// Meanwhile it fetches what lies `ahead` of `to`, so that the next tile arrives in the cache.
template <class T, std::size_t Width>
T* interleave(const std::array<const T*, Width>& from, Index length, T* __restrict to,
              Index ahead) {
  for (Index k = 0; k < length; ++k) {
    __builtin_prefetch(to + ahead, 1, 2);
#pragma GCC unroll 8
    for (const T* column : from) *to++ = column[k];
  }
  return to;
}

/// How many columns have each length. Those too long to slice count as one longer.
using LengthCounts = std::array<std::int32_t, longest_sliced_column + 2>;

/// A counting sort of the columns that begin at `start`, unless one is too long.
LengthCounts sort_by_length(const std::uint32_t* start, std::span<std::uint16_t> order) {
  const Index count = std::ssize(order);
  const auto length = [start](Index j) {
    return std::min<std::uint32_t>(start[j + 1] - start[j], longest_sliced_column + 1);
  };
  LengthCounts counts{};
  std::iota(order.begin(), order.end(), 0);
  std::uint32_t differences = 0;
  for (Index j = 0; j < count; ++j) differences |= length(j) ^ length(0);
  if (differences == 0) {  // As in a graph. Each count would wait for the one before.
    counts[length(0)] = narrow<std::int32_t>(count);
    return counts;
  }
  for (Index j = 0; j < count; ++j) ++counts[length(j)];
  if (counts.back() > 0) return counts;
  LengthCounts next{};
  std::exclusive_scan(counts.begin(), counts.end(), next.begin(), 0);
  for (Index j = 0; j < count; ++j) order[next[length(j)]++] = static_cast<std::uint16_t>(j);
  return counts;
}

}  // namespace

struct ColumnMatrix::Scratch {
  std::vector<std::uint32_t> starts;
  std::vector<std::uint16_t> rows16;
  std::vector<std::int32_t> rows32;
  std::vector<double> values;
};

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

ColumnMatrix::ColumnMatrix(Index rows) : rows_(narrow<std::int32_t>(rows)) {}

void ColumnMatrix::reserve(Index columns, Index nonzeros) {
  places_.reserve(columns);
  short_rows() ? rows16_.reserve(nonzeros) : rows32_.reserve(nonzeros);
  reserved_nonzeros_ = nonzeros;
}

void ColumnMatrix::shrink_to_fit() {
  places_.shrink_to_fit();
  rows16_.shrink_to_fit();
  rows32_.shrink_to_fit();
  values_.shrink_to_fit();
}

void ColumnMatrix::append(std::span<const Entry> column) {
  if (columns() % tile_columns == 0) {
    tiles_.push_back({nonzeros(), {}});
  } else if (order_.size() == columns()) {
    unslice_last_tile();
  }
  const Index earlier = nonzeros();
  const Index count = std::ssize(column);
  places_.push_back(narrow<std::uint32_t>(earlier + count - tiles_.back().first_entry));
  // Most columns are short, and each loop over one ends in a wrong guess of the processor.
  const auto add = [&]<class Row>(Row* rows, auto keep_value) {
    double largest = largest_entry_;
    for (Index k = 0; k < count; ++k) {
      rows[k] = static_cast<Row>(column[k].row);
      keep_value(k, column[k].value);
      if (!(std::abs(column[k].value) <= largest)) [[unlikely]]
        largest = std::isnan(column[k].value) ? HUGE_VAL : std::abs(column[k].value);
    }
    largest_entry_ = largest;
  };
  const auto add_with = [&](auto keep_value) {
    short_rows() ? add(rows16_.extend(count), keep_value) : add(rows32_.extend(count), keep_value);
  };
  if (!all_ones())
    return add_with([values = values_.extend(count)](Index k, double a) { values[k] = a; });
  bool are_ones = true;
  add_with([&](Index /*k*/, double a) { are_ones &= a == 1; });
  if (are_ones) return;
  values_.reserve(reserved_nonzeros_);
  std::fill_n(values_.extend(earlier), earlier, 1.0);
  std::ranges::transform(column, values_.extend(count), &Entry::value);
}

std::optional<Index> ColumnMatrix::stored_value(Index j, Index row) const {
  const Place at = place(j);
  for (Index k = at.first; k < at.end() && !all_ones(); k += at.stride) {
    if ((short_rows() ? Index{rows16_[k]} : rows32_[k]) == row) return k;
  }
  return std::nullopt;
}

void ColumnMatrix::unslice_last_tile() {
  const Range last = tile(tiles() - 1);
  const Tile was = tiles_.back();
  order_.truncate(last.begin);
  if (was.is_plain()) return;
  std::vector<Entry> aside;
  std::vector<std::size_t> starts = {0};
  aside.reserve(nonzeros() - was.first_entry);
  for (Index j = last.begin; j < last.end; ++j) {
    for_each_entry(j, [&](Index i, double a) {
      aside.push_back({static_cast<std::int32_t>(i), a});
    });
    starts.push_back(aside.size());
  }
  tiles_.pop_back();
  runs_.resize(was.runs.begin);
  places_.truncate(last.begin);
  short_rows() ? rows16_.truncate(was.first_entry) : rows32_.truncate(was.first_entry);
  if (!all_ones()) values_.truncate(was.first_entry);
  for (Index k = 0; k < last.size(); ++k)
    append(std::span(aside).subspan(starts[k], starts[k + 1] - starts[k]));
}

void ColumnMatrix::copy_column(Index j, std::vector<Entry>& column) const {
  column.resize(length(j));
  Entry* next = column.data();
  for_each_entry(j, [&](Index row, double value) {
    *next++ = {static_cast<std::int32_t>(row), value};
  });
}

ColumnMatrix ColumnMatrix::copy_columns(std::span<const Index> chosen) const {
  ColumnMatrix copy(rows_);
  Index entries = 0;
  for (const Index j : chosen) entries += length(j);
  copy.reserve(std::ssize(chosen), entries);
  std::vector<Entry> column;
  // Scattered columns miss the cache at every entry, so the misses are made to overlap.
  constexpr std::size_t ahead = 6;
  for (std::size_t k = 0; k < chosen.size(); ++k) {
    if (k + 2 * ahead < chosen.size()) __builtin_prefetch(&places_[chosen[k + 2 * ahead]]);
    if (k + ahead < chosen.size()) {
      const Place next = place(chosen[k + ahead]);
      for (Index at = next.first; at < std::min(next.end(), next.first + 256); at += slice_width) {
        if (short_rows()) __builtin_prefetch(&rows16_[at]);
        if (!all_ones()) __builtin_prefetch(&values_[at]);
      }
    }
    copy_column(chosen[k], column);
    copy.append(column);
  }
  return copy;
}

std::span<const double> ColumnMatrix::dense_values() const {
  const bool dense = runs_.empty() && nonzeros() == rows_ * columns();
  return dense ? std::span(values_.data(), values_.size()) : std::span<const double>();
}

std::span<const double> ColumnMatrix::full_column(Index j) const {
  const Place at = place(j);
  if (at.length < rows_ || at.stride > 1 || all_ones()) return {};
  return {&values_[at.first], static_cast<std::size_t>(rows_)};
}

std::vector<Index> ColumnMatrix::spread_tiles() const {
  const Index stride = 1 + static_cast<Index>(std::sqrt(tiles()));
  std::vector<Index> order;
  for (Index first = 0; first < stride; ++first) {
    for (Index t = first; t < tiles(); t += stride) order.push_back(t);
  }
  return order;
}

void ColumnMatrix::slice() {
  if (rows_ >= shortest_blas_column && !dense_values().empty()) return;
  order_.reserve(columns());
  Scratch scratch;
  while (order_.size() < columns()) slice_tile(order_.size() / tile_columns, scratch);
}

void ColumnMatrix::slice_tile(Index t, Scratch& scratch) {
  const Index count = tile(t).size();
  std::uint32_t* places = &places_[tile(t).begin];
  std::uint16_t* order = order_.extend(count);
  Tile& tile = tiles_[t];
  scratch.starts.resize(count + 1);
  std::copy_n(places, count, scratch.starts.begin() + 1);
  const std::uint32_t* start = scratch.starts.data();

  const LengthCounts counts = sort_by_length(start, std::span(order, count));
  if (counts.back() > 0) return;
  tile.runs.begin = std::ssize(runs_);
  for (std::int32_t length = 0; length <= longest_sliced_column; ++length) {
    if (counts[length] > 0) runs_.push_back({length, counts[length]});
  }
  tile.runs.end = std::ssize(runs_);

  // Copies the tile's part of one array aside, and writes it back in the new order.
  const auto rearrange = [&]<class T>(Buffer<T>& array, std::vector<T>& aside) {
    if (array.empty()) return;
    T* to = array.data() + tile.first_entry;
    aside.assign(to, to + start[count]);
    const Index ahead = std::min<Index>(start[count], nonzeros() - tile.first_entry - start[count]);
    const auto source = [&](Index j) { return aside.data() + start[j]; };
    const std::uint16_t* column = order;
    for (Index r = tile.runs.begin; r < tile.runs.end; ++r) {
      const auto [length, in_run] = runs_[r];
      for (Index s = 0; s < in_run / slice_width; ++s, column += slice_width) {
        std::array<const T*, slice_width> from{};
        std::transform(column, column + slice_width, from.begin(), source);
        to = interleave(from, length, to, ahead);
      }
      for (Index s = 0; s < in_run % slice_width; ++s)
        to = std::copy_n(source(*column++), length, to);
    }
  };
  rearrange(rows16_, scratch.rows16);
  rearrange(rows32_, scratch.rows32);
  rearrange(values_, scratch.values);

  // A sliced tile has fewer than 2²⁰ entries, so the masks drop nothing.
  Index first = 0;
  for (Index r = tile.runs.begin; r < tile.runs.end; ++r) {
    const auto [length, in_run] = runs_[r];
    const Index interleaved = in_run - in_run % slice_width;
    for (Index s = 0; s < in_run; ++s, ++order) {
      const Index lane = s < interleaved ? s % slice_width : 0;
      places[*order] = std::bit_cast<std::uint32_t>(
          SlicedPlace{static_cast<std::uint8_t>(length), s < interleaved,
                      static_cast<std::uint32_t>(first + (s - lane) * length + lane) & 0x7fffffU});
    }
    first += Index{length} * in_run;
  }
}

}  // namespace widelp
