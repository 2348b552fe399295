#include "normal/precise_equations.hpp"

#include <algorithm>
#include <array>

#include "normal/cost.hpp"
#include "parallel/memory.hpp"

namespace widelp {
namespace {

constexpr double multiplication_cost = 3;  // With its addition, in the unit of cost.hpp.
/// For an assembly or a factorization. A solve takes up to a hundred of each.
constexpr double most_multiplications = 1e9;
/// A bound on the terms that the ranks exchange. It also keeps the factor within 32-bit indices,
/// unless it fills in far beyond what could be afforded.
constexpr double most_terms = 2e7;
constexpr double term_bytes = 100;          // In all the copies that lead to the factor.
constexpr double indexed_entry_bytes = 32;  // By column and by row.
constexpr double column_bytes = 600;        // With the vectors of the method.

/// A few hundred roundings of the diagonal, so that dependent rows leave a positive pivot.
constexpr double diagonal_shift = 1e-29;
constexpr double least_weight = 1e-200;  // Stands for zero in the border, which holds its inverse.

/// Calls `visit(length)` for each column.
template <class Visit>
void for_each_length(const ColumnBlock& matrix, Visit visit) {
  for (const ColumnBlock::Part& part : matrix.parts()) {
    for (Index j = 0; j < part.matrix->columns(); ++j) visit(part.matrix->length(j));
  }
}

/// A column longer than 2√m would by itself give the matrix two entries for each row.
Index longest_short_column(const Communicator& comm, const ColumnBlock& matrix) {
  for (auto longest = static_cast<Index>(2 * std::sqrt(matrix.rows()) + 1);; longest *= 2) {
    Index longer = 0;
    for_each_length(matrix, [&](Index length) { longer += length > longest ? 1 : 0; });
    if (comm.sum(longer) <= matrix.rows()) return longest;
  }
}

}  // namespace

std::unique_ptr<PreciseEquations> PreciseEquations::if_affordable(
    const Communicator& comm, const ColumnBlock& matrix, std::function<void(double)> before_work) {
  if (!PreciseLdl::is_built_in()) return nullptr;
  const Index longest = longest_short_column(comm, matrix);
  double assembly = 0;
  for_each_length(matrix, [&](Index length) {
    assembly += to_double(length > longest ? length + 1 : length * (length + 1) / 2);
  });
  const double m = to_double(matrix.rows());
  const double terms = comm.sum(m + std::min(assembly, 2 * m * m));
  const double bytes = term_bytes * terms + indexed_entry_bytes * to_double(matrix.nonzeros()) +
                       column_bytes * to_double(matrix.columns());
  assembly = comm.max(assembly);
  if (assembly > most_multiplications || terms > most_terms ||
      comm.max(bytes) > available_memory_per_rank(comm)) {
    return nullptr;
  }

  if (before_work) before_work(cost::seconds * cost::ordering(m, terms));
  std::unique_ptr<PreciseEquations> equations(new PreciseEquations(comm, matrix, longest));
  const double factorization =
      equations->ldl_.analyze(equations->size_, equations->terms(Vector(matrix.rows())));
  if (factorization > most_multiplications) return nullptr;
  equations->factor_seconds_ = cost::seconds * multiplication_cost * (assembly + factorization);
  equations->before_work_ = std::move(before_work);
  return equations;
}

PreciseEquations::PreciseEquations(Communicator comm, const ColumnBlock& matrix,
                                   Index longest_short)
    : comm_(std::move(comm)),
      rows_(matrix.rows()),
      short_by_row_(rows_),
      weights_(matrix.columns(), 1.0) {
  entries_.reserve(matrix.nonzeros());
  std::vector<Entry> scaled;
  for (Index j = 0; j < matrix.columns(); ++j) {
    matrix.copy_column(j, scaled);
    const bool is_long = std::ssize(scaled) > longest_short;
    if (is_long) dense_columns_.push_back(j);
    for (const Entry& entry : scaled) {
      if (!is_long) short_by_row_[entry.row].push_back({j, std::ssize(entries_)});
      entries_.push_back(entry);
    }
    starts_.push_back(std::ssize(entries_));
  }
  first_border_row_ = rows_ + comm_.sum_below(std::ssize(dense_columns_));
  size_ = rows_ + comm_.sum(std::ssize(dense_columns_));
}

PreciseVector PreciseEquations::multiply(const PreciseVector& x) const {
  PreciseVector sums(rows_);
  for (Index j = 0; j < std::ssize(x); ++j) {
    for (const auto& [i, a] : column(j)) sums[i] += x[j] * a;
  }
  sum_precisely(comm_, sums);
  return sums;
}

PreciseVector PreciseEquations::multiply_transposed(const PreciseVector& y) const {
  PreciseVector products(starts_.size() - 1);
  for (Index j = 0; j < std::ssize(products); ++j) {
    for (const auto& [i, a] : column(j)) products[j] += y[i] * a;
  }
  return products;
}

PreciseEquations::Terms PreciseEquations::local_terms() const {
  Terms terms;
  std::vector<Index> term_of_row(rows_, -1);  // Its latest.
  for (std::int32_t i = 0; i < rows_; ++i) {
    const Index first = std::ssize(terms);
    for (const auto& [j, entry] : short_by_row_[i]) {
      const DoubleDouble weighted = weights_[j] * entries_[entry].value;
      for (Index k = entry; k < starts_[j + 1]; ++k) {
        const auto& [row, a] = entries_[k];
        if (term_of_row[row] < first) {
          term_of_row[row] = std::ssize(terms);
          terms.push_back({row, i, 0.0});
        }
        terms[term_of_row[row]].value += weighted * a;
      }
    }
    if (std::ssize(terms) > first) terms[first].value += terms[first].value * diagonal_shift;
  }
  auto row = narrow<std::int32_t>(first_border_row_);
  for (const Index j : dense_columns_) {
    for (const auto& [i, a] : column(j)) terms.push_back({row, i, a});
    terms.push_back({row, row, -1 / (weights_[j] + least_weight)});
    ++row;
  }
  return terms;
}

PreciseEquations::Terms PreciseEquations::terms(const Vector& shifts) const {
  Terms all = comm_.gather_joined<PreciseLdl::Term>(local_terms());
  for (std::int32_t i = 0; i < rows_; ++i) all.push_back({i, i, shifts[i]});
  return all;
}

bool PreciseEquations::update(PreciseVector weights, const Vector& shifts) {
  if (before_work_) before_work_(factor_seconds_);
  const auto timer = comm_.time(Phase::factorization);
  weights_ = std::move(weights);
  return comm_.all(size_ == 0 || ldl_.factor(terms(shifts)));
}

// The refinement removes the cancellation in Θ (Aᵀdy − h), and most of the effect of the shifts.
void PreciseEquations::solve(PreciseVector& h, PreciseVector& r) const {
  const auto timer = comm_.time(Phase::linear_solve);
  PreciseVector error = r;
  substitute(h, r);
  const PreciseVector reached = multiply(h);
  for (Index i = 0; i < rows_; ++i) error[i] -= reached[i];
  PreciseVector correction(h.size());
  substitute(correction, error);
  std::ranges::transform(h, correction, h.begin(), std::plus());
  std::ranges::transform(r, error, r.begin(), std::plus());
}

void PreciseEquations::substitute(PreciseVector& h, PreciseVector& r) const {
  PreciseVector bordered(size_);
  for (Index i = 0; i < rows_; ++i) {
    for (const auto& [j, entry] : short_by_row_[i]) {
      bordered[i] += weights_[j] * h[j] * entries_[entry].value;
    }
  }
  Index row = first_border_row_;
  for (const Index j : dense_columns_) bordered[row++] = h[j];
  sum_precisely(comm_, bordered);
  for (Index i = 0; i < rows_; ++i) bordered[i] += r[i];
  if (size_ > 0) ldl_.solve(bordered);

  std::copy_n(bordered.begin(), rows_, r.begin());
  const PreciseVector products = multiply_transposed(r);
  for (Index j = 0; j < std::ssize(h); ++j) h[j] = weights_[j] * (products[j] - h[j]);
  row = first_border_row_;
  for (const Index j : dense_columns_) h[j] = bordered[row++];
}

}  // namespace widelp
