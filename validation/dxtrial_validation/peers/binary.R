# Binary tests in base R. Run it from this folder: Rscript binary.R
set.seed(2017)

# One proportion.
proportions <- lapply(list(c(44, 51), c(168, 169), c(0, 12), c(12, 12), c(1, 2), c(71, 84), c(815, 1023)), function(t) {
  level <- 1 - sqrt(0.95)
  one <- binom.test(t[1], t[2], 0.75, "greater", conf.level = 1 - level)
  list(
    successes = t[1], size = t[2],
    score = as.numeric(suppressWarnings(prop.test(t[1], t[2], correct = FALSE))$conf.int),
    exact = as.numeric(binom.test(t[1], t[2])$conf.int),
    lower = one$conf.int[1], p_value = one$p.value
  )
})

# Paired tables: both right, only the first, only the second, neither.
tables <- list(c(786, 29, 183, 25), c(473, 29, 81, 25), c(151, 44, 46, 22), c(66, 3, 3, 10), c(20, 6, 0, 1))
pairs <- lapply(tables, function(t) {
  list(
    cells = t,
    asymptotic = mcnemar.test(matrix(t, 2), correct = FALSE)$p.value,
    exact = binom.test(t[2], t[2] + t[3])$p.value
  )
})

wald <- function(a, b, c, null) (log((a + b) / (a + c)) - log(null)) / sqrt((b + c) / (a + b) / (a + c))
formula_size <- function(first, second, both, null, prevalence) {
  ((qnorm(0.975) + qnorm(0.8)) / log(first / second / null))^2 * (first + second - 2 * both) / (first * second) / prevalence
}

# The exact chance that the Wald test rejects upwards, summed over every (a, b, c) of a cohort.
exact_power <- function(total, cells, null) {
  likely <- function(p) qbinom(1e-13, total, p):qbinom(1e-13, total, p, lower.tail = FALSE)
  g <- expand.grid(a = likely(cells[1]), b = likely(cells[2]), c = likely(cells[3]))
  g <- g[g$b + g$c > 0 & g$a + g$b > 0 & g$a + g$c > 0 & g$a + g$b + g$c <= total, ]
  g <- g[wald(g$a, g$b, g$c, null) >= qnorm(0.975), ]
  sum(dbinom(g$a, total, cells[1]) * dbinom(g$b, total - g$a, cells[2] / (1 - cells[1])) *
    dbinom(g$c, total - g$a - g$b, cells[3] / (1 - cells[1] - cells[2])))
}
cells_of <- function(first, second, both) 0.45 * pmax(c(both, first - both, second - both), 0)

# McCray's Figure 1, then designs with a margin.
settings <- c(
  lapply(71:81 / 100, function(both) c(0.9, 0.81, both, 1)),
  list(c(0.85, 0.85, 0.78, 0.9), c(0.8, 0.8, 0.64, 0.9), c(0.9, 0.88, 0.84, 0.95), c(0.9, 0.9, 0.88, 0.9))
)
fixed <- lapply(settings, function(s) {
  total <- ceiling(formula_size(s[1], s[2], s[3], s[4], 0.45))
  list(
    rates = s[1:2], both = s[3], null = s[4], total = total,
    power = exact_power(total, cells_of(s[1], s[2], s[3]), s[4])
  )
})

# McCray's Figure 2. The likelihood is maximised by golden section, once for each distinct table.
most_likely <- function(x) {
  log_likelihood <- function(p) x[, 1] * log(p) + x[, 2] * log(0.9 - p) + x[, 3] * log(0.81 - p) + x[, 4] * log(p - 0.71)
  low <- rep(0.71, nrow(x))
  high <- rep(0.81, nrow(x))
  for (step in 1:35) {
    left <- high - 0.618 * (high - low)
    right <- low + 0.618 * (high - low)
    rising <- log_likelihood(left) < log_likelihood(right)
    low <- ifelse(rising, left, low)
    high <- ifelse(rising, high, right)
  }
  (low + high) / 2
}
replicates <- 200000
grid <- expand.grid(both = 71:81 / 100, interim = c(50, 100, 150, 200))
grid$power <- mapply(function(both, interim) {
  p <- c(cells_of(0.9, 0.81, both), 0.45 * max(both - 0.71, 0))
  x <- t(rmultinom(replicates, interim, c(p, 0.55)))[, 1:4]
  key <- as.vector(x %*% 256^(0:3))
  distinct <- !duplicated(key)
  estimate <- most_likely(x[distinct, ])[match(key, key[distinct])]
  more <- pmax(ceiling(formula_size(0.9, 0.81, estimate, 1, rowSums(x) / interim)) - interim, 0)
  a <- rbinom(replicates, more, p[1])
  b <- rbinom(replicates, more - a, p[2] / (1 - p[1]))
  c <- rbinom(replicates, more - a - b, p[3] / (1 - p[1] - p[2]))
  z <- wald(x[, 1] + a, x[, 2] + b, x[, 3] + c, 1)
  mean(!is.na(z) & abs(z) >= qnorm(0.975))
}, grid$both, grid$interim)

jsonlite::write_json(
  list(
    versions = list(R = paste(R.version$major, R.version$minor, sep = ".")),
    proportions = proportions, pairs = pairs, fixed = fixed, replicates = replicates, reestimated = grid
  ),
  "binary.json",
  auto_unbox = TRUE, digits = I(17), pretty = TRUE
)
