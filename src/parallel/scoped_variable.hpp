#pragma once

#include <cstdlib>
#include <new>
#include <optional>
#include <string>

namespace widelp {

/// Sets an environment variable for as long as it lives, for a library with no other way to ask.
class ScopedVariable {
 public:
  enum class Yields { never, to_user };

  ScopedVariable(const char* name, const char* value, Yields yields) : name_(name) {
    if (const char* before = std::getenv(name)) before_ = before;
    if (setenv(name, value, yields == Yields::never ? 1 : 0) != 0) throw std::bad_alloc();
  }
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;
  ~ScopedVariable() {
    if (before_) {
      setenv(name_, before_->c_str(), 1);
    } else {
      unsetenv(name_);
    }
  }

 private:
  const char* name_;
  std::optional<std::string> before_;
};

}  // namespace widelp
