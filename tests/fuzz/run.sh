#!/usr/bin/env bash
# Fuzzes each parser from the reference files. What fails is left in WORK. usage: run.sh FUZZER WORK SECONDS [PARSER]...
set -euo pipefail
fuzzer=$1 work=$2 seconds=$3
shift 3
(($#)) || set -- spk tle ccsds geosc tracking sp3 horizons pck messages archive packed obj attitude unit
reference=${STARLOOP_REFERENCE:-../shared/reference}
orbits=$reference/orbits
mkdir -p "$work"/{spk,tle,ccsds,geosc,tracking,sp3,horizons,pck,messages,archive,packed,obj,attitude,unit}
cp "$reference"/sky/*.bsp "$work/spk"
for file in "$orbits"/tle/*; do tail -n 3 "$file" >"$work/tle/$(basename "$file")"; done
cp "$orbits"/formats/*M*Example* "$work/ccsds"
head -n 3 "$orbits"/formats/*.geosc >"$work/geosc/cards"
head -n 6 "$orbits"/formats/*.gmd >"$work/tracking/gmd"
head -n 4 "$orbits"/qzss/ctrl_220309*.csv >"$work/tracking/csv"
cp -f "$reference"/../cases/files/{iod_23908.txt,night_both.csv,ra_deg_dms.csv} "$work/tracking"
printf 'date;time;ra;dec\n2 Mar 2022;8:10:00 PM;1,5;2\n13/03/2022;0,5;1;2\n' >"$work/tracking/dates"
cp -f "$reference"/../cases/files/sample_omm.* "$work/ccsds"
compress -c <"$orbits"/formats/OPMExample1.txt >"$work/packed/z"
printf '%-200s' "LBLSIZE=80 FORMAT='HALF' RECSIZE=8 NL=3 NS=3 NB=1 NBB=2 NLB=1 ORG='BIL'" >"$work/archive/vicar"
printf '%-300s' "PDS_VERSION_ID=3 RECORD_BYTES=4 ^IMAGE=60 OBJECT=IMAGE LINES=3 LINE_SAMPLES=3 BANDS=1 SAMPLE_TYPE=PC_REAL SAMPLE_BITS=32 END" >"$work/archive/pds"
head -n 110 "$orbits"/qzss/qzf21993.sp3 >"$work/sp3/start"
{ head -n 36 "$reference"/missions/artemis2_horizons.txt && tail -n 2 "$reference"/missions/artemis2_horizons.txt; } >"$work/horizons/csv"
printf 'v 0 0 0\nv 1 0 0\nv 0 1 0\nv 0 0 1\nf 1 3 2\nf 1 2 4\nf 2 3 4\nf -4/1 -1/1 -2/1\n' >"$work/obj/corner"
printf 'time,qw,qx,qy,qz\n2021-01-01T00:00:00,1,0,0,0\n2021-01-01T00:01:00,0,1,0,0\n' >"$work/attitude/csv"
printf '%s\n' 'CCSDS_AEM_VERS = 1.0' META_START 'REF_FRAME_A = EME2000' 'REF_FRAME_B = SC_BODY_1' 'TIME_SYSTEM = UTC' \
  'ATTITUDE_TYPE = EULER_ANGLE' 'EULER_ROT_SEQ = 312' META_STOP DATA_START '2021-01-01T00:00:00 1 0 0 0' \
  '2021-01-01T00:01:00 0 1 0 0' DATA_STOP >"$work/attitude/aem"
printf '2021-01-01T00:00:01.5Z,0.5,-0.5,0.5,0.5' >"$work/unit/line"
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
