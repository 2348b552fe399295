#pragma once

#include <mpi.h>

#include <cstddef>
#include <functional>
#include <memory>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <type_traits>
#include <vector>

#include "parallel/index.hpp"
#include "parallel/profile.hpp"

namespace widelp {

/// Throws unless `code` is MPI_SUCCESS.
void check_mpi(int code, const char* call);

/// A private duplicate of an MPI communicator. Copies share the duplicate and its profile.
///
/// Errors: every collective here begins with one fixed-size reduction, the check-in. A rank whose
/// exception reaches `agree` joins the others' next check-in and says so, and then all ranks throw
/// the same Error. So code under `agree` may throw on any one rank at any point. Two rules follow:
/// call `check_in` right before a collective made directly through MPI or PETSc, and put an `agree`
/// inside the lifetime of any handle whose destructor waits for other ranks.
///
/// A reduction, broadcast or gathering that fits into the check-in takes no second collective.
class Communicator {
 public:
  explicit Communicator(MPI_Comm parent);

  [[nodiscard]] int rank() const;
  [[nodiscard]] int size() const;
  [[nodiscard]] bool is_root() const { return rank() == 0; }
  [[nodiscard]] MPI_Comm handle() const;
  [[nodiscard]] Profile& profile() const;
  Profile::Scope time(Phase phase) const { return {profile(), phase}; }

  /// Runs `work` on every rank. If it throws anywhere, all ranks throw the lowest such rank's
  /// error.
  template <class Work>
  auto agree(Work&& work) const {
    using Value = std::invoke_result_t<Work>;
    if constexpr (std::is_void_v<Value>) {
      run_agreed(std::ref(work));
    } else {
      std::optional<Value> value;
      run_agreed([&] { value.emplace(work()); });
      return std::move(*value);
    }
  }

  /// A barrier that throws if another rank has failed.
  void check_in() const;

  /// Not collective. The flag travels with the next check-in, whatever that is for.
  void raise_flag() const;
  /// Whether a check-in since the last call has carried a flag. All ranks must ask at once.
  [[nodiscard]] bool take_flag() const;

  /// Lets a vector of this length, with some more numbers, fit into each later check-in, unless
  /// it is over a thousand or so. Then about 190 numbers fit, and before any call 60.
  void expect_vectors_of(Index length) const;

  [[nodiscard]] double sum(double value) const;
  [[nodiscard]] double max(double value) const;  ///< NaN on any rank gives NaN.
  [[nodiscard]] double min(double value) const { return -max(-value); }
  [[nodiscard]] Index sum(Index value) const;  ///< Exact below 2⁵³, like the next.
  [[nodiscard]] Index max(Index value) const;
  [[nodiscard]] bool any(bool value) const { return max(value ? 1.0 : 0.0) > 0; }
  [[nodiscard]] bool all(bool value) const { return !any(!value); }

  /// In place, entry by entry. `more_sums` spares a vector its own collective.
  void reduce(std::span<double> sums, std::span<double> maxima,
              std::span<double> more_sums = {}) const;
  void sum_each(std::span<double> values) const { reduce(values, {}); }
  void max_each(std::span<double> values) const { reduce({}, values); }
  void sum_each(std::span<Index> values) const;
  void sum_each(std::span<std::int32_t> values) const;
  void sum_each(std::span<float> values) const;
  void or_each(std::span<std::uint8_t> bits) const;

  /// The sum of `value` over the lower ranks.
  [[nodiscard]] Index sum_below(Index value) const;

  /// `values` has the same length on every rank.
  template <class T>
  void broadcast(std::span<T> values, int root = 0) const {
    broadcast_bytes(std::as_writable_bytes(values), root);
  }

  /// Resizes a vector or a string to the root's length, then fills it.
  template <class Container>
  void broadcast_resized(Container& values, int root = 0) const {
    auto count = values.size();
    broadcast(std::span(&count, 1), root);
    values.resize(count);
    broadcast(std::span(values), root);
  }

  /// One value from each rank, in rank order.
  template <class T>
  [[nodiscard]] std::vector<T> gather_each(const T& value) const {
    std::vector<T> all(size());
    gather_bytes(std::as_bytes(std::span(&value, 1)), std::as_writable_bytes(std::span(all)),
                 std::vector<Index>(size(), sizeof(T)));
    return all;
  }

  /// All ranks' lists, joined in rank order; under 2 GiB in all.
  template <class T>
  [[nodiscard]] std::vector<T> gather_joined(std::span<const T> values) const {
    const auto bytes = gather_each(narrow<Index>(values.size_bytes()));
    Index total = 0;
    for (const Index part : bytes) total += part;
    std::vector<T> all(total / sizeof(T));
    gather_bytes(std::as_bytes(values), std::as_writable_bytes(std::span(all)), bytes);
    return all;
  }

  /// The same into a buffer, where all ranks know how many values each has.
  template <class T>
  void gather_counted(std::span<const T> own, T* all, std::vector<Index> counts) const {
    const std::span joined(all, std::reduce(counts.begin(), counts.end()));
    for (Index& count : counts) count *= sizeof(T);
    gather_bytes(std::as_bytes(own), std::as_writable_bytes(joined), counts);
  }

  /// Sends the next `sent[r]` values to rank r, and takes `received[r]` from it; each under 2³¹ in
  /// all.
  void exchange_counted(std::span<const double> outgoing, const std::vector<Index>& sent,
                        std::span<double> incoming, const std::vector<Index>& received) const;

  /// Sends `outgoing[r]` to rank r, and returns what each rank sent here. Any length will do.
  template <class T>
  [[nodiscard]] std::vector<std::vector<T>> exchange(
      const std::vector<std::vector<T>>& outgoing) const {
    std::vector<std::span<const std::byte>> sent;
    sent.reserve(size());
    for (const auto& part : outgoing) sent.push_back(std::as_bytes(std::span(part)));
    std::vector<std::vector<T>> incoming(size());
    exchange_bytes(sent, [&](int from, Index bytes) {
      incoming[from].resize(bytes / sizeof(T));
      return std::as_writable_bytes(std::span(incoming[from]));
    });
    return incoming;
  }

  /// The same, without a copy of the rank's own part, which is often the largest.
  template <class T>
  void exchange_in_place(std::vector<std::vector<T>>& parts) const {
    std::vector<T> own = std::move(parts[rank()]);
    parts = exchange(parts);
    parts[rank()] = std::move(own);
  }

  /// The same, with what arrives joined in rank order.
  template <class T>
  [[nodiscard]] std::vector<T> exchange_joined(const std::vector<std::vector<T>>& outgoing) const {
    std::vector<T> all;
    for (const auto& part : exchange(outgoing)) all.insert(all.end(), part.begin(), part.end());
    return all;
  }

 private:
  struct State;

  void run_agreed(const std::function<void()>& work) const;
  void send_packet(const Error* own_error = nullptr) const;
  template <class T>
  void reduce_long(std::span<T> values, MPI_Datatype type, MPI_Op op) const;
  void share_in_packet(std::span<const std::byte> own, std::size_t offset,
                       std::span<std::byte> all) const;
  void broadcast_bytes(std::span<std::byte> bytes, int root) const;
  void gather_bytes(std::span<const std::byte> own, std::span<std::byte> all,
                    const std::vector<Index>& counts) const;
  void exchange_bytes(const std::vector<std::span<const std::byte>>& outgoing,
                      const std::function<std::span<std::byte>(int, Index)>& receive_into) const;

  std::shared_ptr<State> state_;
};

}  // namespace widelp
