# Writes glmnet.json. Run it from this folder: Rscript glmnet.R
suppressPackageStartupMessages(library(glmnet))
as_float <- function(v) readBin(writeBin(as.double(v), raw(), size = 4), "double", length(v), size = 4)
numbers <- function(...) paste0("{", paste(sprintf('"%s": [%s]', names(list(...)), sapply(list(...), function(v) paste(sprintf("%.17g", v), collapse = ", "))), collapse = ", "), "}")
load <- function(name) {
  table <- sapply(read.csv(sprintf("../../../data/%s.csv", name)), as_float)
  list(x = table[, -ncol(table)], y = table[, ncol(table)], row = seq_len(nrow(table)) - 1)
}

# Row i is in fold i mod 5, and if weighted has the weight 1 + i mod 3.
curve <- function(name, family, largest, smallest, weighted = FALSE) with(load(name), {
  fit <- cv.glmnet(x, y, family = family, weights = if (weighted) 1 + row %% 3 else rep(1, length(y)), foldid = 1 + row %% 5,
                   lambda = exp(seq(log(largest), log(smallest), length.out = 20)), thresh = 1e-20, maxit = 1e8, keep = TRUE)
  # glmnet clips the probability of the true class at 1e-5 from 0 and from 1. The penalties stay where that does not matter.
  if (family == "binomial") stopifnot(mean(pmax(0, 1e-5 - plogis(-abs(fit$fit.preval[, 20])))) < 1e-6, max((1 - 2 * y) * fit$fit.preval) < 11)
  numbers(lambda = fit$lambda, cvm = fit$cvm, cvsd = fit$cvsd, chosen = c(fit$lambda.min, fit$lambda.1se))
})

net <- function(name, family, lambda, ...) with(load(name), numbers(weights = as.vector(glmnet(x, y, family, alpha = 0.4, lambda = lambda, thresh = 1e-20, maxit = 1e8, ...)$beta)))

# Row i has the offset (i mod 5)/2. The intercept comes first.
shifted <- function(name, family, lambda) with(load(name), numbers(weights = as.vector(coef(glmnet(x, y, family, offset = row %% 5 / 2, lambda = lambda, thresh = 1e-20, maxit = 1e8)))))

# The same for an elastic net, with the offset 40 (i mod 5).
shifted_net <- function(name, lambda) with(load(name), numbers(weights = as.vector(glmnet(x, y, alpha = 0.4, offset = row %% 5 * 40, lambda = lambda, thresh = 1e-20, maxit = 1e8)$beta)))

entries <- c(
  version = sprintf('"%s"', packageVersion("glmnet")),
  diabetes = curve("diabetes", "gaussian", 50, 0.05),
  "diabetes-weighted" = curve("diabetes", "gaussian", 50, 0.05, TRUE),
  wdbc = curve("wdbc", "binomial", 0.4, 0.015),
  "wdbc-weighted" = curve("wdbc", "binomial", 0.4, 0.015, TRUE),
  quine = curve("quine", "poisson", 5, 0.02),
  "offset-quine" = shifted("quine", "poisson", 0.5),
  "offset-wdbc" = shifted("wdbc", "binomial", 0.05),
  "offset-diabetes" = shifted("diabetes", "gaussian", 5),
  "offset-net-diabetes" = shifted_net("diabetes", 5),
  "net-diabetes" = net("diabetes", "gaussian", 5),
  "net-wdbc" = net("wdbc", "binomial", 0.05),
  "net-quine" = net("quine", "poisson", 1, penalty.factor = 1:6))
writeLines(c("{", paste0(sprintf('"%s": %s', names(entries), entries), c(rep(",", length(entries) - 1), "")), "}"), "glmnet.json")
