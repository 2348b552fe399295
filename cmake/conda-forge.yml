# All that widelp and its C++ tests need, for a user without root: see docs/install.md.
name: widelp
channels: [conda-forge, nodefaults]
dependencies:
  - c-compiler
  - cxx-compiler
  - cmake
  - ninja
  - pkg-config
  - openmpi>=5
  - petsc=*=*real*
  - suitesparse
  - metis
  - coin-or-clp
  - fmt
  - libboost-devel
  - nlohmann_json
  - fast_float
  - zlib
  - bzip2
  - xz
  - zstd
  - gtest
  - gmock
  - glpk
