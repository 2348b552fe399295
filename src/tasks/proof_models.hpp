// The models whose optima are proofs. Each lies on the ranks as its source does, whole or split,
// and has the source's rows and columns first. Both functions are collective.
#pragma once

#include "model/scaling.hpp"

namespace widelp {

/// The least weighted violation of the rows: the model's columns at no cost, and an elastic one for
/// each finite side of a row. If the optimum is positive, y is a Farkas ray.
Model feasibility_model(const Model& model, const Scaling& scaling);

/// The best direction of bounded length that no bound obstructs. One more row limits the sum of
/// the one-signed columns, which keeps a ray of a wide model sparse; free columns get a box.
Model direction_model(const Model& model, const Scaling& scaling);

}  // namespace widelp
