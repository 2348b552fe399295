#pragma once

#include <memory>
#include <optional>

#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"
#include "normal/poller.hpp"

namespace widelp {

/// A factor that costs more passes over A has rivals that need whole rows, such as PDHG.
inline constexpr double passes_of_expensive_factor = 2000;

/// The normal equations of a split form. A rank factors its own blocks, and only the border is
/// summed.
///
/// A solve applies the factor once, and reports no residual: refinement is left to the method.
/// Against A D Aᵀ it would only chase the rounding errors of the dense columns' products. Every
/// function is collective, and the form must outlive this.
class LocalEquations final : public Equations {
 public:
  /// Analyzes the form's blocks, and refuses those whose factor does not fit in memory. `uses` is
  /// the number of factorizations expected.
  LocalEquations(const StandardForm& form, const NormalSettings& settings, double uses);
  /// For a form whose rows are those of `blocks`, and whose last columns are its columns.
  LocalEquations(const StandardForm& form, std::shared_ptr<BlockCholesky> blocks);

  void update(std::span<const double> weights, std::span<const double> shifts) override;
  Outcome solve(std::span<const double> rhs, std::span<double> d, double tolerance) override {
    solve_trusting(rhs, d, tolerance);
    return {};
  }
  void solve_trusting(std::span<const double> rhs, std::span<double> d, double tolerance) override;
  void release_memory() override {}
  [[nodiscard]] double work() const override { return work_; }
  /// Whether a factor costs thousands of passes over A, as with blocks of no structure.
  [[nodiscard]] bool are_expensive() const;

 private:
  [[nodiscard]] std::span<const double> by_node(std::span<const double> by_row);

  const StandardForm& form_;
  std::optional<Poller> poller_;
  std::shared_ptr<BlockCholesky> blocks_;
  std::span<const std::int32_t> rows_;  // At each node. Empty where the rows are the nodes.
  Vector nodes_;

  // Of the last update.
  std::optional<bool> is_factored_;
  double work_ = 0;
};

}  // namespace widelp
