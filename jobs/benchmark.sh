#!/usr/bin/env bash
# Installs the peers, builds widelp and measures them side by side. `--help` lists the options.
# With that, or with `--widelp PROGRAM`, nothing is built.
set -euo pipefail
caller=$PWD
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/setup.sh

# Apart from the tests' packages: CVXPY would load OR-Tools beside HiGHS, and their libraries clash.
install_packages coinor-clp python3-venv
build_dir=$build_dir/peers install_python_packages jobs/benchmark/requirements.txt

if [[ " $* " != *" --widelp"[\ =]* && " $* " != *" --help "* ]]; then
  install_packages "${build_packages[@]}" libbenchmark-dev python3-dev
  with_python=()
  grep -qs '^WIDELP_BUILD_PYTHON:BOOL=ON' "$build_dir/CMakeCache.txt" ||
    with_python=(-DWIDELP_BUILD_PYTHON=ON -DPython_EXECUTABLE="$(command -v python3)")
  configure_build "$build_dir" "${with_python[@]}"
  cmake --build "$build_dir" --parallel "$(parallel_jobs)" \
    --target widelp_program widelp_bandwidth widelp_trace widelp_python
fi
allow_local_mpirun

built=$(cd "$build_dir" && pwd)
export PYTHONPATH=$PWD/jobs
cd "$caller"
exec python3 -m benchmark --widelp "$built/bin/widelp" --output "$built/benchmark" "$@"
