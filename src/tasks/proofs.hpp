#pragma once

#include "model/derived_model.hpp"
#include "model/scaling.hpp"
#include "strategy/control.hpp"

namespace widelp {

/// How much each row weighs in a Farkas ray, whatever the row's units.
Vector row_weights(const Vector& dual_ray, const Scaling& scaling);

/// Looks for a checked proof that a model has no optimum. Every function is collective.
class Prover {
 public:
  /// The arguments must outlive this. A model with spread rows needs its `split` into blocks.
  Prover(const Model& model, const Options& options, Control& control,
         const DerivedModel* split = nullptr)
      : model_(model),
        split_(split),
        laid_out_(split != nullptr ? split->model : model),
        options_(options),
        control_(control) {}

  /// Tries the point where a method gave up, since a diverging iterate is often a proof already.
  /// Then, the first time, solves auxiliary models, each with a copy of A.
  bool refutes(const Point& last);

  /// Whether these multipliers are a Farkas ray as they stand. It solves nothing.
  bool refutes_at_once(const Vector& y);

  /// Looks for a Farkas ray alone, for a model that is feasible within the tolerance.
  bool refutes_narrowly();

  /// Terms can be so large that their rounding would hide a contradiction. If an optimum passes
  /// only by the allowance for such terms, this looks for the ray that would overturn it.
  bool overturns(const Result& optimum);

  [[nodiscard]] bool has_proof() const { return farkas_ray_ || improving_ray_; }

  /// After one of these has succeeded: the verdict and its ray. An infeasible model keeps the best
  /// x.
  Result verdict(const Result& best);

 private:
  const Scaling& scaling();
  [[nodiscard]] Point to_model(const Point& auxiliary) const;
  [[nodiscard]] bool has_room() const;
  void solve_auxiliary(const Model& auxiliary, const std::function<bool(const Point&)>& settles);
  /// With huge terms, no point may be feasible under the fixed cap, though there is no ray.
  enum class Wanted { ray, ray_or_point };
  void decide_feasibility(Wanted wanted = Wanted::ray_or_point);
  [[nodiscard]] bool is_optimum_at_zero(const Model& auxiliary, const Point& point) const;
  void try_heaviest_rows(const Vector& y);
  void find_improving_ray();

  const Model& model_;
  const DerivedModel* split_;
  const Model& laid_out_;  // The source of the auxiliary models.
  const Options& options_;
  Control& control_;
  std::optional<Scaling> scaling_;
  bool has_searched_ = false;
  std::optional<Vector> feasible_x_;
  std::optional<Vector> farkas_ray_;
  std::optional<Vector> improving_ray_;
};

}  // namespace widelp
