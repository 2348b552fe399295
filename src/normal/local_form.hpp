#pragma once

#include <memory>

#include "model/standard_form.hpp"
#include "normal/local_equations.hpp"

namespace widelp {

/// A split copy of a form with whole rows: its columns have moved to the ranks of their blocks, so
/// an iteration reduces only the border. Every function is collective.
class LocalForm final : public FormMap {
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
  [[nodiscard]] Equations& equations() { return equations_; }

 private:
  void copy_matrix(const Vector& scale);
  [[nodiscard]] Vector own_columns(const Vector& whole) const;
  [[nodiscard]] Vector whole_columns(std::span<const double> own) const;
  [[nodiscard]] Vector own_rows(const Vector& whole) const;
  [[nodiscard]] Vector whole_rows(std::span<const double> own) const;

  const FormMap& whole_;
  std::shared_ptr<BlockCholesky> blocks_;
  StandardForm form_;
  LocalEquations equations_;
};

}  // namespace widelp
