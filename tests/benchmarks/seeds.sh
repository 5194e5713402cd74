#!/usr/bin/env bash
# Flies a rig with each of many seeds, and prints the spread of its figures. usage: seeds.sh STARLOOP RIG COUNT [FLAG]...
set -euo pipefail
program=$1 rig=$2 count=$3
shift 3
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
# A run that fails its limits still has its figures.
seq "$count" | xargs -P "$(nproc)" -I{} "$program" run "$rig" --seed {} --out "$out/{}" --quiet "$@" >/dev/null || true
python3 "$(dirname "$0")/spread.py" "$rig" "$out"/*/summary.json
