#!/usr/bin/env bash
# The ways to install and embed widelp that need builds of their own, from the last commit.
#
#   tests/packaging.sh [STAGE...]  (default: all)
#
#   prefix   the program and find_package from a moved prefix, with the source and build deleted
#   deb      the same from the Debian package, which it installs and removes (needs root)
#   fetch    the examples through FetchContent from a git URL
#   wheel    a wheel for this machine's MPI, by `pip wheel`, with the source deleted
#   bare     the self-contained wheel, in a minimal Debian that has only Python (needs root)
#   pythons  both tiers of the Python tests on that wheel, with this Python and conda-forge's newest
#   pip      the package by `pip install` from a git URL, and its messages without MPI or PETSc
#   petsc64  the tests against Debian's PETSc with 64-bit indices
#   conda    the C++ tests against conda-forge's compiler, PETSc and Open MPI (needs micromamba)
#   readme   the quick start, then the library commands of the README as they stand
#
# WIDELP_COMPILERS sets the number of compilers, and WIDELP_CMAKE_OPTIONS adds to each configuration.
# WIDELP_WHEEL names a wheel to test in place of a new one.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/setup.sh
allow_local_mpirun

checkout=$PWD
jobs=${WIDELP_COMPILERS:-$(parallel_jobs)}
read -ra more_options <<<"${WIDELP_CMAKE_OPTIONS:-}"
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# build SOURCE BUILD [CMAKE OPTION...]
build() {
  cmake -S "$1" -B "$2" -G Ninja --log-level=WARNING -DCMAKE_UNITY_BUILD=ON \
    -DCMAKE_UNITY_BUILD_BATCH_SIZE=12 "${@:3}" "${more_options[@]}" >/dev/null
  cmake --build "$2" --parallel "$jobs" >build.log || { cat build.log && false; }
}

# expect TEXT COMMAND...: on 2 ranks, the command succeeds and prints the text.
expect() {
  mpirun -np 2 "${@:2}" >run.log
  grep -- "$1" run.log
}

expect_examples() {
  expect 'optimal: cost 25$' "$1/transport"
  expect 'optimal: 452.25 rolls' "$1/cutting_stock"
}

expect_installed() {
  expect 'Status *optimal' "$1/bin/widelp" solve --generate planted --rows 100 --columns 1e4
  rm -rf host
  build "$1/share/doc/widelp/docs/examples" host -DCMAKE_PREFIX_PATH="$1"
  expect_examples host
}

make_prefix_and_package() {
  [[ ! -d moved ]] || return 0
  git clone --quiet "$checkout" source
  build source source/build -DWIDELP_PORTABLE=ON -DWIDELP_BUILD_TESTS=OFF
  cmake --install source/build --prefix "$work/first" >/dev/null
  cpack --config source/build/CPackConfig.cmake -B "$work" >/dev/null
  rm -rf source _CPack_Packages
  mv first moved
}

stage_prefix() {
  make_prefix_and_package
  expect_installed "$work/moved"
}

stage_deb() {
  if dpkg-query -W widelp 2>/dev/null; then
    echo "The package widelp is installed, and this stage would remove it." >&2
    return 1
  fi
  make_prefix_and_package
  dpkg-deb --field widelp_*.deb Depends
  (
    trap 'dpkg --purge widelp >/dev/null' EXIT
    dpkg --install widelp_*.deb >/dev/null
    expect_installed /usr
  )
}

stage_fetch() {
  mkdir fetching
  cat >fetching/CMakeLists.txt <<CMAKE
cmake_minimum_required(VERSION 3.21)
project(host LANGUAGES CXX)
enable_testing()
include(FetchContent)
FetchContent_Declare(widelp GIT_REPOSITORY "file://$checkout" GIT_TAG $(git -C "$checkout" rev-parse HEAD))
FetchContent_MakeAvailable(widelp)
add_subdirectory(\${widelp_SOURCE_DIR}/docs/examples examples)
CMAKE
  build fetching fetching/build
  expect_examples fetching/build/examples
  ctest --test-dir fetching/build --show-only | grep 'Total Tests: 0'
}

# expect_python_package ENVIRONMENT: a million columns on 1 and 2 ranks, in each way to start them.
expect_python_package() {
  cat >assign.py <<'PYTHON'
import sys
import numpy as np, widelp
from scipy import sparse

# 1000 workers and 1000 jobs; the best job of worker i is job i, at a cost of 0.25^2.
worker, job = np.divmod(np.arange(1_000_000), 1000)
cost = (job + 0.25 - worker) ** 2
rows = np.column_stack([worker, 1000 + job]).ravel()
A = sparse.csc_array((np.ones(rows.size), rows, np.arange(0, rows.size + 1, 2)))
print(f"cost {widelp.linprog(cost, A_eq=A, b_eq=np.ones(2000), ranks=int(sys.argv[1])).fun:.3f}")
PYTHON
  "$1/bin/python" assign.py 1 | grep 'cost 62.500'
  "$1/bin/python" assign.py 2 | grep 'cost 62.500'
  "$1/bin/widelp" generate planted --output planted.wlp --quiet
  expect optimal "$1/bin/python" -c 'import widelp; print(widelp.Problem.read("planted.wlp").solve().status)'
  expect 'Status *optimal' "$1/bin/widelp" solve planted.wlp
}

# run_pip ENVIRONMENT ARGUMENT...
run_pip() {
  [[ -d $1 ]] || python3 -m venv "$1"
  CMAKE_BUILD_PARALLEL_LEVEL=$jobs "$1/bin/pip" --quiet --disable-pip-version-check "${@:2}"
}

make_wheel() {
  [[ ! -d dist ]] || return 0
  mkdir dist
  if [[ -n ${WIDELP_WHEEL:-} ]]; then
    (cd "$checkout" && cp "$WIDELP_WHEEL" "$work/dist")
  else
    git clone --quiet "$checkout" wheel-source
    WIDELP_BUILD_DIR=build CMAKE_BUILD_PARALLEL_LEVEL=$jobs wheel-source/jobs/wheel/build.sh dist
    rm -rf wheel-source
  fi
  (($(stat --format=%s dist/*.whl) < 60000000))
}

# The wheel has a supernodal factor of its own, which these linear solvers use.
expect_bare_wheel() {
  local solver others
  python3 -m venv env
  time env/bin/pip install --quiet --no-index --find-links wheels widelp
  env/bin/python -c 'import widelp; print(widelp.linprog([1], [[-1]], [-2], ranks=2).fun)' | grep -x 2.0
  PATH=$PWD/env/bin:$PATH
  widelp solve --generate planted | grep 'Status *optimal'
  expect_python_package env
  for solver in sparse blocks; do
    expect 'Status *optimal' widelp solve --generate stochastic --method interior --linear-solver $solver
  done
  if grep -qw avx2 /proc/cpuinfo; then widelp --version | grep 'Instructions *AVX2'; fi
  export GLIBC_TUNABLES=glibc.cpu.hwcaps=-AVX2
  widelp --version | grep 'Instructions *baseline'
  expect 'Status *optimal' widelp solve --generate stochastic
  unset GLIBC_TUNABLES

  pip install --quiet --no-index --find-links wheels mpi4py highspy
  others='import numpy, scipy.linalg, highspy; from mpi4py import MPI'
  local ours='import widelp; status = widelp.Problem.read("planted.wlp").solve().status'
  local both='highspy.Highs().run(); scipy.linalg.cholesky(numpy.eye(500)); print(status, MPI.COMM_WORLD.size)'
  expect 'optimal 2' python -c "$others; $ours; $both"
  expect 'optimal 2' python -c "$ours; $others; $both"
}

stage_wheel() {
  git clone --quiet "$checkout" wheel-source
  run_pip from-wheel wheel ./wheel-source --no-deps
  rm -rf wheel-source
  run_pip from-wheel install widelp-*.whl
  expect_python_package from-wheel
}

stage_bare() {
  make_wheel
  install_packages debootstrap
  debootstrap --variant=minbase --include=python3-venv bookworm bare >debootstrap.log
  run_pip downloads download --dest bare/root/wheels dist/*.whl mpi4py highspy
  {
    echo 'set -euo pipefail; cd /root'
    declare -f allow_local_mpirun expect expect_python_package expect_bare_wheel
    echo 'allow_local_mpirun; expect_bare_wheel'
  } >bare/root/check.sh
  # The mounts end with their namespace.
  unshare --mount sh -ec 'mount -t proc proc bare/proc; mount -t sysfs sysfs bare/sys
    mount -t tmpfs shm bare/dev/shm
    env -i HOME=/root PATH=/usr/sbin:/usr/bin chroot bare bash /root/check.sh'
}

# test_wheel PYTHON ENVIRONMENT. The tests skip a tool that this Python cannot install.
test_wheel() {
  local tool
  "$1" -m venv "$2"
  run_pip "$2" install dist/*.whl pytest mpi4py highspy pulp pyomo
  for tool in cvxpy linopy pypsa; do
    run_pip "$2" install --only-binary :all: "$(grep -h "^$tool" "$checkout/tests/requirements.txt" || echo $tool)" \
      2>pip.log || echo "$("$1" --version) cannot install $tool."
  done
  PATH=$work/$2/bin:$PATH WIDELP=$work/$2/bin/widelp WIDELP_SLOW_TESTS=1 pytest -q -rs -p no:cacheprovider \
    "$checkout"/tests/python "$checkout"/tests/tools/test_{ampl,python}.py
}

stage_pythons() {
  make_wheel
  test_wheel python3 present
  if ! command -v micromamba >/dev/null; then
    echo "Skipped the newest Python: micromamba is not installed."
    return 0
  fi
  micromamba create --quiet --yes --prefix "$work/newest-python" --channel conda-forge python
  test_wheel newest-python/bin/python newest
}

stage_pip() {
  local url
  url=git+file://$checkout@$(git -C "$checkout" rev-parse HEAD)
  run_pip from-git install --no-cache-dir "$url" \
    --config-settings cmake.define.CMAKE_DISABLE_FIND_PACKAGE_MPI=ON 2>pip.log && return 1
  grep libopenmpi-dev pip.log
  PKG_CONFIG_LIBDIR=$work PKG_CONFIG_PATH='' PETSC_DIR='' run_pip from-git install --no-cache-dir "$url" \
    2>pip.log && return 1
  grep libpetsc-real-dev pip.log
  run_pip from-git install --no-cache-dir "$url"
  expect_python_package from-git
}

stage_petsc64() {
  install_packages libpetsc64-real-dev
  build_dir=$work/tools64 install_python_packages "$checkout/tests/requirements.txt"
  git clone --quiet "$checkout" source64
  PETSC_DIR=/usr/lib/petscdir/petsc64-real build source64 source64/build
  source64/build/bin/widelp --version | grep '64-bit indices'
  ctest --test-dir source64/build --output-on-failure --no-tests=error --parallel "$jobs"
}

stage_conda() {
  if ! command -v micromamba >/dev/null; then
    echo "Skipped: micromamba is not installed."
    return 0
  fi
  git clone --quiet "$checkout" source-conda
  (
    cd source-conda
    export MAMBA_ROOT_PREFIX=$work/mamba
    sed -n '/^## Without root/,/^## On a cluster/s/^    //p' docs/install.md >commands.sh
    bash -e commands.sh | grep 'Status *optimal'
    micromamba run -n widelp cmake --build build --parallel "$jobs" --target unit_tests >build.log
    micromamba run -n widelp ctest --test-dir build --label-regex unit --output-on-failure \
      --no-tests=error
  )
}

stage_readme() {
  git clone --quiet "$checkout" newcomer
  (
    cd newcomer
    unset WIDELP_BUILD_DIR
    jobs/quickstart.sh | grep 'Status *optimal'
    sed -n '/^## As a library/,/^## Speed/p' README.md | grep -E '^(cmake|mpirun) ' >commands.sh
    HOME=$work bash -e commands.sh | grep 'optimal: 452.25 rolls'
  )
}

stages=("$@")
((${#stages[@]})) || stages=(prefix deb fetch wheel bare pythons pip petsc64 conda readme)
for stage in "${stages[@]}"; do
  echo "== $stage"
  "stage_$stage"
done
echo "All stages passed."
