#pragma once

#include <functional>

#include "model/model.hpp"

namespace widelp {

/// A model with the same optimal objective as its source, and the maps between their points.
/// Both maps are collective, and the source must outlive them.
struct DerivedModel {
  Model model;
  /// The source's point behind one of `model`. It is optimal if that one is.
  std::function<Point(const Point&)> restore;
  /// The point of `model` that stands for one of the source.
  std::function<Point(const Point&)> derive;
};

/// Collective. Numbers and slices a model whose columns are all there, and gives it its maps.
inline DerivedModel finished(Model model, decltype(DerivedModel::restore) restore,
                             decltype(DerivedModel::derive) derive) {
  model.number_columns();
  model.matrix.slice();
  return {std::move(model), std::move(restore), std::move(derive)};
}

}  // namespace widelp
