#pragma once

#include "io/report.hpp"

namespace widelp {

/// The ranks already fill the cores, so BLAS and OpenMP get one thread each, unless the
/// environment names a number.
void default_to_one_thread();

/// The BLAS that the loader chose, which may differ from the one of the build.
BlasLibrary loaded_blas();

}  // namespace widelp
