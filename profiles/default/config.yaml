# Snakemake applies this profile by itself, and looks for it only beside the Snakefile.
scheduler: greedy # the default solver stalls on large graphs
rerun-incomplete: true
nolock: true # the workflow takes its own lock, which does not outlive a killed run
