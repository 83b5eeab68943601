# Records pROC's areas, sensitivities and DeLong tests on simulated data. Run it in this folder.
suppressMessages(library(pROC))
set.seed(2008)

scores <- function(size, shift, record) {
  first <- rnorm(size)
  record(cbind(first + shift[1], 0.6 * first + 0.8 * rnorm(size) + shift[2]))
}
recorders <- list(
  untied = function(x) round(x, 6),
  rounded = function(x) round(x, 1),
  ordinal = function(x) pmin(pmax(round(x), -1), 2),
  binary = function(x) 1 * (x > 0.5),
  below_limit = function(x) pmax(round(exp(x), 3), 1.5)
)
sizes <- list(c(9, 7), c(60, 100), c(130, 47))
ranges <- list(c(0, 0.1), c(0, 0.6), c(0.15, 0.33), c(0.5, 1))
fprs <- c(0.073, 0.205, 0.555) # off the curves' vertical steps, where conventions differ

curve <- function(cases, controls) roc(cases = cases, controls = controls, direction = "<", quiet = TRUE)

record <- function(name, size) {
  cases <- scores(size[1], c(1.2, 0.6), recorders[[name]])
  controls <- scores(size[2], c(0, 0), recorders[[name]])
  curves <- lapply(1:2, function(k) curve(cases[, k], controls[, k]))
  # The second marker of the later subjects against the first marker of the earlier ones.
  early <- lapply(size, function(n) seq_len(n %/% 2))
  arms <- list(curve(cases[early[[1]], 1], controls[early[[2]], 1]),
               curve(cases[-early[[1]], 2], controls[-early[[2]], 2]))
  list(
    name = paste(name, size[1], size[2], sep = "-"),
    cases = unname(cases),
    controls = unname(controls),
    auc = sapply(curves, function(r) as.numeric(auc(r))),
    variance = suppressWarnings(sapply(curves, var, method = "delong")),
    paired_z = unname(roc.test(curves[[1]], curves[[2]], method = "delong", paired = TRUE)$statistic),
    unpaired_z = unname(suppressWarnings(
      roc.test(arms[[1]], arms[[2]], method = "delong", paired = FALSE)$statistic
    )),
    partial_auc = t(sapply(ranges, function(range) {
      sapply(curves, function(r) as.numeric(auc(r, partial.auc = 1 - range)))
    })),
    sensitivity = sapply(curves, function(r) {
      coords(r, 1 - fprs, input = "specificity", ret = "sensitivity", transpose = FALSE)$sensitivity
    })
  )
}

samples <- unlist(lapply(names(recorders), function(name) lapply(sizes, record, name = name)), recursive = FALSE)
versions <- list(R = as.character(getRversion()), pROC = as.character(packageVersion("pROC")))
result <- list(versions = versions, ranges = ranges, fprs = fprs, samples = samples)
writeLines(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA), "pROC.json")
