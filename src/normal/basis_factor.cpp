#include "normal/basis_factor.hpp"

#ifdef WIDELP_HAVE_CLP

#include <CoinFactorization.hpp>
#include <CoinIndexedVector.hpp>
#include <numeric>
#include <optional>

#include "model/lot.hpp"
#include "normal/cost.hpp"

namespace widelp {
namespace {

/// What elimination leaves of a dependent column is below this, if the entries are near 1.
constexpr double cancelled = 1e-11;
constexpr double most_solve_error = 1e-5;

/// A new factor costs about a step for each row, and an update makes each later solve dearer.
int updates_per_factor(Index rows) { return narrow<int>(std::clamp<Index>(rows / 30, 100, 3000)); }

}  // namespace

struct BasisFactor::Coin {
  std::optional<CoinFactorization> lu;
  CoinIndexedVector work;
  CoinIndexedVector vector;
  double room = 1;
  Index solves = 0;

  void put(std::span<const Entry> entries) {
    for (int k = 0; const auto& [row, value] : entries) {
      vector.getIndices()[k] = row;
      vector.denseVector()[k++] = value;
    }
    vector.setNumElements(narrow<int>(entries.size()));
    vector.setPackedMode(true);
  }

  void take(std::vector<Entry>& entries) {
    entries.resize(vector.getNumElements());
    for (std::size_t k = 0; k < entries.size(); ++k)
      entries[k] = {vector.getIndices()[k], std::exchange(vector.denseVector()[k], 0)};
    vector.setNumElements(0);
  }

  /// It also lets the factor choose its loops by how dense the solutions have been.
  double count_solve(std::size_t nonzeros) {
    constexpr Index solves_between_choices = 128;
    if (++solves % solves_between_choices == 0) lu->checkSparse();
    constexpr double reached_entry = 20;
    return reached_entry * static_cast<double>(nonzeros) + std::pow(lu->numberDense(), 2) +
           lu->pivots();
  }
};

BasisFactor::BasisFactor(const ColumnMatrix& matrix)
    : matrix_(matrix), coin_(std::make_unique<Coin>()) {
  const int capacity = narrow<int>(matrix.rows() + updates_per_factor(matrix.rows()) + 1);
  coin_->work.reserve(capacity);
  coin_->vector.reserve(capacity);
}

BasisFactor::~BasisFactor() = default;

void BasisFactor::copy_column(Index variable, std::vector<Entry>& entries) const {
  if (variable < matrix_.columns()) return matrix_.copy_column(variable, entries);
  entries.assign(1, {narrow<std::int32_t>(variable - matrix_.columns()), -1});
}

std::vector<int> BasisFactor::decompose(const std::vector<Index>& variables, bool may_go_dense) {
  std::vector<int> rows;
  std::vector<int> columns;
  Vector values;
  std::vector<Entry> entries;
  for (int k = 0; k < std::ssize(variables); ++k) {
    copy_column(variables[k], entries);
    for (const auto& [i, a] : entries) {
      rows.push_back(i);
      columns.push_back(k);
      values.push_back(a);
    }
  }
  std::vector<int> positions(variables.size(), -1);
  constexpr int out_of_room = -99;
  constexpr Index least_area = 20'000;
  const int area = narrow<int>(3 * (matrix_.rows() + std::ssize(rows)) + least_area);
  for (; !rows.empty(); coin_->room *= 2) {
    narrow<int>(std::llround(2 * coin_->room * area));
    CoinFactorization& lu = coin_->lu.emplace();
    lu.maximumPivots(updates_per_factor(matrix_.rows()));
    if (!may_go_dense) {
      lu.setDenseThreshold(0);
      lu.zeroTolerance(cancelled);
    }
    const int code = lu.factorize(narrow<int>(matrix_.rows()), narrow<int>(variables.size()),
                                  narrow<int>(rows.size()), area, 2 * area, rows.data(),
                                  columns.data(), values.data(), positions.data(), coin_->room);
    cost_of_factor_ =
        cost::lu_factor(lu.numberElementsL(), to_double(matrix_.rows() + std::ssize(rows))) +
        std::pow(lu.numberDense(), 3) * cost::dense_flop;
    cost_ += cost_of_factor_;
    if (code == 0) lu.goSparse();
    if (code != out_of_room) break;
  }
  return positions;
}

/// LAPACK takes any pivot but zero, so only a solve shows whether a dense part is singular.
bool BasisFactor::is_accurate() {
  if (coin_->lu->numberDense() == 0) return true;
  Vector right(matrix_.rows());
  std::vector<Entry> entries;
  for (Index p = 0; p < matrix_.rows(); ++p) {
    copy_column(basic_[p], entries);
    for (const auto& [i, a] : entries) right[i] += a * (1 + lot_of(p));
  }
  entries.clear();
  for (std::int32_t i = 0; i < matrix_.rows(); ++i) entries.push_back({i, right[i]});
  coin_->put(entries);
  coin_->lu->updateColumn(&coin_->work, &coin_->vector);
  coin_->take(entries);
  return std::ssize(entries) == matrix_.rows() && std::ranges::all_of(entries, [](Entry entry) {
           return std::abs(entry.value - 1 - lot_of(entry.row)) <= most_solve_error;
         });
}

std::vector<Index> BasisFactor::factor(std::vector<Index> variables) {
  const Index rows = matrix_.rows();
  std::vector<Index> left_out;
  ++factorizations_;
  constexpr int most_repairs = 20;  // Then the activities alone are the basis.
  int repairs = 0;
  // Only the sparse elimination tells which columns depend on others.
  for (bool may_go_dense = std::ssize(variables) == rows; rows > 0;) {
    const std::vector<int> positions = decompose(variables, may_go_dense);
    const bool is_whole = std::ssize(variables) == rows && std::ranges::min(positions) >= 0 &&
                          coin_->lu->status() == 0;
    if (!is_whole && std::exchange(may_go_dense, false)) continue;
    basic_.resize(rows);
    std::iota(basic_.begin(), basic_.end(), matrix_.columns());
    for (std::size_t k = 0; k < variables.size(); ++k) {
      if (positions[k] >= 0) basic_[positions[k]] = variables[k];
      if (positions[k] < 0) left_out.push_back(variables[k]);
    }
    if (is_whole && is_accurate()) break;
    may_go_dense = !is_whole;
    if (is_whole) continue;
    if (++repairs > most_repairs) std::iota(basic_.begin(), basic_.end(), matrix_.columns());
    variables = basic_;
  }
  return left_out;
}

std::span<const Entry> BasisFactor::column(Index variable) {
  copy_column(variable, column_);
  if (column_.empty()) return column_;
  coin_->put(column_);
  coin_->lu->updateColumnFT(&coin_->work, &coin_->vector);
  coin_->take(column_);
  cost_ += coin_->count_solve(column_.size());
  return column_;
}

std::span<const Entry> BasisFactor::sum_of_rows(std::span<const Entry> multiples) {
  coin_->put(multiples);
  coin_->lu->updateColumnTranspose(&coin_->work, &coin_->vector);
  coin_->take(row_);
  cost_ += coin_->count_solve(row_.size());
  return row_;
}

void BasisFactor::exchange(Index variable, Entry pivot) {
  basic_[pivot.row] = variable;
  CoinFactorization& lu = *coin_->lu;
  if (lu.pivots() < lu.maximumPivots() &&
      lu.replaceColumn(&coin_->work, pivot.row, pivot.value) == 0) {
    return;
  }
  std::fill_n(coin_->work.denseVector(), coin_->work.capacity(), 0);
  coin_->work.setNumElements(0);
  factor(basic_);
}

}  // namespace widelp

#else

namespace widelp {

struct BasisFactor::Coin {};

BasisFactor::BasisFactor(const ColumnMatrix& matrix) : matrix_(matrix) {
  throw Error(Error::Kind::internal, "this build has no Clp");
}
BasisFactor::~BasisFactor() = default;
std::vector<Index> BasisFactor::factor(std::vector<Index> variables) { return variables; }
std::span<const Entry> BasisFactor::column(Index /*variable*/) { return column_; }
std::span<const Entry> BasisFactor::sum_of_rows(std::span<const Entry> /*multiples*/) {
  return row_;
}
void BasisFactor::exchange(Index /*variable*/, Entry /*pivot*/) {}

}  // namespace widelp

#endif
