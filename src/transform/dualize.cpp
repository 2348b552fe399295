// With x = anchor + v, the dual of a minimization is
//
//     maximize Σ (bound − its value at the anchor) · multiplier,   Aᵀy + z = cost.
//
// A multiplier is ≥ 0 for a lower bound, ≤ 0 for an upper one, and free for an equation. A column
// bound at the anchor adds nothing to the objective, so its z is the slack of an inequality.
#include "transform/dualize.hpp"

#include <memory>

#include "model/restriction.hpp"
#include "parallel/memory.hpp"
#include "transform/elastic_columns.hpp"
#include "transform/presolve/multiples.hpp"

namespace widelp {
namespace {

constexpr Index tallness = 3;     // Rows for each column: below it the dual has no room to sift.
constexpr Index few_rows = 100;   // So many cost nothing either way.
constexpr Index most_pieces = 6;  // Of the mean row. Each is a copy of its entries.

/// The link between a model and its dual.
class Duality {
 public:
  explicit Duality(const Model& primal) : primal_(primal) {
    for (Index j = 0; j < primal.local_columns(); ++j) {
      if (!is_elastic(primal, j)) kept_.push_back(j);
    }
    first_row_ = primal.comm.sum_below(std::ssize(kept_));
  }

  std::optional<Model> build_dual(const std::function<void()>& poll) {
    const Communicator& comm = primal_.comm;
    const Transposer rows(primal_, kept_, poll);
    if (!has_room(rows, elastic_.emplace(primal_, rows))) return std::nullopt;
    Model dual(comm, comm.sum(std::ssize(kept_)));
    const Vector anchor = anchors();
    const Vector at_anchor =
        comm.any(max_norm(anchor) > 0) ? fixed_sums(primal_, anchor, {}) : Vector(primal_.rows());
    double constant = dot(anchor, std::span(primal_.cost.data(), anchor.size()));
    dual.matrix.reserve(primal_.total_rows() / comm.size(), primal_.total_nonzeros / comm.size());
    std::vector<Piece> pieces;
    rows.for_each_row([&](Index i, std::span<const Entry> row) {
      constant += primal_.sense() * elastic_->find_pieces(i, at_anchor[i], pieces);
      for (const Piece& piece : pieces) add_column(dual, i, piece, row);
    });
    dual.maximize = !primal_.maximize;
    dual.offset = primal_.offset + comm.sum(constant);
    if (std::isnan(dual.offset)) return std::nullopt;
    add_primal_columns(dual);
    dual.number_columns();
    dual.matrix.slice();
    return dual;
  }

  [[nodiscard]] Point to_primal(const Point& dual) const {
    Point point{anchors(), Vector(primal_.rows())};
    for (Index k = 0; k < std::ssize(kept_); ++k) {
      const Index j = kept_[k];
      point.x[j] = clip(point.x[j] + primal_.sense() * dual.y[first_row_ + k], primal_.lower[j],
                        primal_.upper[j]);
    }
    elastic_->take_up_errors(point.x);
    for (std::size_t k = 0; k < owners_.size(); ++k) {
      if (owners_[k] >= 0) point.y[owners_[k]] += primal_.sense() * dual.x[k];
    }
    primal_.comm.sum_each(primal_.row_space.linking(point.y));
    return point;
  }

  [[nodiscard]] Point to_dual(const Point& point) const {
    Vector products(primal_.local_columns());
    primal_.matrix.multiply_transposed(point.y, products);
    const RowSpace& space = primal_.row_space;
    std::copy_n(space.dense_column_products(primal_.comm, point.y).begin(),
                space.dense_columns.size(), products.begin());
    Vector moves;
    for (const Index j : kept_) moves.push_back(primal_.sense() * (point.x[j] - anchor_of(j)));
    Point dual{{}, primal_.comm.gather_joined<double>(moves)};
    for (Index k = 0; k < std::ssize(owners_); ++k) {
      const Index i = owners_[k];
      const double value = i >= 0 ? point.y[i] : primal_.cost[~i] - products[~i];
      dual.x.push_back(clip(primal_.sense() * value - knots_[k], least_[k], most_[k]));
    }
    return dual;
  }

 private:
  [[nodiscard]] bool has_room(const Transposer& rows, const ElasticColumns& elastic) const {
    const Communicator& comm = primal_.comm;
    Index copies = 0;
    for (const Range held : rows.own_rows()) {
      for (Index i = held.begin; i < held.end; ++i) copies += rows.length(i) * elastic.count(i);
    }
    return comm.sum(copies) <= most_pieces * primal_.total_nonzeros;
  }

  [[nodiscard]] double anchor_of(Index j) const {
    return clip(0, primal_.lower[j], primal_.upper[j]);
  }

  [[nodiscard]] Vector anchors() const {
    Vector anchor = long_vector(primal_.local_columns());
    for (const Index j : kept_) anchor[j] = anchor_of(j);
    return anchor;
  }

  void add_column(Model& dual, Index owner, const Piece& piece, std::span<const Entry> entries) {
    dual.add_column(primal_.sense() * piece.slope, piece.lower, piece.upper, entries);
    owners_.push_back(owner);
    least_.push_back(piece.lower);
    most_.push_back(piece.upper);
    knots_.push_back(piece.knot);
  }

  void add_primal_columns(Model& dual) {
    Vector row_lower;
    Vector row_upper;
    for (const Index j : kept_) {
      const double cost = primal_.sense() * primal_.cost[j];
      const double below = primal_.lower[j] - anchor_of(j);
      const double above = primal_.upper[j] - anchor_of(j);
      const std::array entry = {Entry{narrow<std::int32_t>(first_row_ + std::ssize(row_lower)), 1}};
      row_lower.push_back(below == 0 ? -infinity : cost);
      row_upper.push_back(above == 0 ? infinity : cost);
      if (below < 0 && below > -infinity) add_column(dual, ~j, {below, 0, infinity, 0}, entry);
      if (above > 0 && above < infinity) add_column(dual, ~j, {above, -infinity, 0, 0}, entry);
    }
    dual.row_lower = primal_.comm.gather_joined<double>(row_lower);
    dual.row_upper = primal_.comm.gather_joined<double>(row_upper);
  }

  const Model& primal_;
  std::optional<ElasticColumns> elastic_;
  std::vector<Index> kept_;  // The local columns that are rows of the dual, from `first_row_` on.
  Index first_row_ = 0;
  // For each local column of the dual: the primal's row, or ~ its local column; and its piece.
  std::vector<Index> owners_;
  CompactVector least_;
  CompactVector most_;
  CompactVector knots_;
};

bool dual_fits(const Model& model) {
  // At worst an entry is held as sent, as received and in the dual.
  const double bytes = 44 * to_double(model.total_nonzeros) / model.comm.size() +
                       100 * to_double(model.comm.max(model.rows()));
  return fits_on_each_rank(model.comm, bytes);
}

}  // namespace

Index dual_rows(const Model& model) {
  Index count = 0;
  for (Index j = 0; j < model.local_columns(); ++j) count += is_elastic(model, j) ? 0 : 1;
  return model.comm.sum(count);
}

bool is_tall(const Model& model) {
  const Index m = model.total_rows();
  if (m <= few_rows || model.total_columns > most_pieces * m) return false;
  const double room = to_double(m - few_rows) / tallness;
  const double rows = to_double(dual_rows(model));
  // The columns a and −a of a 1-norm are parallel rows of the dual, which its presolve merges.
  return rows < room ||
         (rows / 2 < room && !model.is_spread() && rows - count_parallel_columns(model) < room);
}

std::optional<DerivedModel> dualize(const Model& model, const std::function<void()>& poll) {
  if (!dual_fits(model)) return std::nullopt;
  const auto duality = std::make_shared<Duality>(model);
  std::optional<Model> dual = duality->build_dual(poll);
  if (!dual) return std::nullopt;
  return DerivedModel{std::move(*dual),
                      [duality](const Point& point) { return duality->to_primal(point); },
                      [duality](const Point& point) { return duality->to_dual(point); }};
}

}  // namespace widelp
