# Records marginal Cox fits of two markers on status, their sandwich covariance and the test of
# proportional hazards, on simulated data. Run it in this folder.
library(survival)
set.seed(1989)
control <- coxph.control(eps = 1e-13, toler.chol = 1e-14, iter.max = 100, timefix = FALSE)

record <- function(size, digits, censoring, adjusted) {
  n <- sum(size)
  status <- rep(1:0, size)
  covariates <- cbind(age = round(rnorm(n, 60 + 3 * status, 9)), smoker = rbinom(n, 1, 0.4))
  shared <- rnorm(n)
  values <- sapply(c(1.1, 0.5), function(effect) {
    uniform <- pnorm(0.7 * shared + sqrt(0.51) * rnorm(n))
    -log(uniform) * exp(effect * status + 0.03 * (covariates[, 1] - 60) - 0.4 * covariates[, 2])
  })
  limits <- if (censoring) matrix(rexp(2 * n, 0.2), n) else Inf
  censored <- values > limits
  values <- round(pmin(values, limits), digits)
  design <- if (adjusted) cbind(status, covariates) else cbind(status)

  fit <- function(ties) {
    # One stratum per marker, each with coefficients of its own, clustered by subject.
    stacked <- kronecker(diag(2), design)
    marker <- rep(1:2, each = n)
    both <- coxph(Surv(c(values), !c(censored)) ~ stacked + strata(marker),
                  cluster = rep(1:n, 2), ties = ties, control = control)
    gamma <- c(1, ncol(design) + 1)
    trend <- sapply(1:2, function(k) {
      one <- coxph(Surv(values[, k], !censored[, k]) ~ design, ties = ties, control = control)
      cox.zph(one, transform = "rank", terms = FALSE)$table[1, "p"]
    })
    list(gamma = unname(coef(both)[gamma]), covariance = unname(both$var[gamma, gamma]), trend_p = trend)
  }
  list(
    name = paste0(size[1], "-", size[2], "-digits", digits, if (censoring) "-censored", if (adjusted) "-adjusted"),
    cases = size[1], values = values, censored = censored, covariates = if (adjusted) unname(covariates),
    efron = fit("efron"), breslow = fit("breslow")
  )
}

settings <- expand.grid(size = 1:2, digits = c(6, 0), censoring = c(FALSE, TRUE), adjusted = c(FALSE, TRUE))
sizes <- list(c(14, 19), c(90, 60))
samples <- lapply(seq_len(nrow(settings)), function(i) {
  with(settings[i, ], record(sizes[[size]], digits, censoring, adjusted))
})
versions <- list(R = as.character(getRversion()), survival = as.character(packageVersion("survival")))
result <- list(versions = versions, samples = samples)
writeLines(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA, null = "null"), "survival_hazards.json")
