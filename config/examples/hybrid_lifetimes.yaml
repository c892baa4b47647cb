# Two of the distributions that the hybrid paper leaves open, under its design. Not part of the default run:
#   progcens study config/examples/hybrid_lifetimes.yaml --out results/hybrid_lifetimes
format_version: 1
name: hybrid_lifetimes
title: Weibull and generalised inverted exponential lifetimes under progressive Type-I hybrid censoring
family: weibull
designs:
  - {type: hybrid, n: 30, m: 15, T: [1.5, 3], scheme: [first, even, last]}
  - {type: hybrid, n: 50, m: 25, T: [1.5, 3], scheme: [first, even, last]}
quantities: [shape, scale, B10]
replicates: 1000
seed: 1
estimators:
  mle: {method: mle, intervals: [wald, profile-t]}
  bayes: {method: bayes, loss: absolute}
experiments:
  weibull:
    truth: {shape: 1.5, scale: 2}
  gie:
    family: gie
    truth: {shape: 1.5, scale: 1.5}
