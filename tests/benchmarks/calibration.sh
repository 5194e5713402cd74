#!/usr/bin/env bash
# Calibrates the emulated bench of each seed up to $2. The first five are then flown, beside the plain run.
set -euo pipefail
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
for seed in $(seq "$2"); do
  echo "seed $seed"
  "$1" calibrate rigs/bench_emulated.toml --seed "$seed" --out "$out/bench.json" --quiet | grep -E '^(residual|brightness|FAILED)'
  ((seed <= 5)) || continue
  flags=(--seed "$seed" --out "$out/run" --overwrite --quiet)
  echo "bench $("$1" run rigs/bench_emulated.toml --calibration "$out/bench.json" "${flags[@]}" | grep '^  filter ')"
  echo "plain $("$1" run rigs/lunar_transfer.toml "${flags[@]}" | grep '^  filter ')"
done
