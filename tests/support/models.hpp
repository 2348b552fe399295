#pragma once

#include <filesystem>
#include <optional>
#include <span>
#include <vector>

#include "model/model.hpp"

namespace widelp::test {

/// All ranks of the test run.
const Communicator& world();

/// A small LP written out in full. Bounds that are left empty are x ≥ 0.
struct SmallLp {
  Vector cost;
  std::vector<Vector> rows;
  Vector row_lower;
  Vector row_upper;
  Vector lower;
  Vector upper;
  bool maximize = false;
  double offset = 0;
};

/// Gives each rank an even share of the columns.
Model distribute(const SmallLp& lp, const Communicator& comm = world());

/// A column vector joined over the ranks.
Vector joined(std::span<const double> local);

/// This rank's share of a whole column vector.
Vector local_part(const Model& model, const Vector& whole);

/// The folder of public models: $WIDELP_DATA, or shared/data beside the checkout, if it exists.
std::optional<std::filesystem::path> data_folder();

}  // namespace widelp::test
