#pragma once

#include <utility>
#include <vector>

#include "certify/basis.hpp"

namespace widelp {

/// What a nearly optimal point tells of the optimal face. Of a variable's distance from a bound and
/// the multiplier that leans on that bound, one is zero on the whole face: we take the smaller.
struct Face {
  std::vector<Index> columns;  ///< The local ones that lie off their bounds, in order.
  /// The local columns that only seem to, each with the bound where it belongs.
  std::vector<std::pair<Index, double>> strays;
  std::vector<BasisStatus> rows;  ///< The bound that a row is at, or else `basic`.
};

/// `point` comes from `evaluate`. This reads no column that is at a bound, and is collective only
/// if the model is split.
Face find_face(const Model& model, const Result& point);

/// The vertex of a basis, to whose bounds the nonbasic part of `x` is moved. The columns that the
/// basis lacks are nonbasic, and the rows basic. A status that names an absent bound is mended.
Face face_of(const Model& model, const Basis& basis, Vector& x);

}  // namespace widelp
