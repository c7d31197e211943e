# Writes survreg.csv, which test_models.py compares with. From the project's root: Rscript tests/stats/survreg.R
library(survival)
fluid <- read.csv("data/life/insulating_fluid.csv")
panel <- read.csv("data/life/laminate_panel.csv")
names(fluid)[1:2] <- c("kv", "time")
panel$time <- panel$kilocycles
# The panels as if read out at these times; the other variables are made up from the row's number.
readouts <- c(0, 100, 300, 1000, 3000, 10000, 30000)
place <- findInterval(panel$time, readouts, left.open = TRUE)
panel$lower <- ifelse(panel$failed == 1, ifelse(place == 1, NA, readouts[place]), panel$time)
panel$upper <- ifelse(panel$failed == 1, readouts[place + 1], NA)
odd <- seq_len(nrow(panel)) %% 2 == 1
panel$design <- ifelse(odd, "A", "B")
panel$celsius <- 40 + 30 * (seq_len(nrow(panel)) %% 3)
panel$mixed_lower <- ifelse(odd, panel$time, panel$lower)
panel$mixed_upper <- ifelse(odd & panel$failed == 1, panel$time, panel$upper)

models <- list(
  readouts = list(Surv(lower, upper, type = "interval2") ~ log(stress_mpa), panel, 0),
  mixed = list(Surv(mixed_lower, mixed_upper, type = "interval2") ~ log(stress_mpa), panel, 0),
  two_stresses = list(Surv(time, failed) ~ log(stress_mpa) + I(11604.518 / (celsius + 273.15)), panel, 0),
  groups = list(Surv(time, failed) ~ log(stress_mpa) + design, panel, 0),
  separate_slopes = list(Surv(time, failed) ~ log(stress_mpa) * design, panel, 0),
  known_shape = list(Surv(time) ~ log(kv), fluid, 1)
)
rows <- list()
for (name in names(models)) for (law in c("weibull", "lognormal", "loglogistic")) {
  model <- models[[name]]
  fitted <- survreg(model[[1]], model[[2]], dist = law, scale = model[[3]], control = list(rel.tolerance = 1e-13))
  rows[[length(rows) + 1]] <- data.frame(
    model = name, distribution = law, intercept = coef(fitted)[[1]], slope = coef(fitted)[[2]],
    slope_error = sqrt(vcov(fitted)[2, 2]), sigma = fitted$scale, log_likelihood = fitted$loglik[2]
  )
}
write.csv(format(do.call(rbind, rows), digits = 10), "tests/stats/survreg.csv", row.names = FALSE, quote = FALSE)
