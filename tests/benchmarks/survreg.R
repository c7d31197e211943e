# Times survreg.fit, the core of survreg without formula handling, on the tests in a CSV file.
# Columns: test, time, failed, x. Writes the CPU seconds a fit, then each test's log likelihood of ln(time).
library(survival)
arguments <- commandArgs(trailingOnly = TRUE)
data <- read.csv(arguments[1])
tests <- lapply(split(data, data$test), function(test) {
  ones <- rep(1, nrow(test))
  list(x = if (all(test$x == 0)) cbind(ones) else cbind(ones, test$x), y = cbind(log(test$time), test$failed))
})
control <- survreg.control()
extreme <- survreg.distributions$extreme
fit <- function(test) {
  survival:::survreg.fit(test$x, test$y, NULL, NULL, NULL, control, extreme, scale = 0, nstrat = 1, strata = 0)$loglik[2]
}
seconds <- Inf
for (round in 1:5) {
  seconds <- min(seconds, sum(system.time(heights <- vapply(tests, fit, 0))[c("user.self", "sys.self")]))
}
cat(sprintf("%.12g", c(seconds / length(tests), heights)), sep = "\n")
