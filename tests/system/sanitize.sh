#!/usr/bin/env bash
# For `./build.sh sanitize` and `./build.sh fuzz`. Each kind has a build of its own, by clang, which has libFuzzer.
set -euo pipefail
kind=${2:-quick}
[[ $1 != fuzz ]] || kind=address
memory='-fsanitize=address,undefined -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS'
case $kind in
  quick) source=tests/sanitized flags="-O0 $memory" ;;
  address) source=. flags="-O1 -gline-tables-only $memory -fsanitize=fuzzer-no-link" ;;
  thread) source=. flags='-O1 -gline-tables-only -fsanitize=thread' ;;
  *) echo "The sanitizer is \"$kind\", but must be address or thread." >&2 && exit 2 ;;
esac
folder=build/sanitize-$kind
cmake -S "$source" -B "$folder" -G Ninja -DCMAKE_CXX_COMPILER=clang++-16 -DCMAKE_CXX_COMPILER_LAUNCHER=ccache \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$flags" -DSTARLOOP_TESTS="$([[ $kind == quick ]] && echo OFF || echo ON)" >/dev/null
export CCACHE_BASEDIR=$PWD
if [[ $1 == fuzz ]]; then
  cmake --build "$folder" --parallel "$(nproc)" --target fuzzer
  exec tests/fuzz/run.sh "$folder/bin/fuzzer" "$folder/corpus" "${2:-180}"
fi
cmake --build "$folder" --parallel "$(nproc)"
# An outside program cannot link to libraries that were built with a sanitizer.
left_out='^Installed$'
if [[ $kind == thread ]]; then
  export TSAN_OPTIONS="halt_on_error=1 suppressions=$PWD/tests/system/thread_suppressions.txt"
  # These would take up to a quarter of an hour each, and start no thread that the others do not.
  left_out+='|TheDemoMeets|NearlyAsGood|SixNights|MarsCruise|^Faults|^RangeTraining|^RangeRetraining|^Slurm$|RejoinsAnd'
  # This one counts processes, and the sanitizer adds symbolizers.
  left_out+='|KillingTruth'
fi
ctest --test-dir "$folder" --parallel "$(nproc)" --output-on-failure --no-tests=error --exclude-regex "$left_out"
