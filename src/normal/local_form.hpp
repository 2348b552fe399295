#pragma once

#include <memory>

#include "model/standard_form.hpp"
#include "normal/normal_equations.hpp"

namespace widelp {

/// A form whose columns have moved to the ranks of their blocks, with its normal equations. A rank
/// has only its own local rows and the linking rows, so an iteration reduces nothing else.
///
/// A solve applies the factor once, and leaves refinement to the method. Against A D Aᵀ it would
/// only chase the rounding errors of the long columns' products. Every function is collective.
class LocalForm final : public FormMap, public Equations {
 public:
  /// Null unless `equations`, which are those of `whole`, choose blocks that hold most of the rows
  /// and load the ranks evenly, and there is memory for the copy. Both must outlive the result.
  static std::unique_ptr<LocalForm> find(const FormMap& whole, NormalEquations& equations);

  LocalForm(const FormMap& whole, std::shared_ptr<BlockCholesky> blocks);

  [[nodiscard]] const StandardForm& form() const override { return form_; }
  [[nodiscard]] Point to_user(const Iterate& iterate) const override;
  [[nodiscard]] double objective_to_user(double value) const override {
    return whole_.objective_to_user(value);
  }
  [[nodiscard]] Iterate from_whole(const Iterate& iterate) const;

  void update(std::span<const double> weights, std::span<const double> shifts) override;
  Outcome solve(std::span<const double> rhs, std::span<double> d, double tolerance) override {
    solve_trusting(rhs, d, tolerance);
    return {};
  }
  void solve_trusting(std::span<const double> rhs, std::span<double> d, double tolerance) override;
  void release_memory() override {}
  [[nodiscard]] double work() const override { return work_; }

 private:
  void copy_matrix(const Vector& scale);
  [[nodiscard]] Vector own_columns(const Vector& whole) const;
  [[nodiscard]] Vector whole_columns(std::span<const double> own) const;
  [[nodiscard]] Vector own_rows(const Vector& whole) const;
  [[nodiscard]] Vector whole_rows(std::span<const double> own) const;

  const FormMap& whole_;
  std::shared_ptr<BlockCholesky> blocks_;
  StandardForm form_;

  // Of the last update.
  std::optional<bool> is_factored_;
  double work_ = 0;
};

}  // namespace widelp
