#!/usr/bin/env bash
# Flies the demo with fewer frames and with larger ones, and prints its time and the sum of its four processes' peak memory.
set -euo pipefail
program=$1
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT

fly() {
  local -A peak_kb
  local total=0
  "$program" run lunar_transfer --out "$out/run" --overwrite --quiet --set "schedule.interval_s=$2" \
    --set "camera.width_px=$1" --set "camera.height_px=$1" >"$out/said" &
  truth=$!
  while kill -0 "$truth" 2>/dev/null; do
    for pid in $truth $(cat "/proc/$truth/task/$truth/children" 2>/dev/null); do
      now=$(awk '/^VmHWM/ { print $2 }' "/proc/$pid/status" 2>/dev/null || true)
      [[ -z $now ]] || peak_kb[$pid]=$now
    done
    sleep 0.2
  done
  # With few sightings it may miss the rig's limits.
  wait "$truth" || (($? == 1))
  for kb in "${peak_kb[@]}"; do total=$((total + kb)); done
  echo "$1 px: $(grep -o '[0-9]* frames in .*' "$out/said"), $((total / 1024)) MB with what they share counted in each"
}

fly 1024 1800
for side in 1024 2048 4096; do fly $side 18000; done
