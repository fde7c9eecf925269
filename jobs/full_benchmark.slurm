#!/bin/bash
# Submit from the folder that holds jobs/:  sbatch jobs/full_benchmark.slurm [JOB.toml]
# Load the site's MPI and activate the environment first; sbatch passes both on.
#SBATCH --job-name=gutp
#SBATCH --ntasks=64
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=1G
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append

job=${1:-jobs/full_benchmark.toml}
max_restarts=20

ask() { squeue --noheader --job "$SLURM_JOB_ID" --format "$1" 2>/dev/null; }
runs_left() { python -m gutp_hpc.run "$job" --dry-run 2>/dev/null | tail -n 1; }

# MPICH names its shared memory after the job and the step, and hangs on what a killed launch has
# left. A requeued job counts its steps from 0 again, so use up the numbers that it has had.
for ((step = 0; step < ${SLURM_RESTART_COUNT:-0}; step++)); do srun --nodes=1 --ntasks=1 true; done

before=$(runs_left)
# Stop a twelfth of the time early, and at least 20 s, so that the merge ends before Slurm steps in.
walltime=()
if [[ $(ask %L) =~ ^(([0-9]+)-)?(([0-9]+):)?([0-9]+):([0-9]+)$ ]]; then
    part=("${BASH_REMATCH[@]}")
    left=$(((10#0${part[2]} * 24 + 10#0${part[4]}) * 3600 + 10#${part[5]} * 60 + 10#${part[6]}))
    left=$((left > 240 ? left * 11 / 12 : left > 21 ? left - 20 : 1))
    walltime=(--walltime "$((left / 3600)):$((left / 60 % 60)):$((left % 60))")
fi

# srun's own status is often that of a rank that it killed, so rank 0 writes the real one here.
export GUTP_STATUS_FILE=$PWD/.gutp-$SLURM_JOB_ID.status
rm -f "$GUTP_STATUS_FILE"
trap 'rm -f "$GUTP_STATUS_FILE"' EXIT
srun --kill-on-bad-exit python -m gutp_hpc.run "$job" "${walltime[@]}"
status=$?
read -r word 2>/dev/null <"$GUTP_STATUS_FILE"
case $word in
    [0-3]) status=$word ;;
    running) ((status > 128)) || status=137 ;; # killed: for want of memory, srun says only 1
esac

# 3 means stopped early, and above 128 killed. A rerun cures nothing else.
((status == 3 || status > 128)) || exit "$status"
state=$(ask %T)
[[ ${state:-RUNNING} == RUNNING ]] || exit "$status" # scancel
if [[ -n $before && $before == "$(runs_left)" ]]; then
    if [[ $(ask %k) == "$before" ]]; then
        echo "not requeued: two launches in a row have finished no run" >&2
        exit "$status"
    fi
    scontrol update JobId="$SLURM_JOB_ID" Comment="$before" >/dev/null
fi
if ((${SLURM_RESTART_COUNT:-0} < max_restarts)); then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit "$status"
