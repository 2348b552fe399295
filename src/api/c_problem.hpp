// What the functions of widelp.h share.
#pragma once

#include <functional>
#include <optional>

#include "widelp/problem.hpp"
#include "widelp/widelp.h"

struct widelp_problem {
  widelp::Problem problem;
  widelp::Options options{};
  widelp::Callbacks callbacks{};
  std::optional<widelp::Result> last{};
  std::optional<widelp::Conflict> conflict{};
  widelp::PoolOptions pool{};
  /// Of the start that the problem has for its next solve.
  enum class Start { none, given, last_point } start = Start::none;

  /// Collective. Lets the problem hold the last point, which then follows its deletions.
  void hand_over_last_point();
  /// Collective. Settles where the solve that follows starts.
  void choose_start(bool is_warm);

  /// Each throws if there is none.
  [[nodiscard]] const widelp::Result& result() const;
  [[nodiscard]] const widelp::Basis& basis() const;
};

namespace widelp {

/// Turns a failure of `work` into a code and the last error.
int code_of(const std::function<void()>& work) noexcept;

/// Runs `work` on all ranks of the problem, and does the same.
int agreed_code(const widelp_problem* handle, const std::function<void()>& work) noexcept;

/// Throws if the argument of this name is null.
template <class Pointer>
Pointer non_null(Pointer pointer, const char* name) {
  if (pointer == nullptr) throw Error(Error::Kind::input, std::string(name) + " is NULL");
  return pointer;
}

template <class T>
std::span<T> c_array(T* data, std::int64_t count, const char* name) {
  if (count < 0)
    throw Error(Error::Kind::input, std::string(name) + " has the length " + std::to_string(count));
  return {count == 0 ? data : non_null(data, name), static_cast<std::size_t>(count)};
}

inline std::span<const double> optional_c_array(const double* data, std::int64_t count,
                                                const char* name) {
  return c_array(data, data == nullptr ? 0 : count, name);
}

/// Throws unless the part of this name has `count` entries.
template <class T>
void copy_out(std::span<const T> part, const char* name, std::int64_t count, T* target) {
  if (std::ssize(part) != count) {
    throw Error(Error::Kind::input, std::string(name) + " has " + std::to_string(part.size()) +
                                        " entries, not " + std::to_string(count));
  }
  std::copy(part.begin(), part.end(), c_array(target, count, "values").begin());
}

}  // namespace widelp
