// The envelope of .wlp files and checkpoints: a header, arrays, and a checksum of all that.
// docs/formats.md gives the layout.
#pragma once

#include <bit>
#include <string>
#include <string_view>
#include <vector>

#include "io/binary/array_output.hpp"
#include "io/binary/binary_input.hpp"

namespace widelp {

static_assert(std::endian::native == std::endian::little,
              "values are stored as they lie in memory");

struct ContainerFormat {
  std::string_view magic;  ///< Eight bytes.
  std::string_view name;   ///< For messages, such as "a checkpoint".
  Index version;
  Index arrays;
};

/// Collective. Each array is the ranks' parts in rank order. Commits the file.
void write_container(const Communicator& comm, OutputFile& file, const ContainerFormat& format,
                     const std::vector<ArrayPart>& arrays);

/// A container whose version, lengths and checksum were found right. Only opening is collective.
class Container {
 public:
  Container(const Communicator& comm, const std::string& path, const ContainerFormat& format);

  [[nodiscard]] const BinaryInput& input() const { return input_; }

  template <class T>
  [[nodiscard]] Index length(Index array) const {
    const Index bytes = offsets_[array + 1] - offsets_[array];
    input_.require(bytes % sizeof(T) == 0, "an array ends inside a value");
    return bytes / Index{sizeof(T)};
  }

  template <class T>
  [[nodiscard]] ArrayCursor<T> cursor(Index array, Range items) const {
    require_items<T>(array, items);
    return {input_, offsets_[array], items};
  }

  template <class T>
  [[nodiscard]] std::vector<T> read(Index array, Range items) const {
    require_items<T>(array, items);
    return input_.read<T>(offsets_[array] + items.begin * Index{sizeof(T)}, items.size());
  }

  template <class T>
  [[nodiscard]] std::vector<T> read(Index array) const {
    return read<T>(array, {0, length<T>(array)});
  }

  template <class T>
  [[nodiscard]] T item(Index array, Index k) const {
    return read<T>(array, {k, k + 1}).front();
  }

  /// The first k in [0, count] for which `reached(k)` holds, if it holds from there on.
  static Index first_reaching(Index count, const std::function<bool(Index)>& reached);

 private:
  template <class T>
  void require_items(Index array, Range items) const {
    input_.require(0 <= items.begin && items.begin <= items.end && items.end <= length<T>(array),
                   "a position lies outside its array");
  }

  void read_header(const ContainerFormat& format);
  void verify_checksum(const Communicator& comm) const;

  BinaryInput input_;
  std::vector<Index> offsets_;  // Of each array, and of the checksum.
};

}  // namespace widelp
