#ifdef WIDELP_HAVE_CHOLMOD

#include "normal/blocks/partial_cholesky.hpp"

#include <algorithm>

#include "normal/blocks/supernodal_part.hpp"
#include "normal/blocks/thin_part.hpp"
#include "normal/cost.hpp"

namespace widelp {
namespace {

Pattern without_border(const Pattern& pattern) {
  Pattern inner;
  inner.rows.reserve(pattern.entries());
  for (Index j = 0; j < pattern.columns(); ++j) {
    std::ranges::copy_if(pattern.column(j), std::back_inserter(inner.rows),
                         [&](Index row) { return row < pattern.columns(); });
    inner.starts.push_back(std::ssize(inner.rows));
  }
  return inner;
}

/// The rows of the border in which the pattern has entries, in increasing order.
std::vector<Index> touched_border(const Pattern& pattern, Index border) {
  std::vector<bool> is_touched(pattern.columns() + border);
  for (const Index row : pattern.rows) is_touched[row] = true;
  std::vector<Index> rows;
  for (Index row = pattern.columns(); row < std::ssize(is_touched); ++row) {
    if (is_touched[row]) rows.push_back(row);
  }
  return rows;
}

}  // namespace

std::unique_ptr<PartialCholesky> PartialCholesky::make(Poller& poller, const Pattern& pattern,
                                                       Index first, Index border, double uses) {
  Ordering ordering = {std::make_unique<Cholmod>()};
  ordering.cholmod->common()->supernodal = CHOLMOD_SIMPLICIAL;
  const Pattern inner = without_border(pattern);
  ordering.factor = ordering.cholmod->order(poller, inner, uses);

  const std::vector<Index> touched = touched_border(pattern, border);
  const double rows = to_double(pattern.columns());
  const double thin = ThinPart::cost(ordering.factor.size, rows, to_double(std::ssize(touched)));
  if (poller.comm().all(rows == 0 || thin < cost::supernodal_row * rows)) {
    return std::make_unique<ThinPart>(std::move(ordering), pattern, inner, first, touched);
  }
  return std::make_unique<SupernodalPart>(std::move(ordering), poller, pattern, first, border);
}

}  // namespace widelp

#endif
