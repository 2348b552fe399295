# shellcheck shell=bash
# Installing and building, shared by jobs/quickstart.sh, tests/run.sh and .ci/run.
# Source it with the top of the checkout as the working directory.

build_dir=${WIDELP_BUILD_DIR:-build}

# shellcheck disable=SC2034  # The scripts that source this one use it.
build_packages=(g++ cmake ninja-build pkg-config openmpi-bin libopenmpi-dev libpetsc-real-dev
  libopenblas-dev libmetis-dev libboost-program-options-dev libfmt-dev
  nlohmann-json3-dev libfast-float-dev zlib1g-dev libbz2-dev liblzma-dev
  libzstd-dev coinor-libclp-dev libamplsolver-dev)

explain_requirements() {
  cat >&2 <<'TEXT'

widelp needs a C++20 compiler (GCC 12 or later), CMake 3.21, pkg-config, Open MPI, PETSc with real
scalars (found through pkg-config, or PETSC_DIR and PETSC_ARCH), BLAS and LAPACK, Boost 1.74
(program_options), fmt, nlohmann-json, fast_float, zlib, bzip2, liblzma and zstd. Crossover needs Clp.
The tests also need GoogleTest, GLPK and Python 3. Install them, or load their modules, and run this
script again. docs/install.md shows how to get them all from conda-forge, without root.
TEXT
}

# Installs those of the named Debian packages that are missing. Where that is impossible it says
# what is missing and goes on, since a cluster may provide the same libraries as modules.
install_packages() {
  command -v dpkg-query >/dev/null && command -v apt-get >/dev/null || return 0
  local package missing=() as_root=()
  for package; do
    [[ $(dpkg-query -W -f '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if command -v sudo >/dev/null && { sudo -n true 2>/dev/null || { [[ -t 0 ]] && sudo -v; }; }; then
      as_root=(sudo)
    else
      echo "Not root, so nothing is installed. If the build fails, ask an administrator for:" >&2
      echo "  apt-get install ${missing[*]}" >&2
      return 0
    fi
  fi
  echo "Installing ${missing[*]}"
  local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq
    -o DPkg::Lock::Timeout=300 -o Acquire::Retries=3)
  "${apt[@]}" update || echo "Some package lists could not be updated." >&2
  "${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null
}

# Puts a Python environment with the named requirements files on the PATH.
install_python_packages() {
  local file venv options=()
  mkdir -p "$build_dir"
  venv=$(cd "$build_dir" && pwd)/venv
  for file; do options+=(--requirement "$file"); done
  [[ -x $venv/bin/pip ]] || python3 -m venv "$venv" || return
  "$venv/bin/pip" install --quiet --disable-pip-version-check --no-compile "${options[@]}" || return
  export PATH=$venv/bin:$PATH
}

# One compiler for each core, as far as 2 GiB of memory for each allows.
parallel_jobs() {
  local cores by_memory
  cores=$(nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
  by_memory=$(awk '/^MemAvailable/ { print int($2 / 2097152) }' /proc/meminfo 2>/dev/null || true)
  by_memory=${by_memory:-$cores}
  echo $((by_memory < 1 ? 1 : by_memory < cores ? by_memory : cores))
}

# configure_build DIRECTORY [CMAKE OPTION...]
configure_build() {
  local directory=$1 first_time=()
  shift
  if [[ ! -f $directory/CMakeCache.txt ]]; then
    first_time=(-DCMAKE_UNITY_BUILD=ON -DCMAKE_UNITY_BUILD_BATCH_SIZE=12)
    if command -v ninja >/dev/null; then first_time+=(-G Ninja); fi
  fi
  cmake -S . -B "$directory" --log-level=WARNING "${first_time[@]}" "$@" || {
    explain_requirements
    return 1
  }
}

# Lets Open MPI start as root, and start more ranks than there are cores.
allow_local_mpirun() {
  export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
  export OMPI_MCA_rmaps_base_oversubscribe=${OMPI_MCA_rmaps_base_oversubscribe:-1}
  export PRTE_MCA_rmaps_default_mapping_policy=${PRTE_MCA_rmaps_default_mapping_policy:-:oversubscribe}
  # Without ssh, as in many containers, mpirun refuses even a local job unless told of no agent.
  if ! command -v ssh >/dev/null; then
    export OMPI_MCA_plm_rsh_agent=${OMPI_MCA_plm_rsh_agent:-false}
  fi
}
