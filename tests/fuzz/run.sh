#!/usr/bin/env bash
# Fuzzes each parser from the reference files. What fails is left in WORK. usage: run.sh FUZZER WORK SECONDS [PARSER]...
set -euo pipefail
fuzzer=$1 work=$2 seconds=$3
shift 3
(($#)) || set -- spk tle ccsds geosc tracking sp3 horizons pck messages
reference=${STARLOOP_REFERENCE:-../shared/reference}
orbits=$reference/orbits
mkdir -p "$work"/{spk,tle,ccsds,geosc,tracking,sp3,horizons,pck,messages}
cp "$reference"/sky/*.bsp "$work/spk"
for file in "$orbits"/tle/*; do tail -n 3 "$file" >"$work/tle/$(basename "$file")"; done
cp "$orbits"/formats/*M*Example* "$work/ccsds"
head -n 3 "$orbits"/formats/*.geosc >"$work/geosc/cards"
head -n 6 "$orbits"/formats/*.gmd >"$work/tracking/gmd"
head -n 4 "$orbits"/qzss/ctrl_220309*.csv >"$work/tracking/csv"
head -n 110 "$orbits"/qzss/qzf21993.sp3 >"$work/sp3/start"
{ head -n 36 "$reference"/missions/artemis2_horizons.txt && tail -n 2 "$reference"/missions/artemis2_horizons.txt; } >"$work/horizons/csv"
cp "$(dirname "$0")/../../ephem/data/bodies.tpc" "$work/pck"
while read -r topic header pixels; do
  printf '%s\n%s\n%s' "$topic" "$header" "$pixels" >"$work/messages/$topic"
done <"$(dirname "$0")/messages.txt"

export fuzzer work seconds
# shellcheck disable=SC2016
printf '%s\n' "$@" | xargs -P "$(nproc)" -n 1 sh -c '
  STARLOOP_PARSER=$0 "$fuzzer" -max_total_time="$seconds" -timeout=10 -artifact_prefix="$work/$0-" "$work/$0" 2>"$work/$0.log" ||
    { echo "$0: FAILED, see $work/$0.log"; exit 1; }
  echo "$0: $(tail -n 1 "$work/$0.log")"'
