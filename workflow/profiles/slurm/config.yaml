# snakemake --profile workflow/profiles/slurm, or progcens study FILE --profile slurm
# Each rule declares its memory and run time. Copy this folder to add your site's account and partition:
#   default-resources: {slurm_account: my-project, slurm_partition: short}
executor: slurm
jobs: 100
latency-wait: 60 # a shared disk may be slow to show a finished file
