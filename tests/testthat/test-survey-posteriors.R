test_that("LearnBayes's log posteriors work as they are", {
  skip_on_cran()
  skip_if_not_installed("LearnBayes")
  cases <- learnbayes_cases()
  on_cran <- c("betabinexch", "cauchyerrorpost", "logisticpost")
  set.seed(1)
  for (case in if (Sys.getenv("NOT_CRAN") == "true") cases else cases[on_cran]) {
    expect_posterior(case)
  }
})

test_that("a posterior in a package's own code is translated", {
  skip_if_not_installed("LearnBayes")
  arguments <- learnbayes_cases()$cauchyerrorpost$arguments
  expect_true(summary(do.call(mc_sampler, arguments))$compiled)
  expect_true(do.call(mc_importance, c(list(function(x) x), arguments, n = 1e4))$compiled)
})

test_that("a regression whose covariance goes singular far out matches its closed form", {
  skip_if_not_installed("LearnBayes")
  skip_on_cran()
  puffin <- package_data("puffin")
  fit <- lm(Nest ~ Distance, puffin)
  shrinkage <- 10 / 11
  squares <- sum(puffin$Nest^2) - shrinkage * sum(fitted(fit)^2)
  data <- list(y = puffin$Nest, X = model.matrix(fit))
  prior <- list(data = data, prior = list(b0 = c(0, 0), c0 = 10))
  set.seed(2)
  expect_posterior(n = 4000, posterior_case(
    LearnBayes::reg.gprior.post, list(dataprior = prior), c(20, -0.5, 1),
    exactly(shrinkage * unname(coef(fit)), (log(squares / 2) - digamma(nrow(puffin) / 2)) / 2)
  ))
})

test_that("a Weibull regression agrees with a long Metropolis chain", {
  skip_if_not_installed("LearnBayes")
  skip_if_not_installed("mcmc")
  skip_on_cran()
  data <- with(package_data("chemotherapy"), cbind(time, status, treat - 1, age))
  log_f <- function(theta) max(LearnBayes::weibullregpost(theta, data), -Inf, na.rm = TRUE)
  set.seed(3)
  mode <- optim(c(-0.6, 11, 0.6, 0), function(theta) -log_f(theta), hessian = TRUE)
  scale <- 1.3 * t(chol(solve(mode$hessian)))
  batches <- mcmc::metrop(log_f, mode$par, nbatch = 100, blen = 1000, scale = scale)$batch
  allowed <- 4 * apply(batches, 2, sd) / sqrt(100)
  start <- c(-0.6, 11, 0.6, 0)
  arguments <- list(LearnBayes::weibullregpost, data = data, start = start, log = TRUE)
  drawn <- colMeans(do.call(mc_sampler, arguments)(1e5))
  weighed <- do.call(mc_importance, c(list(function(x) x), arguments, n = 2e5))$value
  expect_true(all(abs(cbind(drawn, weighed) - colMeans(batches)) < allowed))
})

test_that("the densities of mcmc's examples work", {
  skip_if_not_installed("mcmc")
  skip_on_cran()
  set.seed(4)
  simplex <- function(x) if (all(x >= 0) && sum(x) <= 1) return(1) else return(-Inf)
  expect_posterior(posterior_case(simplex, list(), rep(0, 5), exactly(rep(1 / 6, 5))))
  morph <- mcmc::morph(b = 1, center = 100)
  morphed <- morph$lud(function(x) dt(x - 100, df = 3, log = TRUE))
  expect_posterior(posterior_case(morphed, list(), 0, exactly(0)), n = 4000)
})

test_that("the summary says what was set aside, whatever the start", {
  skip_on_cran()
  skip_if_not_installed("LearnBayes")
  cancer <- package_data("cancermortality")
  for (start in list(c(-7, 6), c(0.3, -1.7), c(-7.1, 19.3), NULL)) {
    s <- mc_sampler(LearnBayes::betabinexch, data = cancer, log = TRUE, start = start)
    expect_match(summary(s)$set.aside, "x[2] > ", fixed = TRUE)
    expect_output(print(s), "rounding noise")
    expect_equal(summary(s)$log.constant %||% log(summary(s)$constant), -570.7086, tolerance = 1e-4)
  }
})

test_that("an improper posterior is refused, with its direction", {
  skip_on_cran()
  skip_if_not_installed("LearnBayes")
  arguments <- list(
    LearnBayes::transplantpost,
    data = package_data("stanfordheart"), start = c(0, 3, -1), log = TRUE
  )
  for (method in list(mc_sampler, function(...) mc_importance(function(x) x, ...))) {
    error <- expect_error(do.call(method, arguments), class = "buffon_error_infinite_mass")
    expect_match(conditionMessage(error), "improper")
    # It rises along (0, 1, 1), and along the first coordinate where the last is below about -4.
    expect_match(conditionMessage(error), "[(]0, 1, 1[)]|x\\[1\\] goes to Inf")
  }
})

test_that("the neck of a centred hierarchy is refused with the way out", {
  centred <- function(p) {
    sum(dnorm(c(28.3, 7.9), p[1:2], c(15, 10), log = TRUE)) +
      sum(dnorm(p[1:2], p[3], p[4], log = TRUE)) + dnorm(p[3], 0, 5.2, log = TRUE) - p[4] / 4.7
  }
  expect_error(
    mc_importance(identity, centred, log = TRUE, lower = c(-Inf, -Inf, -Inf, 0)),
    "hierarchical", class = "buffon_error"
  )
})
