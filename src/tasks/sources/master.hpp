#pragma once

#include <bit>

#include "tasks/resolve.hpp"
#include "tasks/sources/sources.hpp"

namespace widelp {

/// The restricted LP of a source: a copy of the stored model, and then what the source has given.
/// It keeps the clock and the best answer. All functions but the accessors are collective.
class Master {
 public:
  /// `method` names the source in the log, in the result and in checkpoints.
  Master(const SourceTask& task, Sourced::Kind kind, std::string method);

  /// Runs the rounds, which return a verdict. `state` gives what a checkpoint needs of the source.
  SourceOutcome run(const std::function<Result()>& rounds, const std::function<Vector()>& state);

  /// From the last point. At a limit it throws Stopped.
  Result solve();
  void erase_columns(const Marks& columns);
  void erase_rows(const Marks& rows);

  /// A result of this model, cut down to the stored part. Its `sourced` has only the kind.
  [[nodiscard]] Result stored_part(const Result& result) const;
  void count_round(const Quality& quality);
  /// What `state` gave, if the start is a checkpoint of a source. One of another kind is an error.
  [[nodiscard]] std::span<const double> saved_state() const;

  const SourceTask& task;
  Control control;
  Model model;
  Point point;  ///< It follows the model's columns and rows: whoever appends one extends it.
  bool has_point = false;
  Result best;

 private:
  Sourced::Kind kind_;
  std::string method_;
  Experience experience_;
};

/// Reads a source's state from a checkpoint. Whole numbers are stored by their bits.
class StateReader {
 public:
  explicit StateReader(std::span<const double> state) : rest_(state) {}

  [[nodiscard]] bool empty() const { return rest_.empty(); }
  double number();
  Index whole() { return std::bit_cast<Index>(number()); }
  /// What `put_entries` wrote, each in a row below `rows`.
  std::vector<Entry> entries(Index rows);

 private:
  std::span<const double> rest_;
};

inline double as_bits(Index whole) { return std::bit_cast<double>(whole); }
void put_entries(Vector& state, std::span<const Entry> entries);

/// Tells columns, or rows, apart. The entries are canonical.
Index hash_of(double first, double second, std::span<const Entry> entries);

/// Runs the caller's routine, and names it in the error if it throws.
void call_source(std::string_view name, const std::function<void()>& call);

/// A view of what a source has given, by columns or by rows.
struct Compressed {
  std::span<const std::int64_t> starts;
  std::span<const std::int32_t> positions;
  std::span<const double> values;  ///< Empty if all are 1.

  /// Throws unless there are `count` lines, one after the other. `source` begins the message.
  void require_shape(std::string_view source, Index count) const;
  /// Why line k is not valid, if its positions must be below `length`; empty if it is.
  [[nodiscard]] std::string fault(Index k, Index length, std::string_view position_kind) const;
  void copy(Index k, std::vector<Entry>& canonical) const;
};

/// Throws unless an optional array has `count` items, or none.
void require_none_or(std::string_view source, std::string_view array, std::size_t size,
                     Index count);

}  // namespace widelp
