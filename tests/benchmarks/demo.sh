#!/usr/bin/env bash
# Flies the demo, and prints its time and the sum of its four processes' peak memory.
set -euo pipefail
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
"$1" run rigs/lunar_transfer.toml --out "$out" --quiet &
truth=$!
declare -A peak_kb
while kill -0 "$truth" 2>/dev/null; do
  for pid in $truth $(cat "/proc/$truth/task/$truth/children" 2>/dev/null); do
    now=$(awk '/^VmHWM/ { print $2 }' "/proc/$pid/status" 2>/dev/null || true)
    [[ -z $now ]] || peak_kb[$pid]=$now
  done
  sleep 0.5
done
wait "$truth"
total=0
for kb in "${peak_kb[@]}"; do total=$((total + kb)); done
echo "peak memory: $((total / 1024)) MB over ${#peak_kb[@]} processes, counting shared libraries in each"
