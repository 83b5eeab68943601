# CPU seconds of pROC's paired DeLong test on the scores that auc.py wrote.
suppressMessages(library(pROC))
arguments <- commandArgs(trailingOnly = TRUE)
size <- as.integer(arguments[2])
scores <- matrix(readBin(arguments[1], "double", 4 * size), ncol = 4)

curve <- function(marker) {
  roc(cases = scores[, marker], controls = scores[, marker + 2], direction = "<", quiet = TRUE)
}
seconds <- Inf
for (attempt in 1:3) {
  used <- system.time(test <- roc.test(curve(1), curve(2), paired = TRUE, method = "delong"))
  seconds <- min(seconds, used[["user.self"]] + used[["sys.self"]])
}
result <- list(seconds = seconds, z = unname(test$statistic), version = as.character(packageVersion("pROC")))
cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA))
