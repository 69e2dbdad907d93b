#!/bin/bash
# One run of a Curvex program. If it stops at the time limit, the same command goes on from there.
#   sbatch [--nodes=N --ntasks=R --time=T] single.slurm curvex-solve problem.prm [OPTION...]
#SBATCH --job-name=curvex
#SBATCH --output=curvex-%j.out
#SBATCH --ntasks=2
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@120
#SBATCH --requeue
set -euo pipefail

# Load your site's modules here. Curvex uses one thread to a rank.
export OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

# If PMIx is not your site's default, set SLURM_MPI_TYPE to one of 'srun --mpi=list'.
exec srun --kill-on-bad-exit "$@"
