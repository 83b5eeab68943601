# CPU seconds of a sequential paired AUC trial, simulated in a loop over pROC's DeLong test.
suppressMessages(library(pROC))
arguments <- as.numeric(commandArgs(trailingOnly = TRUE))
replicates <- arguments[1]
shift <- sqrt(2) * qnorm(arguments[2])
correlation <- arguments[3]
size <- arguments[4]
bounds <- arguments[-(1:4)]

scores <- function(mean) {
  first <- rnorm(size)
  mean + cbind(first, correlation * first + sqrt(1 - correlation^2) * rnorm(size))
}
rejects <- function() {
  cases <- scores(shift)
  controls <- scores(0)
  for (look in seq_along(bounds)) {
    seen <- seq_len(size * look / length(bounds))
    curves <- lapply(1:2, function(marker) {
      roc(cases = cases[seen, marker], controls = controls[seen, marker], direction = "<", quiet = TRUE)
    })
    test <- roc.test(curves[[1]], curves[[2]], paired = TRUE, method = "delong")
    if (abs(test$statistic) >= bounds[look]) return(TRUE)
  }
  FALSE
}

seconds <- Inf
for (attempt in 1:3) {
  set.seed(1)
  used <- system.time(rejected <- replicate(replicates, rejects()))
  seconds <- min(seconds, used[["user.self"]] + used[["sys.self"]])
}
result <- list(seconds = seconds, rate = mean(rejected), version = as.character(packageVersion("pROC")))
cat(jsonlite::toJSON(result, auto_unbox = TRUE, digits = NA))
