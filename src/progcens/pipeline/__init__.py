"""What the Snakemake rules need: the run configuration, the jobs, and the function behind each rule."""
