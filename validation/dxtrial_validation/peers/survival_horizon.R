# Records time-dependent ROC curves built from survfit's Kaplan-Meier estimates, and an unpenalised Cox fit,
# on the `tied` data of glmnet.json. Run it in this folder.
library(survival)
data <- jsonlite::fromJSON("glmnet.json")$data$tied
horizon <- 3
span <- 0.05
marker <- 5
score <- data$markers[, marker]
levels <- sort(unique(score), decreasing = TRUE)

surviving <- function(time, event, until) summary(survfit(Surv(time, event) ~ 1), times = until, extend = TRUE)$surv
at_horizon <- function(rows) surviving(data$time[rows], data$event[rows], horizon)
above <- function(mass) sapply(levels, function(level) sum(mass[score >= level]))
points <- function(controls, cases) list(fpr = c(0, controls / tail(controls, 1)), tpr = c(0, cases / tail(cases, 1)))

free <- sapply(levels, function(level) at_horizon(score >= level) * sum(score >= level))
kaplan_meier <- points(free, above(rep(1, length(score))) - free)

place <- rank(score)
smoothed <- sapply(place, function(own) at_horizon(abs(place - own) <= floor(length(score) * span + 0.5)))
rank_window <- points(above(smoothed), above(1 - smoothed))

# Times are in steps of 0.1, so moving the censorings up by 0.01 puts tied events first.
uncensored <- function(until) surviving(data$time + 0.01 * !data$event, !data$event, until)
case <- data$event == 1 & data$time <= horizon
control <- !case & data$time >= horizon
weight <- 1 / sapply(pmin(data$time, horizon), uncensored)
censoring_weights <- points(above(control * weight), above(case * weight))

cox <- coxph(Surv(data$time, data$event) ~ data$markers, ties = "breslow", eps = 1e-11)
result <- list(
  versions = list(R = as.character(getRversion()), survival = as.character(packageVersion("survival"))),
  horizon = horizon, span = span, marker = marker, cox = unname(coef(cox)),
  curves = list(kaplan_meier = kaplan_meier, rank_window = rank_window, censoring_weights = censoring_weights)
)
writeLines(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA), "survival_horizon.json")
