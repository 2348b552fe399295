#pragma once

#include <memory>
#include <string>

#include "widelp/problem.hpp"

struct ASL;

namespace widelp {

/// A model in AMPL's .nl format and its answer in the .sol format, by the AMPL Solver Library.
class NlFile {
 public:
  /// Reads the whole model. Refuses a non-linear one, and a discrete one unless `relax` is set.
  NlFile(const std::string& stub, bool relax);

  [[nodiscard]] const std::string& path() const { return path_; }
  [[nodiscard]] bool is_relaxed() const { return is_relaxed_; }

  /// Collective. The ranks take consecutive columns, with about equal numbers of non-zeros.
  [[nodiscard]] Problem problem(const Ranks& ranks) const;

  /// `result` must hold all columns. `number` is AMPL's solve_result_num.
  void write_solution(Result& result, int number, const std::string& message);

 private:
  std::string path_;
  std::unique_ptr<ASL, void (*)(ASL*)> asl_;
  bool is_relaxed_ = false;
};

}  // namespace widelp
