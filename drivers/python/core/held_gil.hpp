#pragma once

#include <nanobind/nanobind.h>

namespace widelp::python {

/// For a callback, on the thread that has released the GIL. From Python 3.15 on, nanobind's own
/// guard also holds off the interpreter's end, for which a child that is forked meanwhile would
/// wait for ever.
class HeldGil {
 public:
  HeldGil() = default;
  ~HeldGil() { PyGILState_Release(state_); }
  HeldGil(const HeldGil&) = delete;
  HeldGil& operator=(const HeldGil&) = delete;

 private:
  PyGILState_STATE state_ = PyGILState_Ensure();
};

}  // namespace widelp::python
