# A run of under a minute. Its outputs are marked as reduced, and its verdicts are not the replication's.
reduce:
  replicates: 50
  draws: 1000
  resamples: 100
  repeats: 99
job_seconds: 600
