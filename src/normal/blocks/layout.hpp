#pragma once

#include <cstdint>
#include <vector>

#include "normal/cost_estimate.hpp"

namespace widelp {

/// The columns that go into the border, since they would fill a factor or tie its blocks together.
struct DenseColumns {
  Index threshold;  ///< Those with more entries are long.
  Index count = 0;
  double pairs = 0;  ///< About how many of the pairs are left without them.
  double fill = 0;   ///< About what they would add to the cost of a sparse factorization.
};

/// Chooses from the statistics alone. The dense border may cost `budget` beyond what it saves.
DenseColumns choose_dense_columns(const Extent& matrix, double budget);

/// How heavy the rows are. A row's load is the summed lengths of its short columns.
class LoadStatistics {
 public:
  explicit LoadStatistics(std::span<const double> loads);
  void sum_over(const Communicator& comm) { comm.reduce(rows_by_digits_, {}, {&total_, 1}); }

  /// The load from which rows are so long and so few that they are best taken to link.
  [[nodiscard]] double linking_load(const Extent& matrix, Index dense_columns) const;

 private:
  std::array<double, 64> rows_by_digits_{};  // The binary digits of their loads.
  double total_ = 0;
};

/// A rank may have so many times its even share of the blocks.
inline constexpr double tolerated_imbalance = 1.15;

/// How the matrix falls into blocks and a border. It is the same on all ranks.
struct Layout {
  enum class Role : std::uint8_t {
    single,  ///< Shares no short column with another such row, so that together they are diagonal.
    inner,   ///< Any other row of a block.
    linking  ///< In the border.
  };

  DenseColumns dense_columns;
  std::vector<Role> roles;
  Vector loads;
  /// The rank that factors each row of a block. All such rows of a short column have the same.
  std::vector<std::int32_t> owners;

  [[nodiscard]] Index count(Role role) const { return std::ranges::count(roles, role); }
  [[nodiscard]] Index border() const { return count(Role::linking) + dense_columns.count; }
};

/// Finds the roles in two passes, and no owners yet. If a dense border of all the rows that are not
/// single costs less than `budget`, there are no inner rows. Collective.
Layout find_roles(const NormalMatrix& matrix, DenseColumns dense_columns, double budget);

/// A border this cheap is lost among the passes over A that each factorization makes.
double negligible_cost(const Extent& matrix);

/// Calls `visit(rows)` for each of this rank's short columns.
template <class Visit>
void for_each_short_column(const NormalMatrix& matrix, const Layout& layout, Visit visit) {
  std::vector<std::int32_t> rows(std::min(layout.dense_columns.threshold, matrix.rows()));
  matrix.for_each_column_polling([&](Index /*k*/, const ColumnMatrix& part, Index j) {
    if (part.length(j) > layout.dense_columns.threshold) return;
    std::size_t length = 0;
    part.for_each_entry(
        j, [&](Index row, double /*value*/) { rows[length++] = static_cast<std::int32_t>(row); });
    visit(std::span<const std::int32_t>(rows.data(), length));
  });
}

}  // namespace widelp
