#!/usr/bin/env bash
# Runs an example through a throwaway one-node Slurm on 127.0.0.1, and compares it with a local run.
# As root, after: apt-get install slurmctld slurmd slurm-client munge
set -euo pipefail
work=$(mktemp -d)
trap 'kill $(jobs -p) 2>/dev/null; wait; rm -rf "$work"' EXIT
chmod 755 "$work"
cd "$work"
mkdir state spool
export SLURM_CONF=$work/slurm.conf
cat >"$SLURM_CONF" <<CONF
ClusterName=trial
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoInAddrAny,NoCtldInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
SelectType=select/cons_tres
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=9000
PartitionName=main Nodes=localhost Default=YES State=UP
CONF
# Slurm listens on the address of the host's own name, so the daemons get a namespace in which that is loopback.
as_localhost() { exec unshare --uts sh -c 'hostname localhost && exec "$@"' - "$@"; }
mungekey --create --keyfile=munge.key
munged --foreground --key-file="$work/munge.key" --socket="$work/munge.socket" --pid-file="$work/munge.pid" \
    --seed-file="$work/munge.seed" 2>munge.log &
sleep 1
as_localhost slurmctld -D 2>slurmctld.log &
as_localhost slurmd -D 2>slurmd.log &
sleep 5
sinfo

opm-wellopt example one-well .
sed -i 's/^max_runs.*/max_runs = 8/' study.toml
opm-wellopt optimize study.toml -o local --json >local.json
cat >>study.toml <<'STUDY'
[cluster]
queue = "slurm"
workers = 2
[cluster.options]
scheduler_options = { host = "127.0.0.1" }
worker_extra_args = ["--host", "127.0.0.1"]
STUDY
timeout 300 opm-wellopt optimize study.toml -o queued --json >queued.json
cmp local.json queued.json
echo "The same answer through Slurm. Its jobs wrote: $(echo slurm-*.out)"
