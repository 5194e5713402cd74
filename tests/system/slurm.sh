#!/usr/bin/env bash
# Flies one campaign here, and again as a job array on a one-node Slurm. usage: slurm.sh STARLOOP
# The cluster has a network of its own, with loopback alone. Status 77 says that it cannot be started here.
set -euo pipefail
program=$(realpath "$1")
PATH=$PATH:/usr/sbin
if [[ ${2:-} != inside ]]; then
  apart=(unshare --net --uts --pid --fork --kill-child)
  # Unlike `command -v`, this fails unless every one is found.
  if ! hash slurmctld slurmd munged mungekey sbatch ip 2>/dev/null || ((EUID != 0)) || ! "${apart[@]}" true; then
    echo "This needs root, network namespaces, and the packages slurmctld, slurmd, slurm-client and iproute2."
    exit 77
  fi
  exec "${apart[@]}" --mount-proc bash "$0" "$program" inside
fi

work=$(mktemp -d)
trap '((!$?)) || tail "$work"/*.log "$work"/*/slurm-*.txt; rm -rf "$work"' EXIT
cd "$work"
ip link set lo up
# The resolver gives no IPv4 address until some interface has one other than 127.0.0.1.
ip address add 127.0.0.2/8 dev lo
hostname localhost
mungekey --create --keyfile munge.key
munged --force --key-file "$work/munge.key" --socket "$work/munge" --pid-file "$work/munge.pid" --log-file "$work/munge.log" \
  --seed-file "$work/munge.seed" 2>/dev/null
export SLURM_CONF=$work/slurm.conf
cat >slurm.conf <<TEXT
ClusterName=starloop
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthInfo=socket=$work/munge
ProctrackType=proctrack/linuxproc
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=sched_interval=1,batch_sched_delay=0
SlurmdParameters=config_overrides
MailProg=/bin/true
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2
PartitionName=all Nodes=localhost Default=YES
TEXT
slurmctld
slurmd

campaign=(campaign mars_cruise --seeds 2 --sweep 'sensor.read_noise_e=8,16' --set schedule.end_h=24 --set schedule.settled_h=0
  --set camera.width_px=512 --set camera.height_px=512 --set limits.filter_error_km_rms=inf --quiet)
"$program" "${campaign[@]}" --out here || (($? == 1))
"$program" "${campaign[@]}" --out "the cluster's" --slurm 3
timeout 120 sbatch --wait --chdir "the cluster's" "the cluster's/job.sbatch"
cmp here/runs.csv "the cluster's/runs.csv"
(($(grep -c -E ',(passed|over_limit),' here/runs.csv) == 4))
