#include "normal/row_index.hpp"

#include <algorithm>
#include <numeric>

#include "normal/cost.hpp"

namespace widelp {
namespace {

/// A segment is merged into the one before it once it has more than this share of its entries.
constexpr double merged_share = 0.3;

/// How many tails before its use a tail is fetched. So many empty ones follow the last.
constexpr Index read_ahead = 10;

/// Calls `add(k)` for k in [first, end). The compiler would not unroll a loop that scatters.
template <class Add>
void unrolled(Index first, Index end, Add add) {
  for (; first + 4 <= end; first += 4) {
    add(first);
    add(first + 1);
    add(first + 2);
    add(first + 3);
  }
  for (; first < end; ++first) add(first);
}

}  // namespace

RowIndex::RowIndex(const NormalMatrix& matrix, Index longest, Index capacity)
    : matrix_(matrix), longest_(longest), capacity_(capacity), generation_(matrix.generation()) {
  follow();
}

void RowIndex::follow() {
  if (std::exchange(generation_, matrix_.generation()) != matrix_.generation()) {
    segments_.clear();
    indexed_ = {};
  }
  const Statistics before = std::exchange(indexed_, matrix_.statistics());
  const double ranks = matrix_.comm().size();
  const Range columns = {segments_.empty() ? 0 : segments_.back().columns.end,
                         matrix_.active_columns()};
  const std::size_t kept = segments_.size();
  matrix_.poller().in_pieces(columns,
                             (indexed_.nonzeros - before.nonzeros) / ranks * cost::indexed_entry,
                             [&](Range piece) { add_segments(piece); });
  if (segments_.size() != kept + 1) return;

  const std::size_t last = segments_.size() - 1;
  std::size_t first = last;
  double entries = to_double(segments_.back().rows.size() + matrix_.rows());
  while (first > 0 && entries > merged_share * to_double(segments_[first - 1].rows.size()) &&
         fits_a_segment({segments_[first - 1].columns.begin, columns.end})) {
    entries += to_double(segments_[--first].rows.size());
  }
  if (first == last) return;
  const Range merged = {segments_[first].columns.begin, columns.end};
  segments_.resize(first);
  segments_.push_back(index_columns(merged));
}

void RowIndex::add_segments(Range columns) {
  if (columns.size() == 0) return;
  if (columns.size() == 1 || fits_a_segment(columns)) {
    segments_.push_back(index_columns(columns));
    return;
  }
  const Index middle = columns.begin + columns.size() / 2;
  add_segments({columns.begin, middle});
  add_segments({middle, columns.end});
}

bool RowIndex::fits_a_segment(Range columns) const {
  if (columns.size() > capacity_) return false;
  if (matrix_.statistics().nonzeros <= to_double(capacity_)) return true;
  Index entries = 0;
  matrix_.for_each_column(columns, [&](Index /*k*/, const ColumnMatrix& matrix, Index j) {
    if (matrix.length(j) <= longest_) entries += matrix.length(j);
  });
  return entries <= capacity_;
}

RowIndex::Segment RowIndex::index_columns(Range columns) const {
  std::vector<std::int32_t> starts{0};
  starts.reserve(columns.size() + 1);
  matrix_.for_each_column(columns, [&](Index /*k*/, const ColumnMatrix& matrix, Index j) {
    const Index length = matrix.length(j);
    starts.push_back(narrow<std::int32_t>(starts.back() + (length <= longest_ ? length : 0)));
  });
  Segment segment{.columns = columns};
  std::int32_t* rows = segment.rows.extend(starts.back());
  double* values = segment.values.extend(starts.back());
  bool unit_products = true;
  matrix_.for_each_column(columns, [&](Index /*k*/, const ColumnMatrix& matrix, Index j) {
    if (matrix.length(j) > longest_) return;
    const double* first = values;
    matrix.for_each_entry(j, [&](Index row, double value) {
      *rows++ = static_cast<std::int32_t>(row);
      *values++ = value;
      unit_products = unit_products && value == *first && value * value == 1;
    });
  });
  if (unit_products) segment.values = {};
  sort_tails(starts, segment);
  return segment;
}

// Round t places, for each column of at least t entries, its tail of that length. Longer tails
// than `sorted_lengths` hide the cost of a wrong guess, and keep the order of their columns.
void RowIndex::sort_tails(const std::vector<std::int32_t>& column_starts, Segment& segment) const {
  constexpr std::int32_t sorted_lengths = 48;
  const std::int32_t* rows = segment.rows.data();
  segment.tail_starts.assign(matrix_.rows() + 1, 0);
  for (Index k = 0; k < segment.rows.size(); ++k) ++segment.tail_starts[rows[k] + 1];
  std::partial_sum(segment.tail_starts.begin(), segment.tail_starts.end(),
                   segment.tail_starts.begin());
  std::vector<std::int32_t> next = segment.tail_starts;
  Tail* tails = segment.tails.extend(segment.rows.size() + read_ahead);
  std::fill_n(tails + segment.rows.size(), read_ahead, Tail{});

  std::vector<std::int32_t> unfinished(narrow<std::int32_t>(segment.columns.size()));
  std::iota(unfinished.begin(), unfinished.end(), 0);
  for (std::int32_t length = 1; !unfinished.empty(); ++length) {
    std::size_t count = 0;
    for (const std::int32_t j : unfinished) {
      unfinished[count] = j;
      count += column_starts[j + 1] - column_starts[j] >= length ? 1 : 0;
    }
    unfinished.resize(count);
    for (const std::int32_t j : unfinished) {
      const std::int32_t end = column_starts[j + 1];
      const std::int32_t last = end - length;
      for (std::int32_t k = length > sorted_lengths ? column_starts[j] : last; k <= last; ++k) {
        tails[next[rows[k]]++] = {k, end - k, j};
      }
    }
    if (length > sorted_lengths) break;
  }
}

double RowIndex::pass_cost() const {
  const double pairs = std::min(indexed_.pairs, indexed_.nonzeros * to_double(longest_));
  return pairs / matrix_.comm().size() * cost::listed_entry;
}

Pattern RowIndex::pattern() const {
  Pattern pattern;
  PatternBuilder builder(matrix_.rows());
  matrix_.poller().for_each(matrix_.rows(), pass_cost(), [&](Index j) {
    builder.start(j);
    for (const Segment& segment : segments_) {
      for (const Tail& tail : segment.tails_of(j)) {
        __builtin_prefetch(segment.rows.data() + (&tail)[read_ahead].first);
        builder.add(std::span(segment.rows.data() + tail.first + 1, tail.length - 1));
      }
    }
    builder.append_to(pattern);
  });
  return pattern;
}

template <bool UnitProducts>
double RowIndex::Segment::add_column(Index j, const double* weights, double* sums) const {
  constexpr Index line = 64;
  const std::int32_t* row = rows.data();
  const double* value = values.data();
  double diagonal = 0;
  for (const Tail& tail : tails_of(j)) {
    // Each tail starts somewhere else, so the processor cannot know what to fetch.
    const Tail& coming = (&tail)[read_ahead];
    __builtin_prefetch(weights + coming.column);
    for (Index k = coming.first; k < coming.first + coming.length; k += line / sizeof(*row)) {
      __builtin_prefetch(row + k);
      if constexpr (!UnitProducts) {
        __builtin_prefetch(value + k);
        __builtin_prefetch(value + k + line / sizeof(*value));
      }
    }
    __builtin_prefetch(row + coming.first + coming.length);

    const auto entry = [value](Index k) { return UnitProducts ? 1 : value[k]; };
    const double factor = weights[tail.column] * entry(tail.first);
    diagonal += factor * entry(tail.first);
    unrolled(tail.first + 1, tail.first + tail.length,
             [=](Index k) { sums[row[k]] += factor * entry(k); });
  }
  return diagonal;
}

void RowIndex::add_column(Index j, std::span<double> sums) const {
  for (const Segment& segment : segments_) {
    const double* weights = matrix_.weights().data() + segment.columns.begin;
    sums[j] += segment.values.empty() ? segment.add_column<true>(j, weights, sums.data())
                                      : segment.add_column<false>(j, weights, sums.data());
  }
}

void RowIndex::assemble(const Pattern& pattern, std::span<double> values) const {
  const Vector& scale = matrix_.row_scale();
  Vector sums(pattern.columns());
  matrix_.poller().for_each(pattern.columns(), pass_cost(), [&](Index j) {
    add_column(j, sums);
    for (Index k = pattern.starts[j]; k < pattern.starts[j + 1]; ++k) {
      const Index row = pattern.rows[k];
      values[k] = std::exchange(sums[row], 0) * scale[row] * scale[j];
    }
  });
}

}  // namespace widelp
