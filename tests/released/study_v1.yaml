# A study file as format version 1 allows. Never edit it: every later release must open it.
format_version: 1
name: version_one
title: Every design and method
family: lomax
truth: [{shape: 0.5, scale: 2.0}]
quantities: [shape, scale, survival(1), hazard(1), quantile(0.1), B50]
designs:
  - {type: progressive, n: 10, m: 5, k: [1, 2], scheme: [first, "1*5"]}
  - {type: adaptive, n: 10, m: 5, T: 1.0, scheme: {mine: [0, 5, 0, 0, 0]}}
  - {type: hybrid, n: 10, m: 5, T: 1.0, scheme: middle}
  - {type: hybrid2, n: 10, m: 5, T: 1.0, scheme: last}
  - {type: generalised_hybrid, n: 10, m: 5, T: 1.0, min_failures: 2, scheme: even}
  - {type: progressive1, n: 10, times: [1.0, 2.0], scheme: [2]}
  - {type: binomial, n: 10, m: 5, probability: 0.3}
replicates: 100
seed: 7
level: 0.9
estimators:
  mle: {method: mle, intervals: [wald, wald-log, profile, bootstrap-p, bootstrap-t], resamples: 50}
  boot: {method: bootstrap, interval: bootstrap-p, without_mle: drop, window: {scale: [0.1, 9.0]}, level: 0.8}
  bayes: {method: bayes, loss: [squared, absolute, linex(1), entropy(1)], intervals: [credible]}
  discrete: {method: bayes, prior: {type: discrete, values: [1.0, 2.0], shapes: [1.0, 1.0], rates: [1.0, 2.0]}}
  mcmc: {method: mcmc, draws: 200, burn_in: 20, start: mle, prior: {type: gamma, parameters: {scale: [3.0, 2.0]}}}
  exact: {method: mle, intervals: [pivot, f-pivot(2)], quantities: [scale]}
experiments:
  all: {estimators: [mle, boot, bayes, discrete, mcmc]}
  other: {family: gie, designs: [{n: 10, m: 5, scheme: first}], estimators: [exact]}
examples:
  fluid:
    data: ../../config/data/adaptive_2013_example_T6.csv
    k: 1
    estimators: [mle, bayes]
    repeats: 3
    f_pivot: [2]
    predict_removed: true
    predict_future: {scheme: first, n: 4, m: 2, k: 1}
    mean_cutoffs: [100.0]
