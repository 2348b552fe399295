#include "listener.hpp"

#include "held_gil.hpp"
#include "launch.hpp"
#include "model_request.hpp"

namespace widelp::python {

namespace nb = nanobind;

/// Taking the GIL can cost 5 ms when another thread is busy.
constexpr double seconds_between_polls = 0.05;

nb::str decoded(std::string_view text) {
  PyObject* made = PyUnicode_DecodeUTF8(text.data(), std::ssize(text), "backslashreplace");
  if (made == nullptr) throw nb::python_error();
  return nb::steal<nb::str>(made);
}

template <class Call>
void Listener::in_python(Call call) {
  if (failure_) return;
  const HeldGil gil;
  try {
    call();
  } catch (nb::python_error& error) {
    failure_is_signal_ = error.matches(PyExc_KeyboardInterrupt);
    failure_.emplace(std::move(error));
  }
}

Listener::Listener(nb::handle log, nb::handle progress)
    : progress_(progress), is_logged_(!log.is_none()) {
  if (log.is_none()) return;
  console_ =
      Console([this, log](std::string_view line) { in_python([&] { log(decoded(line)); }); });
}

bool Listener::report(const Progress& progress) {
  if (iterations_) iterations_->print(progress);
  if (progress_.is_none()) return !failure_;
  bool goes_on = true;
  in_python([&] {
    nb::dict now;
    now["method"] = decoded(progress.method);
    now["iteration"] = progress.iteration;
    now["objective"] = progress.objective;
    now["dual_objective"] = progress.dual_objective;
    now["primal_residual"] = progress.primal_residual;
    now["dual_residual"] = progress.dual_residual;
    now["seconds"] = progress.seconds;
    goes_on = nb::cast<bool>(progress_(now));
  });
  return goes_on && !failure_;
}

bool Listener::is_interrupted() {
  if (seconds_since_launch() >= next_poll_) {
    in_python([] {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
    });
    next_poll_ = seconds_since_launch() + seconds_between_polls;
  }
  return failure_.has_value();
}

Callbacks Listener::callbacks() {
  return {.progress = [this](const Progress& progress) { return report(progress); },
          .message = [this](std::string_view line) { console_.print(line); },
          .interrupted = [this] { return is_interrupted(); },
          .warning =
              [this](std::string_view text) {
                in_python([&] { nb::module_::import_("warnings").attr("warn")(decoded(text)); });
              }};
}

void Listener::attend_solve(const Problem& problem, const std::function<const Result&()>& solve) {
  if (!problem.ranks().any(is_logged_)) return attend(problem.ranks(), solve);
  attend(problem.ranks(), [&] {
    print_banner(console_, problem.ranks());
    print_entry(console_, "Model", describe_size(problem));
    iterations_.emplace(console_, problem.columns());
    const Result& result = solve();
    print_summary(console_, result, {.seconds = {.solve = result.seconds}},
                  "find_conflict finds the conflict, and repair the least change that ends it");
  });
}

void Listener::attend(const Ranks& ranks, const std::function<void()>& work) {
  try {
    work();
  } catch (const Error&) {
    if (!ranks.any(failure_.has_value())) throw;
  }
  if (!ranks.any(failure_.has_value())) return;
  const bool by_signal = ranks.any(failure_is_signal_);
  const HeldGil gil;
  if (failure_) throw std::move(*failure_);
  PyErr_SetString(by_signal ? PyExc_KeyboardInterrupt : PyExc_RuntimeError,
                  "another rank has raised an exception");
  throw nb::python_error();
}

}  // namespace widelp::python
