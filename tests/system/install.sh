#!/usr/bin/env bash
# Installs a build into a new prefix, and uses it from an empty folder as a user would. usage: install.sh BUILD
set -euo pipefail
build=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cmake --install "$build" --prefix "$work/prefix" >/dev/null
cd "$work"
PATH=$work/prefix/bin:$PATH

brief=(--set schedule.start_h=30 --set schedule.end_h=31 --set guidance.enabled=false --quiet --json)
# So short a flight misses the rig's limits, which is status 1.
{ starloop run lunar_transfer "${brief[@]}" || (($? == 1)); } | grep -q '"completed":true'
starloop init mine.toml --from artemis
starloop od mine.toml --quiet >/dev/null
[[ ! -e $build/bin/starloop-range ]] || starloop range train --help >/dev/null
[[ ! -e $build/python ]] || PYTHONPATH=prefix/lib/python3/dist-packages /usr/bin/python3 -c \
  'import starloop; assert len(starloop.propagate("lunar_transfer").elapsed_s) > 1'

# shellcheck source=/dev/null
source prefix/share/bash-completion/completions/starloop
offers() {
  COMP_WORDS=(starloop "${@:2}")
  COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
  _starloop || true
  [[ ${COMPREPLY[*]} == "$1" ]] || { echo "after ${*:2}, completion offers ${COMPREPLY[*]}" && false; }
}
offers campaign camp
offers mars_cruise run mars_c
offers --sweep campaign rig --sw
offers camera.fov_deg= run rig --set camera.fo

cmake -S prefix/share/doc/starloop/examples/library -B outside -G Ninja -DCMAKE_PREFIX_PATH="$work/prefix" >/dev/null
cmake --build outside
outside/example
