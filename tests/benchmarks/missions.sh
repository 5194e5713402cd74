#!/usr/bin/env bash
# Flies the real missions of the reference data, and the shipped rigs about other bodies. usage: missions.sh STARLOOP
set -euo pipefail
program=$1
missions=$(realpath "${STARLOOP_REFERENCE:-../shared/reference}")/missions
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
seeds() { "$(dirname "$0")/seeds.sh" "$program" run "$@"; }

# usage: fly NAME FILE [FLAG]...
fly() {
  printf '[schedule]\ninterval_s = 3600\nsettled_h = 6\n' >"$work/$1.toml"
  seeds "$work/$1.toml" 10 --set "trajectory.file=$missions/$2" "${@:3}"
}

fly artemis_1 artemis1.oem
fly artemis_1_no_accelerometer artemis1.oem --set accelerometer.enabled=false
fly artemis_2 artemis2_horizons.txt
fly cassini cassini_2005_11.bsp --set "data.kernels=$missions/pck00010.tpc" \
  --set targets.candidates=mimas,enceladus,tethys,dione,rhea,titan,iapetus
# LRO carries the camera of the shipped low orbit.
{
  sed -n '/^\[attitude\]/,/^\[filter\]/p' "$(dirname "$0")/../../rigs/lunar_orbit.toml"
  printf 'moon_gravity_degree = 100\nacceleration_sigma_m_s2 = 2e-5\nacceleration_time_h = 0.1\n'
  printf '[schedule]\ninterval_s = 120\nsettled_h = 2\n'
} >"$work/lro.toml"
for coarsening in 2 1; do
  seeds "$work/lro.toml" 10 --set "trajectory.file=$missions/lro.oem" --set "landmark_map.coarsening=$coarsening" \
    --set "bodies.moon.heights=$missions/../moon/LDEM_4.LBL" --set "data.moon_gravity=$missions/GRGM660PRIM_to150.gfc" \
    --set targets.candidates=moon
done
for rig in nrho mars_approach asteroid_approach one_camera leo_horizon lunar_orbit lunar_arrival; do seeds "$rig" 10; done
