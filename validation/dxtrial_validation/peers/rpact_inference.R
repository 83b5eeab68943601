# Records rpact's inference for one-sample trials with a known standard deviation of 1.
# Run from this folder: Rscript rpact_inference.R
suppressPackageStartupMessages({
  library(rpact)
  library(jsonlite)
})

OBF <- list(spending = "obrien_fleming")
LINEAR <- list(spending = "power", parameter = 1)
hsd <- function(gamma, ...) list(spending = "hwang_shih_decani", parameter = gamma, ...)

# Each design: the spec's keys, rpact's arguments, and the z paths of some trials.
designs <- list(
  list(
    name = "obf", alpha = 0.025, sides = 1, monitoring = list(looks = 3, efficacy = OBF),
    rpact = list(typeOfDesign = "asOF"),
    paths = list(4.1, c(1.2, 2.9), c(0.4, 1.9, 2.3), c(1.5, 1.1, 0.6), c(-0.3, -1, -1.4))
  ),
  list(
    name = "linear-two-sided", alpha = 0.05, sides = 2, monitoring = list(looks = 3, efficacy = LINEAR),
    rpact = list(typeOfDesign = "asKD", gammaA = 1),
    paths = list(-2.8, c(1.9, 2.6), c(-1.4, -2.5), c(0.8, 1.7, 2.25), c(-1, -2, -2.4), c(0.3, 1, 1.2))
  ),
  list(
    name = "unequal", alpha = 0.01, sides = 1, monitoring = list(looks = c(0.2, 0.45, 0.8, 1), efficacy = hsd(-2)),
    rpact = list(typeOfDesign = "asHSD", gammaA = -2),
    paths = list(c(2, 3.3), c(0.5, 1.8, 2.9), c(1, 2, 2.2, 2.7), c(1, 0.2, 1.1, 1.6))
  ),
  list(
    name = "pocock", alpha = 0.05, sides = 2, monitoring = list(looks = 5, efficacy = list(boundary = "pocock")),
    rpact = list(typeOfDesign = "P"),
    paths = list(c(1, 2, 2.7), c(0, 1, 1.5, 2.2, 2.5), c(-1, -1.2, -2, -2.6))
  ),
  list(
    name = "binding", alpha = 0.025, sides = 1,
    monitoring = list(looks = 4, efficacy = hsd(-4), futility = hsd(-2, binding = TRUE)),
    rpact = list(typeOfDesign = "asHSD", gammaA = -4, typeBetaSpending = "bsHSD", gammaB = -2, bindingFutility = TRUE),
    paths = list(c(1.5, 2.89), c(0.8, -0.49), c(0.99, 0.53, 1.1), c(0.72, 1.36, 1.3, 1.05), c(-0.5, 1.4, 2, 2.2))
  ),
  list(
    name = "non-binding", alpha = 0.025, sides = 1,
    monitoring = list(looks = 4, efficacy = hsd(-4), futility = hsd(-2)),
    rpact = list(typeOfDesign = "asHSD", gammaA = -4, typeBetaSpending = "bsHSD", gammaB = -2),
    paths = list(c(1.5, 2.89), c(0.72, 1.36, 1.3, 1.05), c(-0.5, 1.4, 2, 2.2))
  )
)

MAXIMUM <- 600
PLANNED <- 0.12

record <- function(entry, path) {
  looks <- entry$monitoring$looks
  rates <- if (length(looks) == 1) seq_len(looks) / looks else looks
  design <- do.call(getDesignGroupSequential, c(
    list(informationRates = rates, alpha = entry$alpha, beta = 0.1, sided = entry$sides, tolerance = 1e-10),
    entry$rpact
  ))
  sizes <- round(MAXIMUM * rates)
  last <- length(path)
  n <- sizes[seq_len(last)]
  data <- getDataset(overallN = n, overallMeans = path / sqrt(n), overallStDevs = rep(1, last))
  stages <- function(k) getStageResults(design, data, stage = k, normalApproximation = TRUE)
  final <- getFinalConfidenceInterval(design, data, normalApproximation = TRUE, tolerance = 1e-9)
  repeated <- getRepeatedConfidenceIntervals(design, data, normalApproximation = TRUE, tolerance = 1e-9)
  conditional <- function(k, effect) {
    found <- getConditionalPower(stages(k), nPlanned = diff(sizes)[k:(length(sizes) - 1)], thetaH1 = effect, assumedStDev = 1)
    tail(found$conditionalPower, 1)
  }
  interim <- seq_len(last - 1)
  list(
    design = entry$name,
    spec = list(alpha = entry$alpha, sides = entry$sides, power = 0.9, monitoring = entry$monitoring),
    z = I(path),
    p_value = getFinalPValue(stages(last))$pFinal,
    estimate = final$medianUnbiased,
    lower = final$finalConfidenceInterval[1],
    upper = final$finalConfidenceInterval[2],
    repeated_lower = I(repeated[1, seq_len(last)]),
    repeated_upper = I(repeated[2, seq_len(last)]),
    power_planned = I(vapply(interim, function(k) conditional(k, PLANNED), 0)),
    power_observed = I(vapply(interim, function(k) conditional(k, path[k] / sqrt(n[k])), 0))
  )
}

trials <- unlist(lapply(designs, function(entry) lapply(entry$paths, record, entry = entry)), recursive = FALSE)
versions <- list(R = as.character(getRversion()), rpact = as.character(packageVersion("rpact")))
write_json(
  list(versions = versions, maximum = MAXIMUM, planned = PLANNED, trials = trials),
  "rpact_inference.json", auto_unbox = TRUE, digits = 12, na = "null", pretty = TRUE
)
