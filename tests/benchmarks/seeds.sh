#!/usr/bin/env bash
# Prints the spread of a rig's figures over many seeds. usage: seeds.sh STARLOOP run|od RIG COUNT [FLAG]...
set -euo pipefail
program=$1 command=$2 rig=$3 count=$4
shift 4
out=$(mktemp -d)
trap 'rm -rf "$out"' EXIT
# A run that fails its limits still has its figures.
seq "$count" | xargs -P "$(nproc)" -I{} "$program" "$command" "$rig" --seed {} --out "$out/{}" --quiet "$@" >/dev/null || true
python3 "$(dirname "$0")/spread.py" "$rig" "$out"/*/summary.json
