// Cholesky by supernodes for the wheel. CHOLMOD's own is under the GPL, which does not let it be
// handed on together with Clp. These are the four functions by which the rest of CHOLMOD, and
// widelp, call that module, for what widelp asks of it: a real symmetric matrix.
#define NSUPERNODAL
#include <cholmod.h>

#include <algorithm>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "normal/lapack.hpp"

namespace {

using Long = SuiteSparse_long;
constexpr Long none = -1;
constexpr double one = 1;
constexpr double zero = 0;

Long* longs(void* data) { return static_cast<Long*>(data); }

/// Columns of L with one pattern, stored as a dense rectangle. Its first rows are its own columns.
struct Supernode {
  Supernode(const cholmod_factor& l, Long s)
      : first(longs(l.super)[s]),
        width(static_cast<int>(longs(l.super)[s + 1] - first)),
        height(static_cast<int>(longs(l.pi)[s + 1] - longs(l.pi)[s])),
        rows(longs(l.s) + longs(l.pi)[s]),
        values(static_cast<double*>(l.x) + longs(l.px)[s]) {}

  [[nodiscard]] double* column(Long j) const { return values + j * height; }

  Long first;
  int width;
  int height;
  const Long* rows;
  double* values;
};

/// The supernode of each column.
std::vector<Long> owners(const cholmod_factor& l) {
  std::vector<Long> owner(l.n);
  for (std::size_t s = 0; s < l.nsuper; ++s) {
    std::fill(owner.begin() + longs(l.super)[s], owner.begin() + longs(l.super)[s + 1], s);
  }
  return owner;
}

/// The first column of each supernode, and then n. From the last column down, each run of columns
/// with one pattern joins the supernode of its parent, if that is next and gets few zeros by it.
std::vector<Long> partition(std::span<const Long> parent, const Long* count,
                            const cholmod_common& limits) {
  std::vector<Long> starts;
  double entries = 0;  // Of the supernode that is growing, without its zeros.
  for (Long end = std::ssize(parent), first = 0; end > 0; end = first) {
    first = end - 1;
    while (first > 0 && parent[first - 1] == first && count[first - 1] == count[first] + 1) --first;
    const double added = std::accumulate(count + first, count + end, 0.0);
    bool joins = parent[end - 1] != none && parent[end - 1] < starts.back();
    if (joins) {
      const std::size_t width = starts.back() - first;
      const auto stored =
          static_cast<double>(width * (width - 1) / 2 + width * count[starts.back() - 1]);
      const double zeros = 1 - (entries + added) / stored;
      const int tier = width <= limits.nrelax[1] ? 0 : width <= limits.nrelax[2] ? 1 : 2;
      joins = width <= limits.nrelax[0] || zeros < limits.zrelax[tier];
    }
    entries = joins ? entries + added : added;
    if (!joins) starts.push_back(end);
  }
  starts.push_back(0);
  std::ranges::reverse(starts);
  return starts;
}

/// Row k of L is in the supernodes on the ways up the tree from the entries of row k of the matrix.
void list_rows(const cholmod_sparse& upper, const Long* parent, cholmod_factor& l) {
  const std::vector<Long> owner = owners(l);
  std::vector<Long> ends(longs(l.pi), longs(l.pi) + l.nsuper);
  std::vector<Long> last_row(l.nsuper, none);
  const auto add = [&](Long s, Long row) { longs(l.s)[ends[s]++] = last_row[s] = row; };
  for (Long k = 0; k < std::ssize(owner); ++k) {
    add(owner[k], k);
    for (Long p = longs(upper.p)[k]; p < longs(upper.p)[k + 1]; ++p) {
      for (Long s = owner[longs(upper.i)[p]]; last_row[s] != k;
           s = owner[parent[longs(l.super)[s + 1] - 1]]) {
        add(s, k);
      }
    }
  }
}

/// Subtracts what `source` adds to `target`, whose columns are its rows [from, to). `place` has the
/// position of each row in the target.
void update(const Supernode& target, const Supernode& source, int from, int to,
            const std::vector<int>& place, std::vector<double>& product) {
  const int wide = to - from;
  const int high = source.height - from;
  const int below = high - wide;
  product.resize(std::max(product.size(), std::size_t(wide) * high));
  const double* top = source.values + from;
  constexpr int narrow = 16;  // Up to this, one call that does a triangle too much is cheaper.
  if (wide <= narrow) {
    dgemm_("N", "T", &high, &wide, &source.width, &one, top, &source.height, top, &source.height,
           &zero, product.data(), &high, 1, 1);
  } else {
    dsyrk_("L", "N", &wide, &source.width, &one, top, &source.height, &zero, product.data(), &high,
           1, 1);
    dgemm_("N", "T", &below, &wide, &source.width, &one, top + wide, &source.height, top,
           &source.height, &zero, product.data() + wide, &high, 1, 1);
  }
  const Long* rows = source.rows + from;
  for (Long j = 0; j < wide; ++j) {
    double* column = target.column(rows[j] - target.first);
    for (Long i = j; i < high; ++i) column[place[rows[i]]] -= product[j * high + i];
  }
}

/// Looks left, so nothing is spent on the columns after a pivot ≤ 0. Returns that column, or n.
std::size_t factor(const cholmod_sparse& lower, double shift, cholmod_factor& l) {
  const std::vector<Long> owner = owners(l);
  std::vector<int> place(l.n);
  std::vector<double> product;
  // A finished supernode waits in the list of the one that owns the first of its unused rows.
  std::vector<Long> head(l.nsuper, none);
  std::vector<Long> next(l.nsuper);
  std::vector<int> used(l.nsuper);
  const auto wait = [&](Long s, const Supernode& node, int row) {
    used[s] = row;
    if (row < node.height) next[s] = std::exchange(head[owner[node.rows[row]]], s);
  };
  for (Long s = 0; s < std::ssize(head); ++s) {
    const Supernode node(l, s);
    for (int i = 0; i < node.height; ++i) place[node.rows[i]] = i;
    std::fill(node.values, node.column(node.width), 0.0);
    for (Long j = 0; j < node.width; ++j) {
      node.column(j)[j] = shift;
      for (Long p = longs(lower.p)[node.first + j]; p < longs(lower.p)[node.first + j + 1]; ++p) {
        node.column(j)[place[longs(lower.i)[p]]] += static_cast<const double*>(lower.x)[p];
      }
    }
    while (head[s] != none) {
      const Long earlier = std::exchange(head[s], next[head[s]]);
      const Supernode source(l, earlier);
      int to = used[earlier];
      while (to < source.height && source.rows[to] < node.first + node.width) ++to;
      update(node, source, used[earlier], to, place, product);
      wait(earlier, source, to);
    }
    int failed = 0;
    dpotrf_("L", &node.width, node.values, &node.height, &failed, 1);
    if (failed != 0) return node.first + failed - 1;
    const int below = node.height - node.width;
    dtrsm_("R", "L", "T", "N", &below, &node.width, &one, node.values, &node.height,
           node.values + node.width, &node.height, 1, 1, 1, 1);
    wait(s, node, node.width);
  }
  return l.n;
}

/// Calls `step(node, y)` for each supernode, with the entries y of x in its rows.
template <class Step>
int substitute(const cholmod_factor& l, cholmod_dense& sides, bool backward, Step step) {
  std::vector<double> y;
  for (std::size_t side = 0; side < sides.ncol; ++side) {
    double* x = static_cast<double*>(sides.x) + side * sides.d;
    for (std::size_t k = 0; k < l.nsuper; ++k) {
      const Supernode node(l, static_cast<Long>(backward ? l.nsuper - 1 - k : k));
      y.resize(node.height);
      for (int i = 0; i < node.height; ++i) y[i] = x[node.rows[i]];
      step(node, y.data());
      for (int i = 0; i < (backward ? node.width : node.height); ++i) x[node.rows[i]] = y[i];
    }
  }
  return 1;
}

}  // namespace

// A std::bad_alloc passes through CHOLMOD's frames to widelp, which would make one of a failure.
extern "C" {

int cholmod_l_super_symbolic2(int /*for_whom*/, cholmod_sparse* upper, cholmod_sparse* /*unused*/,
                              Long* parent, cholmod_factor* l, cholmod_common* common) {
  const Long* count = longs(l->ColCount);
  const std::vector<Long> starts = partition({parent, l->n}, count, *common);
  std::vector<Long> row_starts = {0};
  std::vector<Long> value_starts = {0};
  for (std::size_t s = 1; s < starts.size(); ++s) {
    const Long width = starts[s] - starts[s - 1];
    const Long height = width + count[starts[s] - 1] - 1;
    row_starts.push_back(row_starts.back() + height);
    value_starts.push_back(value_starts.back() + width * height);
  }
  l->nsuper = starts.size() - 1;
  l->ssize = std::max<Long>(1, row_starts.back());
  l->xsize = std::max<Long>(1, value_starts.back());
  l->maxcsize = l->maxesize = 1;  // Of workspaces that go unused.
  if (cholmod_l_change_factor(CHOLMOD_PATTERN, 1, 1, 1, 1, l, common) == 0) return 0;
  std::ranges::copy(starts, longs(l->super));
  std::ranges::copy(row_starts, longs(l->pi));
  std::ranges::copy(value_starts, longs(l->px));
  list_rows(*upper, parent, *l);
  return 1;
}

int cholmod_l_super_numeric(cholmod_sparse* lower, cholmod_sparse* /*unused*/, double* shift,
                            cholmod_factor* l, cholmod_common* common) {
  if (cholmod_l_change_factor(CHOLMOD_REAL, 1, 1, 1, 1, l, common) == 0) return 0;
  l->minor = factor(*lower, shift[0], *l);
  common->status = l->minor < l->n ? CHOLMOD_NOT_POSDEF : CHOLMOD_OK;
  return 1;
}

int cholmod_l_super_lsolve(cholmod_factor* l, cholmod_dense* x, cholmod_dense* /*workspace*/,
                           cholmod_common* /*common*/) {
  return substitute(*l, *x, false, [](const Supernode& node, double* y) {
    for (int j = 0; j < node.width; ++j) {
      const double* column = node.column(j);
      const double solved = y[j] /= column[j];
#pragma omp simd
      for (int i = j + 1; i < node.height; ++i) y[i] -= solved * column[i];
    }
  });
}

int cholmod_l_super_ltsolve(cholmod_factor* l, cholmod_dense* x, cholmod_dense* /*workspace*/,
                            cholmod_common* /*common*/) {
  return substitute(*l, *x, true, [](const Supernode& node, double* y) {
    for (int j = node.width - 1; j >= 0; --j) {
      const double* column = node.column(j);
      double sum = 0;
#pragma omp simd reduction(+ : sum)
      for (int i = j + 1; i < node.height; ++i) sum += column[i] * y[i];
      y[j] = (y[j] - sum) / column[j];
    }
  });
}
}
