# Snakemake applies this profile by itself.
scheduler: greedy # the default solver stalls on large graphs
rerun-incomplete: true
