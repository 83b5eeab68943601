# Records rpact's boundaries and characteristics:  Rscript rpact.R > rpact.json
# Each design is written with the keys of a dxtrial spec, and translated into rpact's arguments.
suppressPackageStartupMessages(library(rpact))

spend <- function(family, parameter = NULL) c(list(spending = family), parameter = parameter)
shape <- function(family, parameter = NULL) c(list(boundary = family), parameter = parameter)
spending <- list(
  spend("obrien_fleming"), spend("pocock"), spend("power", 1), spend("power", 3),
  spend("hwang_shih_decani", -4), spend("hwang_shih_decani", 1)
)
classical <- list(shape("obrien_fleming"), shape("pocock"), shape("wang_tsiatis", 0.25))
schedules <- list(2, 3, 4, 5, 7, c(0.3, 1), c(0.4, 0.7, 1), c(0.2, 0.45, 0.8, 1))
levels <- list(c(0.025, 1, 0.9), c(0.05, 2, 0.8), c(0.01, 2, 0.9), c(0.05, 1, 0.8), c(0.1, 1, 0.95))

designs <- list()
add <- function(looks, efficacy, futility = NULL, level = levels[[1]]) {
  monitoring <- list(looks = looks, efficacy = efficacy)
  monitoring$futility <- futility
  designs[[length(designs) + 1]] <<- list(
    alpha = level[1], sides = level[2], power = level[3], monitoring = monitoring
  )
}
in_turn <- function(choices) choices[[length(designs) %% length(choices) + 1]]

for (efficacy in c(spending, classical)) {
  for (looks in schedules) for (twice in 1:2) add(looks, efficacy, level = in_turn(levels))
}
# rpact 3 spends beta in one-sided designs only.
for (efficacy in spending[c(1, 2, 4, 5)]) for (futility in spending) for (binding in c(FALSE, TRUE)) {
  add(in_turn(schedules[-5]), efficacy, c(futility, binding = binding), in_turn(levels[c(1, 4, 5)]))
}
for (efficacy in c(spending[1:3], classical)) for (binding in c(FALSE, TRUE)) {
  add(3, efficacy, list(z = c(0, 0.5), binding = binding))
}
for (level in levels[1:2]) {
  add(3, list(spending = "custom", cumulative = c(0.2, 0.5, 1)), level = level)
  add(c(0.3, 0.5, 0.9, 1), list(spending = "custom", cumulative = c(0.01, 0.1, 0.7, 1)), level = level)
}
for (binding in c(FALSE, TRUE)) {
  add(3, spend("at_end"), c(spend("power", 2), binding = binding))
  add(3, spending[[1]], list(spending = "custom", cumulative = c(0.25, 0.5, 1), binding = binding))
}
# Hard cases: many looks, very early looks, and looks close together.
for (efficacy in spending[1:3]) {
  for (looks in list(10, 20, c(0.5, 0.999, 1), c(0.05, 0.1, 0.5, 1))) add(looks, efficacy)
}

suffix <- c(obrien_fleming = "OF", pocock = "P", power = "KD", hwang_shih_decani = "HSD", custom = "User")

arguments <- function(spec) {
  looks <- spec$monitoring$looks
  efficacy <- spec$monitoring$efficacy
  futility <- spec$monitoring$futility
  given <- list(
    informationRates = if (length(looks) == 1) seq_len(looks) / looks else looks,
    alpha = spec$alpha, sided = spec$sides, beta = 1 - spec$power, tolerance = 1e-10
  )
  if (!is.null(efficacy$boundary)) {
    given$typeOfDesign <- c(obrien_fleming = "OF", pocock = "P", wang_tsiatis = "WT")[[efficacy$boundary]]
    given$deltaWT <- efficacy$parameter
  } else if (efficacy$spending == "at_end") {
    given$typeOfDesign <- "noEarlyEfficacy"
  } else {
    given$typeOfDesign <- paste0("as", suffix[[efficacy$spending]])
    given$gammaA <- efficacy$parameter
    if (!is.null(efficacy$cumulative)) given$userAlphaSpending <- efficacy$cumulative * spec$alpha
  }
  given$bindingFutility <- futility$binding
  given$futilityBounds <- futility$z
  if (!is.null(futility$spending)) {
    given$typeBetaSpending <- paste0("bs", suffix[[futility$spending]])
    given$gammaB <- futility$parameter
    if (!is.null(futility$cumulative)) given$userBetaSpending <- futility$cumulative * given$beta
  }
  given
}

record <- function(spec) {
  design <- suppressWarnings(do.call(getDesignGroupSequential, arguments(spec)))
  more <- getDesignCharacteristics(design)
  jsonlite::toJSON(list(
    spec = spec,
    efficacy = I(design$criticalValues), # null stands for infinity
    futility = if (!is.null(spec$monitoring$futility)) I(design$futilityBounds),
    inflation_factor = more$inflationFactor,
    rejection = I(more$rejectionProbabilities),
    expected_size = c(more$averageSampleNumber0, more$averageSampleNumber1)
  ), auto_unbox = TRUE, digits = I(12), na = "null", null = "null")
}

versions <- list(R = as.character(getRversion()), rpact = as.character(packageVersion("rpact")))
cat('{"versions": ', jsonlite::toJSON(versions, auto_unbox = TRUE), ', "designs": [\n', sep = "")
cat(vapply(designs, record, ""), sep = ",\n")
cat("]}\n")
