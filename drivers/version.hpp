#pragma once

#include <string>

namespace widelp {

/// Such as "1.2.0".
std::string version_number();

/// The version, and a line for each part that differs between builds.
std::string version_text();

}  // namespace widelp
