# CPU seconds that cv.glmnet takes on each of the training sets that panel.py wrote.
suppressMessages(library(glmnet))
arguments <- commandArgs(trailingOnly = TRUE)
shape <- as.integer(arguments[2:4])  # subjects, columns (time, event, markers), data sets
sets <- array(readBin(arguments[1], "double", prod(shape)), shape)

fit <- function(k) {
  outcome <- cbind(time = sets[, 1, k], status = sets[, 2, k])
  cv.glmnet(sets[, -(1:2), k], outcome, family = "cox", nfolds = 10)
}
set.seed(1)
seconds <- Inf
for (attempt in 1:3) {
  used <- system.time(for (k in seq_len(shape[3])) fit(k))
  seconds <- min(seconds, (used[["user.self"]] + used[["sys.self"]]) / shape[3])
}
result <- list(seconds = seconds, version = as.character(packageVersion("glmnet")))
cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA))
