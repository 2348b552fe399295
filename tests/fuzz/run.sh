#!/usr/bin/env bash
# Fuzzes one parser with libFuzzer under ASan and UBSan. Needs Debian's clang and libclang-rt-dev.
#
#   tests/fuzz/run.sh mps|lp|wlp|petsc|checkpoint|solution [SECONDS [LIBFUZZER OPTION...]]
#
# After a fault, the file build/fuzz/PARSER/input.PARSER is the input that caused it. Fix the fault
# and keep that file in tests/fuzz/corpus, named refused-WHAT.PARSER or accepted-WHAT.PARSER.
set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
source jobs/setup.sh

parser=${1:?name a parser: mps, lp, wlp, petsc, checkpoint or solution}
seconds=${2:-600}
directory=$build_dir/fuzz
shopt -s nullglob
seeds=(tests/io/fixtures/*."$parser" tests/fuzz/corpus/*."$parser")
((${#seeds[@]})) || { echo "there is no parser named '$parser'" >&2 && exit 2; }

CC=clang CXX=clang++ configure_build "$directory" -DWIDELP_FUZZER=ON \
  -DCMAKE_BUILD_TYPE=Fuzz -DCMAKE_CXX_FLAGS_FUZZ="-O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
  -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all" >/dev/null
cmake --build "$directory" --target fuzzer

mkdir -p "$directory/$parser/corpus"
cp "${seeds[@]}" "$directory/$parser/corpus"
allow_local_mpirun
# Open MPI leaks from plug-ins that it has unloaded by exit, which no suppression can name.
# A valid xz or zstd header may reserve a window of gigabytes; the limit on resident memory stays.
ASAN_OPTIONS=detect_leaks=0 UBSAN_OPTIONS=print_stacktrace=1 \
  WIDELP_FUZZ_INPUT="$directory/$parser/input.$parser" exec "$directory/tests/fuzzer" \
  -max_total_time="$seconds" -timeout=20 -max_len=4096 -malloc_limit_mb=4200 -print_final_stats=1 \
  -artifact_prefix="$directory/$parser/" "${@:3}" "$directory/$parser/corpus"
