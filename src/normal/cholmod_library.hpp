#pragma once

#include <cholmod.h>

#include <memory>
#include <span>

#include "normal/pattern.hpp"

namespace widelp {

/// CHOLMOD's settings and workspace, and the calls that both of its users make.
class Cholmod {
 public:
  struct Free {
    cholmod_common* common;
    void operator()(cholmod_factor* factor) const { cholmod_l_free_factor(&factor, common); }
  };
  struct Size {
    double flops = 0;
    double entries = 0;
    double cost = 0;  ///< Of a numeric factorization.
  };
  /// It must not outlive the Cholmod that made it.
  struct Factor {
    std::unique_ptr<cholmod_factor, Free> l;
    Size size;

    [[nodiscard]] std::span<const Index> order() const {
      return {static_cast<const Index*>(l->Perm), l->n};
    }
  };

  Cholmod();
  ~Cholmod();
  Cholmod(const Cholmod&) = delete;
  Cholmod& operator=(const Cholmod&) = delete;

  [[nodiscard]] cholmod_common* common() { return &common_; }
  /// Throws if the last call failed.
  void check() const;

  /// The symbolic factor for an order of the rows, or for that of minimum degree if it is empty.
  Factor analyze(const Pattern& pattern, std::span<const Index> order);

  /// The same for the best order that is worth its price over `uses` factorizations. Collective,
  /// though the ranks' patterns may differ.
  Factor order(Poller& poller, const Pattern& pattern, double uses);

  /// Factors a matrix that is already in the factor's order, plus `shift` · I, up to its first
  /// pivot ≤ 0. A factor by supernodes takes the lower triangle, and one by rows the upper.
  void factor(const Pattern& triangle, std::span<const double> values, double shift,
              Factor& factor);

 private:
  cholmod_common common_{};
};

}  // namespace widelp
