#!/usr/bin/env bash
# Runs a command beside a private one-node SLURM on loopback, and stops the daemons when it ends.
#   sudo scripts/one-node-slurm.sh .venv/bin/snakemake --profile profiles/slurm --configfile config/quick.yaml
# Needs root and Debian's slurm-wlm and munge. It has its own key, sockets and ports, and leaves /etc alone.
set -euo pipefail

fail() { echo "one-node-slurm: $*" >&2; exit 2; }
[ $# -gt 0 ] || fail "usage: $0 COMMAND [ARGUMENT...]"
[ "$(id -u)" = 0 ] || fail "slurmd must run as root"
export PATH=$PATH:/usr/sbin
for program in munged mungekey slurmctld slurmd sbatch srun; do
    command -v $program > /dev/null || fail "$program is missing: apt-get install slurm-wlm munge"
done

state=$(mktemp -d)
chmod 755 "$state"
port=${SLURM_TEST_PORT:-16817}
node=$(hostname -s)
daemons=()
export SLURM_CONF=$state/slurm.conf

stop() {
    if [ ${#daemons[@]} -gt 0 ]; then
        timeout 10 scancel --user=root 2> /dev/null || true
        for _ in $(seq 20); do
            [ -n "$(timeout 2 squeue --noheader 2> /dev/null)" ] || break
            sleep 0.5
        done
        kill "${daemons[@]}" 2> /dev/null || true
        wait "${daemons[@]}" || true
    fi
    rm -rf "$state"
}
trap stop EXIT

mkdir "$state/controller" "$state/node"
cat > "$SLURM_CONF" << CONF
ClusterName=local
SlurmctldHost=$node(127.0.0.1)
SlurmctldPort=$port
SlurmdPort=$((port + 1))
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket=$state/munge.socket
StateSaveLocation=$state/controller
SlurmdSpoolDir=$state/node
SlurmctldPidFile=$state/slurmctld.pid
SlurmdPidFile=$state/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MinJobAge=600
ReturnToService=2
NodeName=$node NodeAddr=127.0.0.1 CPUs=$(nproc) RealMemory=$(awk '/MemTotal/ {print int($2 / 1024)}' /proc/meminfo)
PartitionName=local Nodes=ALL Default=YES MaxTime=INFINITE State=UP
CONF

# Inside a job, Snakemake's plugin drops SLURM_CONF before it calls srun.
mkdir "$state/bin"
printf '#!/usr/bin/env bash\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" > "$state/bin/srun"
chmod +x "$state/bin/srun"
PATH=$state/bin:$PATH

start() {
    "$@" > "$state/$1.log" 2>&1 &
    daemons+=($!)
}
await() {
    for _ in $(seq 60); do
        "$@" && return
        sleep 0.5
    done
    tail -n 20 "$state"/*.log >&2
    fail "SLURM did not start"
}
is_idle() { [ "$(timeout 2 sinfo --noheader --format=%t 2> /dev/null)" = idle ]; }

mungekey --create --keyfile="$state/munge.key"
start munged --foreground --key-file="$state/munge.key" --socket="$state/munge.socket" \
    --pid-file="$state/munged.pid" --seed-file="$state/munged.seed"
await test -S "$state/munge.socket"
start slurmctld -D
start slurmd -D -N "$node"
await is_idle

"$@"
