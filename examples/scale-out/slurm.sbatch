#!/bin/sh
# Submit from this folder, which all nodes must see: mkdir -p out && sbatch slurm.sbatch
#SBATCH --job-name=quarterly-bills
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --mem=600M
#SBATCH --output=out/part_%a.log

# N is written out, because SLURM_ARRAY_TASK_COUNT would be 1 when `sbatch --array=3` runs one part again.
exec ./run-part.sh "$SLURM_ARRAY_TASK_ID" 4
