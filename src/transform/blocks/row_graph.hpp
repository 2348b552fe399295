#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "model/row_route.hpp"

namespace widelp {

/// The spread rows of a model as a graph, in which each short column joins its rows. The heavy rows
/// are left out. Vectors are by held rows, and every function is collective.
class RowGraph {
 public:
  /// The arguments must outlive this.
  RowGraph(const Model& model, Index longest_short, const std::function<void()>& poll);

  [[nodiscard]] const Model& model() const { return model_; }
  /// For each row, the summed lengths of its short columns.
  [[nodiscard]] const Vector& loads() const { return loads_; }
  [[nodiscard]] bool is_heavy(Index held) const { return loads_[held] >= heavy_load; }
  [[nodiscard]] bool is_short(Index column) const {
    return model_.matrix.length(column) <= longest_short_;
  }

  /// The first row of each row's connected block. A heavy row has `linking_row`.
  [[nodiscard]] std::vector<std::int32_t> find_blocks() const;

  void for_each_short(const std::function<void(const ColumnBatch&, RowRoute&)>& visit) const;

  double heavy_load = infinity;

 private:
  bool join_blocks(std::vector<std::int32_t>& firsts) const;
  bool halve_paths(std::vector<std::int32_t>& firsts) const;

  const Model& model_;
  Index longest_short_;
  const std::function<void()>& poll_;
  Vector loads_;
};

/// The rows that `numbers` name, where `linking_row` names the held row itself.
std::vector<std::int32_t> rows_named(const Model& model, std::vector<std::int32_t> numbers);

}  // namespace widelp
