# Writes errors.json: R's standard errors with weights, offsets, clusters and classes. Run it from the repository's root.
library(sandwich)
library(survival)

read <- function(name) {
  data <- read.csv(paste0("data/", name, ".csv"))
  row <- seq_len(nrow(data)) - 1
  cbind(data, w = 1 + row %% 3, o = (row %% 5) / 2, key = row %/% 4)
}

case <- function(estimates, covariance, robust, clustered) {
  names(estimates) <- sub("(Intercept)", "(intercept)", names(estimates), fixed = TRUE)
  named <- function(values) as.list(setNames(values, names(estimates)))
  list(estimates = named(estimates), model = named(sqrt(diag(covariance))),
       robust = named(sqrt(diag(robust))), clustered = named(sqrt(diag(clustered))))
}

of_glm <- function(fit, data) case(coef(fit), vcov(fit), vcovHC(fit, "HC0"), vcovCL(fit, data$key, type = "HC0", cadjust = FALSE))

of_cox <- function(ties, data) {
  formula <- Surv(ceiling(time / 50), event) ~ karno + age + celltypeadeno + offset(o / 4) + strata(trt)
  fit <- coxph(formula, data, weights = w, ties = ties, robust = TRUE, model = TRUE)
  clustered <- coxph(formula, data, weights = w, ties = ties, cluster = key)
  c(case(coef(fit), fit$naive.var, fit$var, clustered$var), concordance = concordance(fit)$concordance)
}

diabetes <- read("diabetes")
quine <- read("quine")
wdbc <- read("wdbc")
glass <- read("glass")
veteran <- read("veteran")
tight <- glm.control(1e-12, 100)
classes <- nnet::multinom(factor(pmin(type, 2)) ~ Mg + Al, glass, weights = w, reltol = 1e-15, maxit = 1000, trace = FALSE)

jsonlite::write_json(list(
  squared = of_glm(lm(progression ~ age + bmi + s5 + offset(o), diabetes, weights = w), diabetes),
  gamma = of_glm(glm(progression ~ age + bmi + s5 + offset(o), Gamma("log"), diabetes, weights = w, control = tight), diabetes),
  logistic = of_glm(glm(malignant ~ radius_mean + texture_mean + offset(o), binomial, wdbc, weights = w, control = tight), wdbc),
  poisson = of_glm(glm(days ~ EthN + SexM + LrnSL + offset(o), poisson, quine, weights = w, control = tight), quine),
  efron = of_cox("efron", veteran),
  breslow = of_cox("breslow", veteran),
  classes = list(estimates = as.vector(t(coef(classes))), model = as.vector(sqrt(diag(vcov(classes))))),
  negativeBinomialAic = AIC(MASS::glm.nb(days ~ EthN + SexM + AgeF1 + AgeF2 + AgeF3 + LrnSL, quine)),
  negativeBinomialDeviance = deviance(MASS::glm.nb(days ~ EthN + SexM + AgeF1 + AgeF2 + AgeF3 + LrnSL, quine)),
  coxLogLikelihood = coxph(Surv(time, event) ~ karno + age, veteran)$loglik[2]
), "tests/Microsoft.ML.Proximal.Tests/Expected/errors.json", auto_unbox = TRUE, digits = 10)
