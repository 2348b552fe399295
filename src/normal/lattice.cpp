#include "normal/lattice.hpp"

#include <array>
#include <cmath>
#include <map>
#include <queue>

#include "model/scaling.hpp"

namespace widelp {
namespace {

constexpr std::array window_sizes = {4, 16, 64, 256};  // In unknowns, tried in turn.
constexpr double most_operations = 4e8;
constexpr double fine_step = 0x1p-10;  // In allowances. A shorter one gains nothing.
constexpr double most_steps = 0x1p26;  // Of one unknown. More would cost the reduction its digits.
constexpr double lovasz_share = 0.99;

/// Finds whole numbers z for which the rows aᵀz + b are small. It keeps their QR factor.
class Lattice {
 public:
  Lattice(Index size, double& operations)
      : size_(size), operations_(operations), columns_(size + 1, Vector(size + 1)) {}

  /// `row` is a, and then b.
  void add_row(const Vector& row) {
    for (Index j = 0; j <= size_; ++j) columns_[j][size_] = row[j];
    for (Index k = 0; k < size_; ++k) eliminate(k, size_);
  }

  Vector closest() {
    for (Index k = 0; k <= size_; ++k) {  // The whole numbers that make each column follow it.
      columns_[k].resize(2 * size_ + 1);
      if (k < size_) columns_[k][size_ + 1 + k] = 1;
    }
    for (Index k = 1; k < size_ && operations_ < most_operations;) {
      shorten(k);
      if (std::pow(columns_[k][k], 2) + std::pow(columns_[k][k - 1], 2) >=
          lovasz_share * std::pow(columns_[k - 1][k - 1], 2)) {
        ++k;
        continue;
      }
      std::swap(columns_[k - 1], columns_[k]);
      eliminate(k - 1, k);
      k = std::max<Index>(k - 1, 1);
    }
    shorten(size_);
    return {columns_[size_].end() - size_, columns_[size_].end()};
  }

 private:
  /// Givens's rotation of rows k and `below`, which clears column k in the latter.
  void eliminate(Index k, Index below) {
    if (columns_[k][below] == 0) return;
    const double length = std::hypot(columns_[k][k], columns_[k][below]);
    const double cosine = columns_[k][k] / length;
    const double sine = columns_[k][below] / length;
    for (Index j = k; j <= size_; ++j) {
      Vector& column = columns_[j];
      const double upper = std::exchange(column[k], cosine * column[k] + sine * column[below]);
      column[below] = j == k ? 0 : cosine * column[below] - sine * upper;
    }
    operations_ += to_double(4 * (size_ - k));
  }

  /// By whole multiples of the columns before it.
  void shorten(Index k) {
    for (Index j = k - 1; j >= 0; --j) {
      const double multiple = std::round(columns_[k][j] / columns_[j][j]);
      if (multiple != 0) add_multiple(-multiple, columns_[j], columns_[k]);
      operations_ += to_double(multiple != 0 ? size_ : 4);
    }
  }

  Index size_;
  double& operations_;
  std::vector<Vector> columns_;
};

/// Works in allowances, so an equation is met if its residual is at most 1.
class Fit {
 public:
  explicit Fit(RoundedSystem& system)
      : unknowns_(system.unknowns),
        by_equation_(system.equations.size()),
        by_unknown_(unknowns_.size()),
        steps_(unknowns_.size()),
        coarseness_(system.equations.size()) {
    for (const auto& [residual, allowance] : system.equations)
      residuals_.push_back(residual / allowance);
    for (const auto& [e, k, value] : system.terms)
      by_unknown_[k].push_back({e, value / system.equations[e].allowance});
    for (std::int32_t k = 0; k < std::ssize(unknowns_); ++k) {
      double largest = 0;
      for (const Entry& term : by_unknown_[k]) largest = std::max(largest, std::abs(term.value));
      const auto [value, room] = unknowns_[k];
      const double grown = std::abs(value) * (1 + most_steps * 0x1p-52);  // Past a power of two.
      steps_[k] = std::max(std::nextafter(grown, HUGE_VAL) - grown,
                           nearest_power_of_two(std::min(fine_step / largest, fine_step * room)));
      if (!(steps_[k] < room)) continue;
      for (const auto& [e, a] : by_unknown_[k]) {
        by_equation_[e].push_back(k);
        coarseness_[e] = std::max(coarseness_[e], std::abs(a) * steps_[k]);
      }
    }
  }

  void run() {
    for (const int size : window_sizes) {
      std::vector<bool> was_inside(residuals_.size());  // Of a window that could not grow.
      for (std::int32_t e = 0; e < std::ssize(residuals_) && operations_ < most_operations; ++e) {
        if (std::abs(residuals_[e]) <= 1 || was_inside[e]) continue;
        const std::vector<std::int32_t> window = window_around(e, size);
        improve(window);
        if (std::ssize(window) == size) continue;
        for (const std::int32_t k : window) {
          for (const Entry& term : by_unknown_[k]) was_inside[term.row] = true;
        }
      }
    }
  }

 private:
  /// It grows by the nearest equations, but first by all that a step or so would break.
  [[nodiscard]] std::vector<std::int32_t> window_around(std::int32_t first, Index size) const {
    std::vector<std::int32_t> window;
    std::priority_queue<std::tuple<double, Index, std::int32_t>> frontier;
    for (frontier.emplace(1, 0, first); !frontier.empty();) {
      const std::int32_t e = std::get<2>(frontier.top());
      frontier.pop();
      for (const std::int32_t k : by_equation_[e]) {
        if (std::ssize(window) == size) return window;
        if (std::ranges::find(window, k) != window.end()) continue;
        window.push_back(k);
        for (const Entry& term : by_unknown_[k])
          frontier.emplace(std::min(coarseness_[term.row], 1.0), -std::ssize(window), term.row);
      }
    }
    return window;
  }

  void improve(const std::vector<std::int32_t>& window) {
    const Index size = std::ssize(window);
    Lattice lattice(size, operations_);
    std::map<std::int32_t, std::vector<Entry>> equations;
    Vector row(size + 1);
    for (std::int32_t p = 0; p < size; ++p) {
      const std::int32_t k = window[p];
      for (const auto& [e, a] : by_unknown_[k]) equations[e].push_back({p, a});
      row[p] = std::max(steps_[k] / unknowns_[k].room, 1 / most_steps);
      lattice.add_row(row);
      row[p] = 0;
    }
    for (const auto& [e, terms] : equations) {
      if ((operations_ += to_double(100 + size)) > most_operations) return;
      std::ranges::fill(row, 0);
      for (const auto& [p, a] : terms) row[p] = a * steps_[window[p]];
      row[size] = residuals_[e];
      lattice.add_row(row);
    }

    Vector moves = lattice.closest();
    for (Index p = 0; p < size; ++p) {
      const auto [value, room] = unknowns_[window[p]];
      moves[p] = (value + moves[p] * steps_[window[p]]) - value;
      if (!(std::abs(moves[p]) <= room)) return;
    }
    const auto moved = [&](double residual, const std::vector<Entry>& terms) {
      for (const auto& [p, a] : terms) residual += a * moves[p];
      return residual;
    };
    const auto excess = [](double r) { return std::pow(std::max(std::abs(r) - 1, 0.0), 2); };
    double gain = 0;
    for (const auto& [e, terms] : equations)
      gain += excess(residuals_[e]) - excess(moved(residuals_[e], terms));
    if (!(gain > 0)) return;
    for (const auto& [e, terms] : equations) residuals_[e] = moved(residuals_[e], terms);
    for (Index p = 0; p < size; ++p) {
      unknowns_[window[p]].value += moves[p];
      unknowns_[window[p]].room -= std::abs(moves[p]);
    }
  }

  std::vector<RoundedSystem::Unknown>& unknowns_;
  std::vector<std::vector<std::int32_t>> by_equation_;  // The unknowns that can move.
  std::vector<std::vector<Entry>> by_unknown_;
  Vector residuals_;
  Vector steps_;
  Vector coarseness_;  // The most that one step changes each residual.
  double operations_ = 0;
};

}  // namespace

void fit_doubles(RoundedSystem& system) { Fit(system).run(); }

}  // namespace widelp
