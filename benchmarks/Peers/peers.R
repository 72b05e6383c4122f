# glmnet and quadprog, driven by ScriptPeers.cs.
suppressPackageStartupMessages({ library(glmnet); library(quadprog); library(Matrix) })
options(warn = -1)
arguments <- commandArgs(trailingOnly = TRUE)
rows <- as.integer(arguments[1])
width <- as.integer(arguments[2])
family <- c(Squared = "gaussian", Logistic = "binomial", Poisson = "poisson", Multinomial = "multinomial", Cox = "cox")[[arguments[3]]]

read <- function(file, what, size) readBin(file, what, file.size(file) / size, size = size)
y <- read("labels.bin", "double", 4)
if (family == "cox") y <- cbind(time = abs(y), status = y > 0)
x <- if (file.size("columns.bin") == 0) {
  matrix(read("values.bin", "double", 4), rows, width, byrow = TRUE)
} else {
  sparseMatrix(i = rep(seq_len(rows), read("lengths.bin", "integer", 4)), j = read("columns.bin", "integer", 4) + 1L,
               x = read("values.bin", "double", 4), dims = c(rows, width))
}

# Each fit returns a function that gives its models, so that converting them is not timed.
fit_simplex <- function() {
  fit <- solve.QP.compact(crossprod(x), crossprod(x, y), cbind(1, rbind(1, matrix(0, width - 1, width))),
                          cbind(c(width, seq_len(width)), rbind(1, seq_len(width), matrix(0, width - 1, width))),
                          c(1, numeric(width)), meq = 1)
  function() c(0, fit$solution)
}

fit_glmnet <- function(method, tolerance, grid) {
  lambda <- if ("approach" %in% method) grid * 2^(4:0) else grid
  call <- function(fitter, ...) {
    if (family == "gaussian") fitter(x, y, lambda = lambda, thresh = tolerance, maxit = 1e7, type.gaussian = method[2], ...)
    else fitter(x, y, family = family, lambda = lambda, thresh = tolerance, maxit = 1e7, type.logistic = method[2], ...)
  }
  fit <- if (method[1] == "cv.glmnet") call(cv.glmnet, nfolds = 5)$glmnet.fit else call(glmnet)
  function() as.matrix(coef(fit))[, tail(seq_along(fit$lambda), length(grid))]
}

fit_default <- function() {
  set.seed(1)
  fit <- cv.glmnet(x, y, family = family, nfolds = 5)
  function() c(if (family == "cox") 0, unlist(lapply(c(coef(fit, s = "lambda.min")), as.vector)))
}

cat(sprintf("glmnet %s, quadprog %s, R %s\n", packageVersion("glmnet"), packageVersion("quadprog"), getRversion()))
input <- file("stdin", "r")
while (length(line <- readLines(input, 1))) {
  words <- strsplit(line, " ")[[1]]
  method <- strsplit(words[1], ",")[[1]]
  grid <- read("grid.bin", "double", 8)
  invisible(gc())
  start <- Sys.time()
  models <- switch(method[1], quadprog = fit_simplex(), default = fit_default(), fit_glmnet(method, as.numeric(words[2]), grid))
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  writeBin(as.vector(models()), "models.bin")
  cat(seconds, "\n")
}
