#!/usr/bin/env bash
# Run the smoke study through a real single-node Slurm, in a private network that has only loopback.
# Needs root, Debian's slurmctld, slurmd, slurm-client, munge and iproute2, and an active environment with the
# `slurm` extra. It is not one of the default tests.
set -euo pipefail

if [ "${1:-}" != inside ]; then
    # With a process namespace of its own, every daemon ends when this script does.
    exec unshare --net --mount --pid --fork --mount-proc --kill-child bash "$0" inside
fi

ip link set lo up
ip address add 127.0.0.2/8 dev lo  # Slurm resolves names only if there is an address besides 127.0.0.1

work=$(mktemp -d)
chmod 755 "$work"
mkdir "$work"/{etc,state,spool}
host=$(hostname -s)
cat > "$work/etc/slurm.conf" <<CONF
ClusterName=local
SlurmctldHost=$host(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$work/munge.socket
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SlurmdParameters=config_overrides
MinJobAge=43200
StateSaveLocation=$work/state
SlurmdSpoolDir=$work/spool
SlurmctldPidFile=$work/slurmctld.pid
SlurmdPidFile=$work/slurmd.pid
SlurmctldLogFile=$work/slurmctld.log
SlurmdLogFile=$work/slurmd.log
NodeName=$host NodeAddr=127.0.0.1 CPUs=4 RealMemory=32000 State=UNKNOWN
PartitionName=all Nodes=ALL Default=YES State=UP
CONF
mount --bind "$work/etc" /etc/slurm  # jobs do not see SLURM_CONF

mungekey --create --keyfile "$work/munge.key"
munged --force --key-file "$work/munge.key" --socket "$work/munge.socket" --pid-file "$work/munge.pid" \
    --log-file "$work/munge.log" --seed-file "$work/munge.seed"
slurmctld
slurmd
for _ in $(seq 60); do
    [ "$(sinfo --noheader --format %t)" = idle ] && break
    sleep 1
done

lotstudy init "$work/study"
cd "$work/study"
snakemake --profile profiles/slurm --config families=smoke \
    --slurm-status-command squeue --slurm-init-seconds-before-status-checks 5

squeue --states all --format "%i %T %C %m %l %k"
completed=$(squeue --noheader --states COMPLETED --format "%C %k" | grep -c "^4 rule_solve")
test "$completed" = 2
test -s reports/index.html
echo "The smoke study ran on Slurm; its files are in $work/study."
