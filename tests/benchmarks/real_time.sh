#!/usr/bin/env bash
# Flies ten minutes in real time, and prints the memory of its four processes once a minute.
set -euo pipefail
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
"$1" run rigs/real_time.toml --out "$out" --quiet &
truth=$!
sleep 30
for minute in $(seq 0 9); do
  total=0
  for pid in $truth $(cat "/proc/$truth/task/$truth/children"); do
    total=$((total + $(awk '/^VmRSS/ { print $2 }' "/proc/$pid/status")))
  done
  echo "after $minute.5 minutes: $((total / 1024)) MB"
  ((minute == 9)) || sleep 60
done
wait "$truth"
