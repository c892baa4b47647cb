# A study of the distribution in chen.py. Edit that file to define your own.
format_version: 1
name: chen
title: Chen lifetimes under progressive Type-II censoring
family: chen.py # relative to this file; it is run as Python
truth:
  - {rate: 0.5, shape: 0.8}
designs:
  - {type: progressive, n: 30, m: [15, 20], scheme: [first, last]}
replicates: 1000
seed: 1
estimators:
  mle: {method: mle, intervals: [wald, profile-t]}
  bayes: {method: bayes, prior: {type: gamma, parameters: {rate: [1, 1], shape: [1, 1]}}}
