#include "normal/shared_cholesky.hpp"

#include <algorithm>

#include "normal/cost.hpp"
#include "normal/lapack.hpp"

namespace widelp {
namespace {

/// A panel is factored by every rank, so it is narrow where there are several.
int choose_width(int order, int ranks) {
  constexpr int full_speed = 256;      // Of BLAS-3.
  constexpr int largest_whole = 3000;  // Takes a quarter of a second, and cannot be stopped.
  if (ranks > 1) return order < least_shared_order ? order : full_speed / 2;
  return order <= largest_whole ? order : full_speed;
}

/// Subtracts from the panel what these columns of the factor contribute to it.
template <class Real>
void update_panel(Square<Real> a, Range panel, Range earlier) {
  const int width = narrow<int>(panel.size());
  const int depth = narrow<int>(earlier.size());
  const int below = narrow<int>(a.order - panel.end);
  const Real one = 1;
  const Real minus_one = -1;
  const Real* beside = a.at(panel.begin, earlier.begin);
  Lapack<Real>::syrk("L", "N", &width, &depth, &minus_one, beside, &a.leading, &one,
                     a.at(panel.begin, panel.begin), &a.leading, 1, 1);
  Lapack<Real>::gemm("N", "T", &below, &width, &depth, &minus_one, beside + width, &a.leading,
                     beside, &a.leading, &one, a.at(panel.end, panel.begin), &a.leading, 1, 1);
}

template <class Real>
bool factor_panel(Square<Real> a, Range panel) {
  const int width = narrow<int>(panel.size());
  const int below = narrow<int>(a.order - panel.end);
  const Real one = 1;
  Real* pivots = a.at(panel.begin, panel.begin);
  int info = 0;
  Lapack<Real>::potrf("L", &width, pivots, &a.leading, &info, 1);
  if (info != 0) return false;
  Lapack<Real>::trsm("R", "L", "T", "N", &below, &width, &one, pivots, &a.leading, pivots + width,
                     &a.leading, 1, 1, 1, 1);
  return true;
}

}  // namespace

// In pieces that stay in the cache, and that leave each rank a share worth a message.
template <class Real>
void sum_triangle(Poller& poller, Index order,
                  const std::function<std::span<Real>(Index)>& column) {
  const Communicator& comm = poller.comm();
  if (comm.size() == 1) return;
  constexpr Index share_entries = 1 << 15;
  const Index piece_entries = std::min(share_entries * comm.size(), Index{1} << 23);
  std::vector<Real> piece;
  for (Index first = 0, end = 0; first < order; first = end) {
    for (piece.clear(); end < order && std::ssize(piece) < piece_entries; ++end) {
      const auto entries = column(end);
      piece.insert(piece.end(), entries.begin(), entries.end());
    }
    poller.announce(to_double(std::ssize(piece)) * cost::reduced_entry);
    comm.sum_each(std::span(piece));
    const Real* sums = piece.data();
    for (Index j = first; j < end; ++j) {
      const auto entries = column(j);
      std::copy_n(sums, entries.size(), entries.begin());
      sums += entries.size();
    }
  }
}

// From the left, a panel at a time. Before a panel is summed, each rank updates its term of it with
// its share of the earlier columns. So the ranks split the work, and send only the triangle.
template <class Real>
bool shared_cholesky(Poller& poller, Square<Real> square, Range columns) {
  const Communicator& comm = poller.comm();
  const int width = choose_width(square.order, comm.size());
  const double flop = cost::dense_flop * sizeof(Real) / sizeof(double);
  bool is_definite = true;
  for (Index k = columns.begin; k < columns.end; k += width) {
    const Range panel = {k, std::min(k + width, columns.end)};
    const double entries = to_double((square.order - k) * panel.size());
    const Range share = even_share(k - columns.begin, comm.rank(), comm.size());
    poller.in_pieces({columns.begin + share.begin, columns.begin + share.end},
                     2 * entries * to_double(k - columns.begin) / comm.size() * flop,
                     [&](Range earlier) { update_panel(square, panel, earlier); });
    sum_triangle<Real>(poller, panel.size(), [&](Index j) {
      return std::span(square.at(k + j, k + j), square.order - k - j);
    });
    poller.announce((entries - to_double(panel.size() * panel.size()) * 2 / 3) * width * flop);
    is_definite = is_definite && factor_panel(square, panel);
  }
  return is_definite;
}

template void sum_triangle(Poller&, Index, const std::function<std::span<float>(Index)>&);
template void sum_triangle(Poller&, Index, const std::function<std::span<double>(Index)>&);
template bool shared_cholesky(Poller&, Square<float>, Range);
template bool shared_cholesky(Poller&, Square<double>, Range);

}  // namespace widelp
