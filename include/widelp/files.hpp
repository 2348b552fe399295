// Models, solutions and checkpoints in files, which any number of ranks can read back.
// A function that takes Ranks or a Problem is collective. A file appears whole or not at all.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "widelp/problem.hpp"
#include "widelp/solution.hpp"

namespace widelp {

struct ReadOptions {
  /// In MPS, a negative upper bound with no lower bound makes the lower bound −∞. With this, it
  /// stays 0, as in HiGHS and GLPK, and the model is infeasible.
  bool negative_upper_keeps_lower = false;
  RowLayout row_layout = RowLayout::whole;
};

/// Reads MPS or CPLEX LP, plain or compressed, .wlp or .petsc. The ranks get consecutive columns,
/// with about equal numbers of non-zeros. An interruption throws an input error. The path `-` is
/// the standard input of rank 0.
Problem read_model(const Ranks& ranks, const std::string& path, const Callbacks& callbacks = {},
                   const ReadOptions& options = {});

/// Writes the format, and the compression, that the extension names.
void write_model(const Problem& problem, const std::string& path);

/// Reads a file of widelp's or of HiGHS's, matching its lines to the problem by name.
Solution read_solution(const Problem& problem, const std::string& path);

/// Reads `x`, and `row_duals` if there are any, from a solution file, from `name value` lines or
/// from the two columns of a CSV file. Columns that are not named are 0.
Solution read_point(const Problem& problem, const std::string& path);

/// The same, or else `basis` alone from a basis file of MPS or of HiGHS.
Solution read_start(const Problem& problem, const std::string& path);

/// Writes HiGHS's raw layout. With `nonzeros_only`, columns whose value is 0 are left out, and so
/// are all reduced costs and the basis. The result of a source of columns is always written so.
void write_solution(const Problem& problem, const Result& result, const std::string& path,
                    bool nonzeros_only = false);

/// Writes the MPS basis format.
void write_basis(const Problem& problem, const Basis& basis, const std::string& path);

/// Writes a table of the columns' costs and the rows' sides, each with its range.
void write_ranging(const Problem& problem, const Result& vertex, const Ranging& ranging,
                   const std::string& path);

/// Writes the conflict's rows and bounds as a model without costs, as `write_model` does.
void write_conflict(const Problem& problem, const Conflict& conflict, const std::string& path);

/// The words for a status in a solution file, such as "Time limit reached".
std::string_view status_text(Status status);

/// Later solves save where they stand: every `interval` seconds, at a limit and when interrupted.
/// An empty path ends that.
void save_checkpoints(Problem& problem, const std::string& path, double interval = 600);

/// The next solve or projection goes on from a checkpoint of this very model, with any method.
/// Returns the iterations that were done before, which count towards its limit.
std::int64_t resume(Problem& problem, const std::string& path);

// For a program that would rather refuse a bad path before a long solve than after it.

/// Throws an input error unless `write_model` knows the extension.
void require_model_extension(const std::string& path);
/// Throws an input error if no file could be written there. Changes nothing.
void require_writable(const Ranks& ranks, const std::string& path);
/// Whether both paths lead to one regular file, or would once it exists.
bool is_same_file(const std::string& a, const std::string& b);
/// Whether the path is a device or a pipe, where a second file follows the first.
bool is_stream(const Ranks& ranks, const std::string& path);

// For a program's own small files, which rank 0 alone needs to see.

/// All lines, on every rank, decoded as those of a model are. It stops after the line that exceeds
/// `most_bytes`, counting one byte for each line's end.
std::vector<std::string> read_lines(const Ranks& ranks, const std::string& path,
                                    std::int64_t most_bytes);
/// Writes the text of rank 0.
void write_text(const Ranks& ranks, const std::string& path, std::string_view text);

}  // namespace widelp
