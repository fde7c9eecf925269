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
# Keep this a few minutes under --time, so that the results are merged before Slurm steps in.
walltime=00:55:00
max_restarts=20

srun --kill-on-bad-exit python -m gutp_hpc.run "$job" --walltime "$walltime"
status=$?

# 3 means stopped early; above 128, a rank was killed. Either way the same command carries on.
if { [ $status -eq 3 ] || [ $status -gt 128 ]; } && [ "${SLURM_RESTART_COUNT:-0}" -lt $max_restarts ]; then
    scontrol requeue "$SLURM_JOB_ID"
fi
exit $status
