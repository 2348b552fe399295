#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "io/text/name_table.hpp"
#include "model/model.hpp"

namespace widelp {

/// The rank that a name's hash selects.
inline int holder_of_name(std::string_view name, const Communicator& comm) {
  return static_cast<int>((hash_name(name) >> 32) * static_cast<std::uint64_t>(comm.size()) >> 32);
}

/// Collective. For each name, its number in the `table` of that rank, as `answer` puts it there.
std::vector<Index> ask_name_holders(const Communicator& comm, const NameTable& table,
                                    std::span<const std::string_view> names,
                                    const std::function<Index(Index number)>& answer);

/// A map from names to numbers, spread over the ranks by hash, so that none holds all names.
/// Every call is collective. Each rank passes its own batch, which may be empty; memory in
/// transit is proportional to the batches.
class NameDirectory {
 public:
  static constexpr Index absent = -1;

  explicit NameDirectory(Communicator comm) : comm_(std::move(comm)) {}

  /// Maps each column's name, given or default, to its global number.
  static NameDirectory of_columns(const Model& model);
  /// The same for the rows, whole or spread. Two of one name are an error in the file at `path`.
  static NameDirectory of_rows(const Model& model, const std::string& path);

  /// Gives names[k] the number `first + k` unless it has one, and returns the number of each name.
  /// Lower ranks come first.
  std::vector<Index> insert(std::span<const std::string_view> names, Index first);

  /// The number of each name, or `absent`.
  [[nodiscard]] std::vector<Index> find(std::span<const std::string_view> names) const;

  /// How many names this rank holds, and roughly their bytes.
  [[nodiscard]] Index local_size() const { return table_.size(); }
  [[nodiscard]] Index local_bytes() const { return table_.bytes() + 8 * numbers_.size(); }

 private:
  /// Inserts `name_of(k)` for this rank's numbers k. Returns a name that had a number, if any.
  std::string insert_all(Range numbers, const std::function<std::string(Index)>& name_of);

  Communicator comm_;
  NameTable table_;
  Buffer<Index> numbers_;
};

}  // namespace widelp
