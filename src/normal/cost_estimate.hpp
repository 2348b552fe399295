// What a factor of A D Aᵀ will cost, before any ordering of the whole: by formula from the
// matrix's statistics, or from a sample of its rows. The unit is that of cost.hpp.
#pragma once

#include "model/model.hpp"
#include "normal/dense_cholesky.hpp"
#include "normal/ldl/elimination_tree.hpp"

namespace widelp {

/// What one factorization would take at least, with the best back end.
struct FactorEstimate {
  double cost = 0;   ///< On all ranks together.
  bool fits = true;  ///< In the memory of all ranks together.
};

/// Collective. Orders a sample of the rows, for a few passes over A: analyzing a hopeless matrix
/// can take longer than solving the model without it.
FactorEstimate estimate_factor(const Model& model);

/// Collective. The worst case, which is known at once.
FactorEstimate dense_factor_estimate(const Model& model);

/// Collective. Whether a sample of the rows suggests that no ordering saves much fill: they are
/// long, and any two share many neighbours, so that no small set separates them. It costs about one
/// product, where an ordering costs dozens.
bool looks_inseparable(const NormalMatrix& matrix);

inline FactorSize dense_size(double rows) { return {rows * rows * rows / 3, rows * rows / 2}; }

// The rest is for one rank.

Factorization::Estimate estimate_dense_cholesky(const NormalMatrix& matrix, Precision precision);
Factorization::Estimate estimate_scalapack_cholesky(const NormalMatrix& matrix);
/// Before MUMPS has analyzed the matrix: about the least that it can be.
Factorization::Estimate estimate_mumps_cholesky(const NormalMatrix& matrix);
/// Of the analysis alone, with so many of the matrix's `pairs`. Its bytes are a bound.
Factorization::Estimate estimate_sparse_analysis(const NormalMatrix& matrix, double pairs);

/// What it costs to sum and factor a dense border.
double border_cost(const Communicator& comm, double size);

// The arithmetic of the libraries' calls.
double band_flops(double rows, double band);
double scalapack_cost(double rows, double ranks);
double mumps_cost(FactorSize size, double ranks);

}  // namespace widelp
