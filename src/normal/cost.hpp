#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

/// The cost model behind every choice of this layer. The unit is one non-zero of a sparse product,
/// about a nanosecond. Only the ratios matter, and they need only be right within a factor of two.
namespace widelp::cost {

inline constexpr double seconds = 1e-9;  ///< Only to estimate a time, never to choose.

inline constexpr double dense_flop = 1.0 / 33;  ///< In BLAS-3, in double precision.
inline constexpr double streamed_entry = 0.4;   ///< Read or written in order.
inline constexpr double scattered_entry = 0.9;  ///< Added at a computed address.
inline constexpr double short_loop = 4;         ///< One whose end the processor cannot foresee.
inline constexpr double blas_call = 250;
inline constexpr double reduced_entry = 3;    ///< Summed over the ranks.
inline constexpr double analyzed_entry = 60;  ///< Of a pattern that is ordered.
inline constexpr double indexed_entry = 20;   ///< Of A, entered in an index by rows.
inline constexpr double listed_entry = 4;     ///< Of a pattern that is built, merged or copied.
inline constexpr double factor_entry = 6;     ///< The overhead of an entry of a sparse factor,
inline constexpr double factor_column = 20;   ///< and of a column.

inline constexpr double usual_solves = 4;       ///< With one factor.
inline constexpr double usual_iterations = 25;  ///< Of the interior method.

inline constexpr double krylov_row = 3;          ///< The vector operations of an iteration.
inline constexpr double krylov_iteration = 3e3;  ///< Its calls and collectives.

/// Of a method, beside its normal equations: its vectors, and its share of presolve and ordering.
inline double iteration(double rows, double columns) { return 2e4 + 600 * rows + 150 * columns; }

/// Of a simplex basis, whose L has `fill` entries, and whose U the `rest`.
inline double lu_factor(double fill, double rest) { return 30 * rest + 4 * std::pow(fill, 1.5); }
/// The parts of a pivot, fitted to Clp's times: what it costs with nothing to do, each non-zero of
/// its row with the ratio test, and the solves that change so many basic values.
inline double idle_pivot(double rows, double columns) { return 3e3 + 0.3 * rows + 0.1 * columns; }
inline constexpr double tableau_entry = 25;
inline double basis_solves(double changed, double factor_entries) {
  return std::min(250 * changed, 8 * factor_entries);
}
/// Gathering a model, and Clp's copies, scaling and first factor.
inline double simplex_start(double rows, double entries) { return 300 * rows + 60 * entries; }

/// What a collective waits for on many ranks, beyond what it does on the two or three of a
/// workstation: a hop for each doubling, between InfiniBand's 2 µs and Ethernet's 30.
inline double latency(int ranks) {
  constexpr double hop = 8e3;
  return hop * std::max(0, static_cast<int>(std::bit_width(static_cast<unsigned>(ranks))) - 2);
}
inline double collective(int ranks) { return ranks > 1 ? 2e3 + latency(ranks) : 0; }

inline constexpr double distributed_flop = 1.5 * dense_flop;
inline constexpr double sent_entry = 150;        ///< Handed to PETSc for another rank.
inline constexpr double distributed_call = 3e6;  ///< The latency of a distributed solver.

/// An ordering by minimum degree, with the symbolic factorization.
inline double ordering(double rows, double entries) {
  return analyzed_entry * (entries + 5 * rows);
}

// Multiples of that.
inline constexpr double bisection = 1.5;
inline constexpr double symbolic = 0.3;  ///< For a given order.

}  // namespace widelp::cost
