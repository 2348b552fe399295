#pragma once

#include <vector>

#include "io/output_file.hpp"

namespace widelp {

/// One rank's share of an array in a binary file.
struct ArrayPart {
  Index bytes = 0;
  OutputFile::Producer produce = [](const OutputFile::Sink&) {};
};

/// `count` values of type T, which `fill(put)` gives to `put` one by one when they are written.
template <class T, class Fill>
ArrayPart array_part(Index count, Fill fill) {
  const auto produce = [fill](const OutputFile::Sink& sink) {
    std::vector<T> piece(4096);
    std::size_t held = 0;
    const auto flush = [&] {
      sink({reinterpret_cast<const char*>(piece.data()), held * sizeof(T)});
      held = 0;
    };
    fill([&](T value) {
      piece[held++] = value;
      if (held == piece.size()) flush();
    });
    flush();
  };
  return count > 0 ? ArrayPart{count * Index{sizeof(T)}, produce} : ArrayPart{};
}

/// Values that lie in memory as they are to be stored, and stay there until they are written.
template <class Values>
ArrayPart stored_part(const Values& values) {
  const std::string_view bytes(reinterpret_cast<const char*>(values.data()),
                               values.size() * sizeof(*values.data()));
  return {std::ssize(bytes), [bytes](const OutputFile::Sink& sink) { sink(bytes); }};
}

/// An array that all ranks have is written by rank 0.
inline ArrayPart from_root(const Communicator& comm, const ArrayPart& part) {
  return comm.is_root() ? part : ArrayPart{};
}

}  // namespace widelp
