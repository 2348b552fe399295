#pragma once

#include <string>
#include <string_view>

#include "console.hpp"
#include "widelp/report.hpp"
#include "widelp/result.hpp"

namespace widelp {

/// A line of a summary, with its label in the first column.
void print_entry(const Console& console, std::string_view label, const std::string& text);

void print_banner(const Console& console, const Ranks& ranks);

/// Prints one line for each iteration, under a heading.
class IterationLog {
 public:
  IterationLog(const Console& console, std::int64_t model_columns)
      : console_(console), columns_(model_columns) {}
  void print(const Progress& progress);

 private:
  Console console_;
  std::int64_t columns_;
  bool has_heading_ = false;
  bool has_note_ = false;
};

void print_primal_quality(const Console& console, const Quality& quality);
void print_quality(const Console& console, const Quality& quality);
/// `remedies` says what this interface offers for an infeasible model.
void print_summary(const Console& console, const Result& result, const RunRecord& run,
                   std::string_view remedies);

}  // namespace widelp
