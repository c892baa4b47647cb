# Reads the removals and then one sample a line. Prints the CPU seconds, then each shape and scale.
library(survival)
rows <- as.matrix(read.table(file("stdin")))
removed <- rows[1, ]
failed <- c(rep(1, length(removed)), rep(0, sum(removed)))
fit <- function(times) {
  model <- survreg(Surv(c(times, rep(times, removed)), failed) ~ 1, dist = "weibull")
  c(1 / model$scale, exp(coef(model)))
}
invisible(fit(rows[2, ]))
used <- system.time(answers <- apply(rows[-1, ], 1, fit))
cat(format(c(used[["user.self"]] + used[["sys.self"]], answers), digits = 15), sep = "\n")
