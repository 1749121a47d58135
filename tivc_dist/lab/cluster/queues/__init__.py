"""Workers in the jobs of a queue such as SLURM."""
