#!/usr/bin/env bash
# The lint's check of the folders' order must notice each kind of fault.
set -euo pipefail
root=$(dirname "$0")/../..

# usage: objects FILE INCLUDE WORDS
objects() {
  local work said
  work=$(mktemp -d)
  mkdir -p "$work/docs" "$work/$(dirname "$1")"
  cp "$root/docs/architecture.md" "$work/docs"
  echo "#include \"$2\"" >"$work/$1"
  said=$(python3 "$root/.ci/layers.py" "$work") && said="passed: $said"
  rm -rf "$work"
  [[ $said == "$1"*"$3"* ]] || { echo "for $1, which includes $2: $said" && false; }
}

objects camera/image/a.cpp camera/bodies/disk.hpp 'comes later'
objects controller/nodes/loop/a.hpp controller/nodes/truth/pacer.hpp 'comes later'
objects controller/commands/a.cpp controller/commands/od/result.hpp 'another'
objects nav/fixes/a.cpp camera/optics/lens.hpp 'may not use'
objects nav/new/a.cpp ephem/world.hpp 'no place'
