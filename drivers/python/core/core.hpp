#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/unique_ptr.h>

#include <memory>
#include <mutex>

#include "listener.hpp"

namespace widelp::python {

namespace nb = nanobind;

template <class T>
using Array = nb::ndarray<const T, nb::ndim<1>, nb::c_contig, nb::device::cpu>;
using Numbers = const Array<double>&;
using Positions = const Array<std::int64_t>&;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), array.size()};
}

template <class Item>
auto owning_array(std::vector<Item> items) {
  auto held = std::make_unique<std::vector<Item>>(std::move(items));
  const std::span values(*held);
  const nb::capsule owner(held.release(), [](void* vector) noexcept {
    delete static_cast<std::vector<Item>*>(vector);
  });
  return nb::ndarray<nb::numpy, Item, nb::ndim<1>>(values.data(), {values.size()}, owner);
}

Options options_from(const nb::dict& texts);

inline std::string path_from(const nb::bytes& path) { return {path.c_str(), path.size()}; }
inline std::optional<std::string> path_from(const std::optional<nb::bytes>& path) {
  return path ? std::optional(path_from(*path)) : std::nullopt;
}

/// The library serves one thread at a time. A callback may use another problem, hence recursive.
inline std::recursive_mutex library_mutex;

template <class Work>
void without_gil(Work work) {
  const nb::gil_scoped_release released;
  const std::scoped_lock lock(library_mutex);
  work();
}

/// A Problem, and the result of its last solve.
class Core {
 public:
  Core(std::optional<MPI_Fint> comm, bool alone);
  Core(const Core&) = delete;
  Core& operator=(const Core&) = delete;
  ~Core();

  /// Runs `work` on the problem, without the GIL.
  template <class Work>
  void use(Work work) {
    without_gil([&] {
      if (in_use_) throw Error(Error::Kind::input, "a callback must not use its own problem");
      in_use_ = true;
      const std::unique_ptr<bool, void (*)(bool*)> done(&in_use_,
                                                        [](bool* flag) { *flag = false; });
      work(*problem_);
    });
  }

  template <class Member>
  auto get(Member member) {
    std::invoke_result_t<Member, const Problem&> value{};
    use([&](const Problem& problem) { value = std::invoke(member, problem); });
    return value;
  }

  std::unique_ptr<Core> copy();
  void read(const nb::bytes& path);

  /// Uses the problem to set a start, which then holds in place of the last point.
  void give_start(const std::function<void(Problem&)>& give);
  /// Deletes rows or columns. The last point follows them, and the last result is dropped.
  void erase(void (Problem::*member)(Indices), Positions positions);

  nb::dict solve(const nb::dict& texts, bool warm, const std::optional<Array<double>>& point,
                 nb::handle log, nb::handle progress);
  using Solver = std::function<Result(Problem&, const Options&, const Callbacks&)>;
  nb::dict solve_by(const nb::dict& texts, bool warm, nb::handle log, nb::handle progress,
                    const Solver& solver);

  // Of the last result. What is found is also written, if there is a path.
  void write_solution(const nb::bytes& path);
  void write_basis(const nb::bytes& path);
  nb::dict find_conflict(const nb::dict& texts, const std::optional<nb::bytes>& path,
                         nb::handle log);
  nb::dict find_ranging(const nb::dict& texts, const std::optional<nb::bytes>& path);

 private:
  Core() = default;
  [[nodiscard]] const Result& last() const;
  [[nodiscard]] const Result& last_vertex() const;
  void hand_over_last_point();

  std::optional<Problem> problem_;
  std::shared_ptr<Result> last_;
  enum class Start { none, given, last_point } start_ = Start::none;  // That the problem holds.
  bool in_use_ = false;
};

void bind_editing(nb::class_<Core>& type);
void bind_sources(nb::class_<Core>& type);

}  // namespace widelp::python
