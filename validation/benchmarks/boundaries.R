# Times rpact's boundaries:  Rscript boundaries.R SIDES LOOKS...
suppressPackageStartupMessages(library(rpact))

given <- as.integer(commandArgs(trailingOnly = TRUE))
sides <- given[1]
design <- function(looks) {
  suppressWarnings(
    getDesignGroupSequential(kMax = looks, alpha = 0.025 * sides, sided = sides, typeOfDesign = "asOF")
  )
}
invisible(design(2)) # R compiles and loads on first use

timed <- function(looks) {
  seconds <- replicate(3, sum(system.time(design(looks))[c("user.self", "sys.self")]))
  list(seconds = min(seconds), efficacy = design(looks)$criticalValues)
}
result <- list(version = as.character(packageVersion("rpact")), designs = lapply(given[-1], timed))
cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = 12, na = "null"))
