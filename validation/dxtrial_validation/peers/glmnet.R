# Records glmnet's Cox lasso path and cross-validated deviance. Run in this folder: Rscript glmnet.R
# The data and folds are part of glmnet.json and are written back unchanged.
suppressMessages({library(glmnet); library(jsonlite)})
record <- fromJSON("glmnet.json")
# The defaults stop about 1e-3 short of the optimum.
glmnet.control(mxitnr = 1000, epsnr = 1e-12)

fit <- function(data) {
  y <- cbind(time = data$time, status = data$event)
  own <- glmnet(data$markers, y, family = "cox", thresh = 1e-14, maxit = 1e8)$lambda
  # One grid for all folds: left alone, each fold is fitted on its own grid and interpolated.
  grid <- head(own, 60)
  cv <- cv.glmnet(data$markers, y, family = "cox", lambda = grid, foldid = data$fold, thresh = 1e-22, maxit = 1e9)
  list(own_penalties = own, penalties = cv$lambda, deviance = cv$cvm, best = unbox(cv$lambda.min),
       coefficients = unname(t(as.matrix(cv$glmnet.fit$beta))))
}

versions <- list(R = unbox(as.character(getRversion())), glmnet = unbox(as.character(packageVersion("glmnet"))))
write_json(list(versions = versions, credit = unbox(record$credit), data = record$data, fits = lapply(record$data, fit)),
           "glmnet.json", digits = I(13))
