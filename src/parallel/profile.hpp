#pragma once

#include <array>
#include <chrono>
#include <string_view>
#include <utility>

#include "parallel/index.hpp"

namespace widelp {

/// `reduction` is the time inside collectives, waiting for other ranks included.
enum class Phase { other, pricing, assembly, reduction, factorization, linear_solve, line_search };

inline constexpr std::array<std::string_view, 7> phase_names = {
    "other", "pricing", "assembly", "reduction", "factorization", "linear_solve", "line_search"};

inline double wall_seconds() {
  return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

/// These tell a preloaded profiler, such as jobs/probe, that a phase goes on, or a solve begins.
void announce(Phase phase);
void announce_solve();

/// Where one rank's time and traffic went. Times are exclusive: an inner phase pauses the outer.
/// A collective is counted under the phase that called it.
class Profile {
 public:
  struct Totals {
    double seconds = 0;
    Index calls = 0;
    Index collectives = 0;
    Index bytes = 0;
  };

  /// What this rank has done, by counts that do not depend on a clock.
  struct Work {
    Index priced = 0;    ///< Entries of A in pricing passes.
    Index factored = 0;  ///< Entries of the matrices from which factors were made.
    Index pivots = 0;
    double cost = 0;  ///< Of iterations, solves and pivots, in the unit of normal/cost.hpp.
  } work;

  class [[nodiscard]] Scope {
   public:
    Scope(Profile& profile, Phase phase) : profile_(profile), outer_(profile.switch_to(phase)) {
      ++profile.current().calls;
      announce(phase);
    }
    ~Scope() {
      profile_.switch_to(outer_);
      announce(outer_);
    }
    Scope(const Scope&) = delete;
    Scope& operator=(const Scope&) = delete;

   private:
    Profile& profile_;
    Phase outer_;
  };

  void count_collective(Index bytes) {
    ++current().collectives;
    current().bytes += bytes;
  }

  /// In the order of `phase_names`, up to now.
  const std::array<Totals, phase_names.size()>& totals() {
    switch_to(phase_);
    return totals_;
  }

  void reset() {
    switch_to(phase_);
    totals_ = {};
    work = {};
    announce_solve();
  }

 private:
  Totals& current() { return totals_[static_cast<std::size_t>(phase_)]; }

  Phase switch_to(Phase phase) {
    const double now = wall_seconds();
    current().seconds += now - std::exchange(since_, now);
    return std::exchange(phase_, phase);
  }

  std::array<Totals, phase_names.size()> totals_{};
  Phase phase_ = Phase::other;
  double since_ = wall_seconds();
};

}  // namespace widelp
