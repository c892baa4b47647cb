# Mahmoud, Soliman, Abd Ellah and El-Sagheer (2013). Intell. Inf. Manag. 5(3), 73-83.
format_version: 1
name: adaptive_2013
title: Lomax under adaptive Type-II progressive censoring (2013)
family: lomax
replicates: 1000
seed: 1

designs:
  - {type: adaptive, n: 30, m: 20, T: [10, 15], scheme: {first: first, middle: "0*5, 1*10, 0*5", last: last}}
  - {type: adaptive, n: 50, m: 30, T: [10, 15], scheme: {first: first, middle: "0*10, 2*10, 0*10", last: last}}

estimators:
  # As the paper states them.
  mle: {method: mle, intervals: [wald]}
  boot_p: {method: bootstrap, without_mle: drop}
  mcmc_prior0:
    method: mcmc
    start: mle
    prior: {type: gamma, parameters: {shape: [0, 0], scale: [0, 0]}}
  mcmc_prior1:
    method: mcmc
    start: mle
    prior: &prior1 {type: gamma, parameters: {shape: [1, 2], scale: [1, 2]}}
  # Sound alternatives on the same samples.
  recommended: {method: mle, intervals: [profile, pivot]}
  exact_prior1: {method: bayes, prior: *prior1}
  exact_default: {method: bayes, loss: absolute}

experiments:
  shape_0.2:
    truth: {shape: 0.2, scale: 1.5}
    estimators: [mle, boot_p, mcmc_prior0, recommended, exact_default]
  shape_0.3:
    truth: {shape: 0.3, scale: 1}
    estimators: [mle, boot_p, mcmc_prior1, recommended, exact_prior1, exact_default]

examples:
  T=6:
    data: ../data/adaptive_2013_example_T6.csv
    design: {type: adaptive, n: 19, m: 10, T: 6, scheme: "3, 0, 0, 0, 3, 0, 0, 0, 3, 0"}
    repeats: 1999 # the range of 1,999 runs holds another with probability 99.9%
    estimators: &worked [mle, boot_p, mcmc_prior0, recommended, exact_default]
  T=9:
    data: ../data/adaptive_2013_example_T9.csv
    design: {type: adaptive, n: 19, m: 10, T: 9, scheme: "3, 0, 0, 0, 3, 0, 0, 0, 3, 0"}
    repeats: 1999
    estimators: *worked

printed:
  file: ../published/adaptive_2013.csv
  quantities: {alpha: shape, beta: scale}
  tables:
    table1: &examples {examples: [T=6, T=9], estimators: {mcmc: mcmc_prior0}}
    table2: *examples
    table3: {experiment: shape_0.2}
    table4: {experiment: shape_0.3}
    table5: {experiment: shape_0.2}
    table6: {experiment: shape_0.3}
