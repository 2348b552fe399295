#!/usr/bin/env bash
# Starts widelp under Open MPI's mpirun, with one rank bound to each core.
#
#     WIDELP_HOSTFILE=hosts jobs/launch.sh solve model.wlp --solution model.sol
#
# Copy this file and edit the settings, or give them in the environment.
set -euo pipefail

widelp=${WIDELP:-widelp}      # The program, at the same path on every host.
hostfile=${WIDELP_HOSTFILE:-} # Lines of `HOST slots=N`. Empty: this machine.
ranks=${WIDELP_RANKS:-}       # Empty: one for each slot.
map_by=${WIDELP_MAP_BY:-socket} # In turn over the sockets, to use all memory channels.
bind_to=${WIDELP_BIND_TO:-core} # `none` where other work shares the cores.

if ! program=$(command -v "$widelp"); then
  echo "launch.sh: cannot run '$widelp': set WIDELP to the program" >&2
  exit 2
fi
if [[ -n $hostfile && ! -r $hostfile ]]; then
  echo "launch.sh: cannot read the host file '$hostfile'" >&2
  exit 2
fi

export OPENBLAS_NUM_THREADS=${OPENBLAS_NUM_THREADS:-1}
options=(--map-by "$map_by" --bind-to "$bind_to" -x OPENBLAS_NUM_THREADS)
[[ -z $hostfile ]] || options+=(--hostfile "$hostfile")
[[ -z $ranks ]] || options+=(-np "$ranks")

# exec, so that a USR1 sent to this process reaches mpirun, which hands it to the ranks.
exec mpirun "${options[@]}" "$(realpath --no-symlinks "$program")" "$@"
