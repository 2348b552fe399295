// Columns and rows that are made when a solve asks for them. docs/sources.md describes their use.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "widelp/error.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// A column of cost c and entries a would gain if `cost_weight` · c − aᵀ · `rows` is negative. That
/// figure is its *reduced cost*.
struct Prices {
  std::span<const double> rows;
  /// 1 in a minimization, −1 in a maximization, and 0 for a Farkas ray, which asks for columns that
  /// make the rows feasible.
  double cost_weight = 1;
};

/// What both sources of columns take. It must be the same on every rank.
struct PoolOptions {
  /// For the columns that are held, on all ranks together. By default, a quarter of free memory.
  std::optional<double> bytes{};
  /// No optimum has a larger sum of the source's columns. With it, the log bounds the optimum.
  double most_total = std::numeric_limits<double>::infinity();
};

/// Columns numbered from 0, any of which any rank can make, and which are the same each time.
struct ColumnRule {
  std::int64_t count = 0;
  /// Appends these columns, whose numbers increase, to `columns`. Keys are not needed.
  std::function<void(std::span<const std::int64_t> numbers, SourceColumns& columns)> make{};
  /// Optional. Fills in the reduced costs of the columns from `first` on. No verdict rests on it.
  std::function<void(const Prices& prices, std::int64_t first, std::span<double> reduced_costs)>
      price{};
  std::vector<std::int64_t> first_columns{};  ///< To begin with; the same on every rank.
  PoolOptions pool{};
};

/// Columns without upper bounds, of which only the caller's search knows.
struct ColumnOracle {
  /// Called on every rank with the same prices. If any column would gain, some rank must append
  /// such a one. It may return a number that no reduced cost of its share is below.
  std::function<std::optional<double>(const Prices& prices, SourceColumns& columns)> find{};
  PoolOptions pool{};
};

/// Rows in compressed sparse row form, whose columns are counted over all ranks.
struct SourceRows {
  std::vector<double> lower{};  ///< Empty means −infinity, like the next +infinity.
  std::vector<double> upper{};
  std::vector<std::int64_t> starts{0};
  std::vector<std::int32_t> columns{};
  std::vector<double> values{};
  std::vector<std::int64_t> keys{};  ///< The caller's own, or empty.
};

struct RowOracle {
  /// Called on every rank with the same x, which has all ranks' columns. If x violates any row, or
  /// as a ray leads out of any, some rank must append such a one.
  std::function<void(std::span<const double> x, bool is_ray, SourceRows& rows)> find{};
};

/// A source has thrown or has given bad data, or its solve has failed in another way.
class SourceError : public Error {
 public:
  SourceError(const Error& cause, Result best)
      : Error(cause), best_(std::make_shared<const Result>(std::move(best))) {}
  /// The best point found, with the status `interrupted`.
  [[nodiscard]] const Result& best() const noexcept { return *best_; }

 private:
  std::shared_ptr<const Result> best_;
};

}  // namespace widelp
