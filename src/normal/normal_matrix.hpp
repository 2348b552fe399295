#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "model/column_block.hpp"
#include "normal/cost.hpp"
#include "normal/poller.hpp"

namespace widelp {

/// Counts over the active columns, from which costs are estimated.
struct Statistics {
  static constexpr int length_classes = 32;

  double columns = 0;
  double nonzeros = 0;
  double pairs = 0;     ///< Σ length · (length + 1) / 2: the products in a triangle of A D Aᵀ.
  double assembly = 0;  ///< The cost of forming them all in a dense triangle.
  Index bandwidth = 0;  ///< The greatest distance between two rows of one column.
  /// Class c counts the columns whose length has c binary digits.
  std::array<double, length_classes> columns_by_length{};

  /// About how many of the pairs come from columns of at most this length.
  [[nodiscard]] double pairs_up_to(Index length) const;
  [[nodiscard]] int longest_class() const {
    int c = length_classes - 1;
    while (c > 0 && columns_by_length[c] == 0) --c;
    return c;
  }
};

/// How large a matrix is, and on how many ranks.
struct Extent {
  const Communicator& comm;
  Index rows;
  const Statistics& statistics;
};

/// M = A D Aᵀ + Δ, not assembled: the true matrix, against which every solution is measured.
///
/// It sees only the active columns: all with a non-zero weight, and some that had one. Where these
/// are a small share of the block, they are copied, so that no pass reads the others. The list of
/// active columns only grows, until too many in it have lost their weight and it is made afresh.
class NormalMatrix {
 public:
  NormalMatrix(Communicator comm, const ColumnBlock& block, Poller::Hook before_work = {});

  /// Collective.
  void update(std::span<const double> weights, std::span<const double> shifts);

  [[nodiscard]] const Communicator& comm() const { return comm_; }
  [[nodiscard]] Poller& poller() const { return poller_; }
  [[nodiscard]] Index rows() const { return block_.rows(); }
  /// Of all ranks.
  [[nodiscard]] const Statistics& statistics() const { return statistics_; }
  [[nodiscard]] Extent extent() const { return {comm_, rows(), statistics_}; }
  /// Changes, on all ranks at once, when any rank's list changes.
  [[nodiscard]] Index version() const { return version_; }
  /// Changes, on all ranks at once, when any rank's list is made afresh.
  [[nodiscard]] Index generation() const { return generation_; }
  /// Whether the generation is older than the last update, and so likely to go on.
  [[nodiscard]] bool is_lasting() const { return lasting_; }

  // M = R (Σ weight · a aᵀ) R + Δ, over the active columns a as they are stored, unscaled.
  [[nodiscard]] const Vector& row_scale() const { return block_.row_scale(); }
  [[nodiscard]] const Vector& weights() const { return weights_; }
  [[nodiscard]] const Vector& shifts() const { return shifts_; }
  [[nodiscard]] Index active_columns() const { return std::ssize(weights_); }

  /// Calls `visit(k, matrix, j)` for each k in `range`: this rank's k-th active column is column j
  /// of that matrix.
  template <class Visit>
  void for_each_column(Range range, Visit visit) const {
    for (const Part& part : parts_) {
      const Index end = std::min(range.end, part.first + part.matrix->columns());
      for (Index k = std::max(range.begin, part.first); k < end; ++k) {
        visit(k, *part.matrix, k - part.first);
      }
    }
  }

  /// The same for all of them, with pauses. Collective.
  template <class Visit>
  void for_each_column_polling(Visit visit) const {
    const double cost = statistics_.nonzeros / comm_.size() * cost::short_loop;
    poller_.in_pieces({0, active_columns()}, cost,
                      [&](Range piece) { for_each_column(piece, visit); });
  }

  /// How many of this rank's active columns are longer than `length`, which is 2ᶜ − 1.
  [[nodiscard]] Index own_columns_above(Index length) const;

  /// product = M y. Collective. `maxima` are reduced on the way.
  void multiply(std::span<const double> y, std::span<double> product,
                std::span<double> maxima = {});
  [[nodiscard]] double product_cost() const;

  /// The diagonal of M. Its first use after an update may be collective.
  const Vector& diagonal();

 private:
  struct Part {
    const ColumnMatrix* matrix;
    Index first;
  };
  struct Copy {
    ColumnMatrix matrix;
    std::vector<Index> originals;     // The block's number of each column.
    std::vector<std::uint8_t> holds;  // For each column of the block.
    Index sliced_columns = 0;
  };

  /// Returns whether the list was made afresh.
  bool list_active_columns(std::span<const double> weights);
  void find_entering(std::span<const double> weights);
  void copy_entering();
  void count_columns(Range range);
  void take_weights(std::span<const double> weights, Index count);
  void sum_statistics(std::span<double> flags);  // These and `diagonal_` are reduced on the way.
  void find_own_diagonal();
  void complete_diagonal();

  Communicator comm_;
  mutable Poller poller_;
  const ColumnBlock& block_;
  std::vector<Part> parts_;
  std::optional<Copy> copy_;
  std::vector<Index> entering_;
  Vector weights_;
  Vector shifts_;
  Vector diagonal_;
  bool diagonal_was_used_ = false;
  Vector scaled_;
  Statistics own_statistics_;
  Statistics statistics_;
  Index version_ = 0;
  Index generation_ = 0;
  bool lasting_ = false;
  Index products_since_update_ = 0;
};

/// Columns of at least this length are added to a dense triangle faster by BLAS-3, zeros and all.
Index shortest_panel_column(Index rows, std::size_t entry_bytes);

}  // namespace widelp
