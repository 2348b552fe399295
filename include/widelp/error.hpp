#pragma once

#include <stdexcept>
#include <string>

namespace widelp {

/// The one exception that leaves the library. Every rank gets the same kind and message.
class Error : public std::runtime_error {
 public:
  enum class Kind {
    input,     ///< A bad model, file or option, or a size that does not fit in memory.
    write,     ///< An output could not be written.
    internal,  ///< A failure inside widelp, MPI or PETSc.
  };

  Error(Kind kind, const std::string& message) : std::runtime_error(message), kind_(kind) {}
  [[nodiscard]] Kind kind() const noexcept { return kind_; }

 private:
  Kind kind_;
};

}  // namespace widelp
