#!/usr/bin/env bash
# Installs what is missing, builds widelp, and solves a 1000 x 1,000,000 LP on two MPI ranks.
# Arguments go to `widelp solve`. RANKS sets the number of ranks.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."
source jobs/setup.sh

install_packages "${build_packages[@]}"
configure_build "$build_dir"
cmake --build "$build_dir" --target widelp_program widelp --parallel "$(parallel_jobs)"

allow_local_mpirun
command=(mpirun -np "${RANKS:-2}")
((EUID != 0)) || command+=(--allow-run-as-root) # So that the command shown can be pasted.
command+=("$build_dir/bin/widelp" solve
  --generate planted --rows 1000 --columns 1e6 --density 0.01 --seed 1 "$@")
printf '\n$ %s\n' "${command[*]}"
"${command[@]}"
