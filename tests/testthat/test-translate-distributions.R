parameters <- list(
  unif = c(-1, 2), norm = c(1, 2), lnorm = c(0.5, 2), exp = 3, gamma = c(2.5, 3), chisq = 3,
  beta = c(0.5, 3), t = 5, cauchy = c(1, 2), logis = c(1, 2), weibull = c(1.5, 2), pois = 3,
  binom = c(7, 0.3), geom = 0.3, nbinom = c(3, 0.4), f = c(3, 5), hyper = c(5, 7, 4)
)

# Compares a function of stats with R at rows of arguments, with the parameters varying or fixed.
expect_as_stats <- function(name, rows, options, varying) {
  arguments <- lapply(seq_len(ncol(rows)), function(j) {
    if (j == 1 || varying) call("[", quote(x), j) else rows[1, j]
  })
  code <- as.call(c(as.name(name), arguments, options))
  f <- function_of_x(code) # nolint: object_usage_linter.
  compiled <- mc_compile(f, dim = ncol(rows))
  testthat::expect_null(summary(compiled)$reason, label = deparse1(body(f)))
  theirs <- suppressWarnings(do.call(name, c(unname(as.list(as.data.frame(rows))), options)))
  ours <- suppressWarnings(compiled(rows))
  near <- isTRUE(options$log) & abs(ours - theirs) < 1e-13
  wrong <- !agrees(ours, theirs, 1e-10) & !near %in% TRUE
  testthat::expect_identical(
    cbind(rows, ours)[wrong, ], cbind(rows, ours = theirs)[wrong, ],
    label = name
  )
}

test_that("densities agree with R inside, on and beyond the edges of their range", {
  x <- c(-Inf, -40, -1, 0, 1e-200, 0.3, 1, 2, 7, 30, 1e4, 1e200, Inf, NaN)
  odd <- c(-1, 0, 1e-8, 1, 1e9, Inf, NaN)
  for (family in names(parameters)) {
    usual <- parameters[[family]]
    fixed <- as.matrix(expand.grid(c(list(x), usual)))
    varied <- as.matrix(expand.grid(c(list(x), lapply(usual, c, odd))))
    for (log in c(FALSE, TRUE)) {
      expect_as_stats(paste0("d", family), fixed, list(log = log), FALSE)
      expect_as_stats(paste0("d", family), varied, list(log = log), TRUE)
    }
  }
})

test_that("a number is whole just where the running R takes it to be", {
  offsets <- c(0, 3.1e-10, 2.3e-9, 4.7e-8, 1.9e-7) %o% c(-1, 1)
  near <- function(k) k + c(offsets) * max(1, k)
  large <- list(
    pois = 1.3e7, binom = c(2.6e7, 0.5), geom = 1 / 1.3e7, nbinom = c(1.3e7, 0.5),
    hyper = c(5.2e7, 5.2e7, 2.6e7)
  )
  for (family in names(large)) {
    usual <- parameters[[family]]
    cases <- list(
      c(list(c(near(0), near(1), near(3))), usual), c(list(near(1.3e7)), large[[family]]),
      c(list(near(2)), lapply(usual, near))
    )
    for (name in paste0(c("d", "p"), family)) {
      for (case in 1:3) expect_as_stats(name, as.matrix(expand.grid(cases[[case]])), NULL, case > 2)
    }
  }
  by_mean <- function(x) dnbinom(x, 3.1, mu = 2.2)
  expect_translated(by_mean, points = cbind(near(3)))
  expect_equal(mc_density(mc_dist("pois", 1e7), 1e7 + 0.3), suppressWarnings(dpois(1e7 + 0.3, 1e7)))
})

test_that("distribution and quantile functions agree with R in both tails, on both scales", {
  skip_on_cran()
  q <- c(-Inf, -800, -37, -8, -1, 0, 1e-20, 0.3, 2, 7, 37, 800, Inf, NaN)
  p <- c(0, 1e-200, 1e-9, 0.2, 0.5, 0.9, 1 - 1e-9, 1, 1.5, NaN)
  for (family in names(parameters)) {
    rows <- function(first) as.matrix(expand.grid(c(list(first), parameters[[family]])))
    for (case in 0:3) {
      options <- list(lower.tail = case < 2, log.p = case %% 2 == 1)
      expect_as_stats(paste0("p", family), rows(q), options, FALSE)
      expect_as_stats(paste0("q", family), rows(if (options$log.p) log(p) else p), options, FALSE)
    }
  }
})

test_that("the normal's distribution and quantile functions keep their relative accuracy", {
  worst <- function(f, x) max(abs(mc_compile(f)(x) / f(x) - 1))
  for (set in mc_info()$available) {
    withr::local_options(buffon.simd = set)
    expect_lt(worst(pnorm, seq(-5, 9, 0.001)), 1e-14)
    expect_lt(worst(pnorm, seq(-37, -5, 0.01)), 3e-13)
    expect_lt(worst(function(x) pnorm(x, log.p = TRUE), -10^seq(-3, 150, 0.01)), 1e-14)
    expect_lt(worst(function(x) pnorm(x, log.p = TRUE), seq(0, 37, 0.003)), 3e-13)
    expect_lt(worst(qnorm, c(ppoints(1e4), 10^seq(-300, -1, 0.05), 0.5 + 10^-(1:15))), 1e-13)
  }
})

test_that("parameters are matched and recycled as in R", {
  hits <- c(1, 0, 0, 1, 1)
  expect_translated(function(x) {
    c(
      dgamma(x, 2, scale = 3), dgamma(rate = 3, shape = 2, x), dnbinom(2, 3, mu = exp(x)),
      dnorm(x, 1:4, 1:2), dnorm(c(x, 1), 1:6, 1:3), dbinom(hits, 1, x),
      dbinom(hits, 1, plogis(x), TRUE), pnorm(x, lower = FALSE), dpois(0:3, abs(x))
    )
  })
  expect_declined(function(x) dt(x, 3, ncp = 1), "non-central")
})

test_that("a branch that is not taken causes no warning", {
  f <- mc_compile(function(k) if (k == round(k)) choose(10, k) else 0)
  expect_true(summary(f)$compiled)
  expect_no_warning(expect_identical(f(c(2, 2.5)), c(45, 0)))
})

test_that("formulas agree with R whichever arguments are data, shared or the point's own", {
  skip_on_cran()
  set.seed(1)
  cases <- expand.grid(name = setdiff(names(distribution_formulas), "dbinom_1"), size = c(7, 41))
  for (case in seq_len(nrow(cases))) {
    name <- as.character(cases$name[case])
    size <- cases$size[case]
    usual <- c(parameters, nbinom_mu = list(c(3, 2.2)))[[substring(name, 2)]]
    counts <- grepl("pois|binom", name)
    whole <- c(counts, name == "dbinom", FALSE)
    centre <- c(if (counts) 2 else 0.4, usual)
    vary <- function(j, n) {
      if (whole[j]) centre[j] + sample(0:3, n, TRUE) else centre[j] * runif(n, 0.71, 1.37)
    }
    points <- vapply(seq_along(centre), vary, numeric(13), n = 13)
    roles <- as.matrix(expand.grid(rep(list(1:3), length(centre))))
    for (row in which(apply(roles, 1, function(role) any(role == 1) && any(role > 1)))) {
      arguments <- lapply(seq_along(centre), function(j) {
        own <- call("[", quote(x), j)
        list(own, vary(j, size), call("+", own, numeric(size)))[[roles[row, j]]]
      })
      if (name == "dnbinom_mu") names(arguments) <- c("x", "size", "mu")
      code <- as.call(c(as.name(sub("_mu", "", name)), arguments, log = row %% 2 == 0))
      if (startsWith(name, "q")) code$log <- NULL
      f <- function_of_x(call("sum", code))
      compiled <- mc_compile(f, dim = length(centre))
      expect_null(summary(compiled)$reason, label = name)
      expect_equal(compiled(points), apply(points, 1, f), tolerance = 1e-12, label = name)
    }
  }
})

test_that("shared parameters outside a formula's range get R's answer", {
  y <- c(0, 3, 1, 1, 130, 2e5, 2.5)
  odd <- c(-1, 0, 1e-120, 0.37, 1, 2713.3, 1e120, Inf, NaN)
  points <- as.matrix(expand.grid(odd, odd))
  for (f in list(
    function(x) dnorm(y, x[1], x[2], log = TRUE), function(x) dgamma(y, x[1], scale = x[2]),
    function(x) dpois(y, x[2], log = TRUE), function(x) dbinom(y, 1, x[2])
  )) {
    compiled <- suppressWarnings(mc_compile(f, dim = 2))
    expect_null(summary(compiled)$reason)
    theirs <- suppressWarnings(t(apply(points, 1, f)))
    expect_true(all(agrees(compiled(points), theirs, 1e-10)), label = deparse1(body(f)))
  }
})

test_that("normalising constants keep their digits when a parameter is large", {
  worst <- function(f, x) max(abs(mc_compile(f)(x) - f(x)))
  for (set in mc_info()$available) {
    withr::local_options(buffon.simd = set)
    expect_lt(worst(function(df) dt(0.7, df, log = TRUE), 10^seq(-2, 15, 0.013)), 1e-13)
    expect_lt(worst(function(b) dbeta(1.3e-3, 1.7, b, log = TRUE), seq(0.3, 1990, 0.7)), 1e-13)
    expect_lt(worst(function(n) dbinom(3, n, 1.3e-4, log = TRUE), c(3:300, 73519)), 3e-13)
    expect_lt(worst(function(k) dpois(k, 113.7, log = TRUE), 0:300), 1e-12)
  }
})

test_that("a distribution is one node", {
  steps <- compiled_node(function(x) qnorm(x, 1.3, 2.1))$steps
  expect_identical(setdiff(vapply(steps, function(step) step$op, ""), "constant"), "call")
  steps <- compiled_node(function(x) dcauchy(x, 1.3))$steps
  expect_identical(steps[[length(steps)]]$node$name, "dcauchy")
})

test_that("a saved node that repairs its first input still does", {
  node <- replace(special_node("dnorm", 4L), "repair", TRUE)
  points <- cbind(c(0.25, NaN, Inf), 0.3, 1.1, 2.3)
  expect_equal(c(evaluate_node(node, points)), c(0.25, rep(dnorm(0.3, 1.1, 2.3), 2)))
})

test_that("a density's last node is asked for its log, or the Cauchy's for its reciprocal", {
  x <- c(-3.1, 0.4, 713.7)
  node <- compiled_node(function(x) dgamma(x, 2.3, 1.9))
  logs <- evaluator_in_logs(list(node = node, log = FALSE, values = 1))
  expect_true(logs$log)
  expect_equal(c(evaluate_node(logs$node, x)), dgamma(x, 2.3, 1.9, log = TRUE))
  node <- compiled_node(function(x) dgamma(x, 2.3, 1.9, log = TRUE))
  expect_false(evaluator_in_logs(list(node = node, log = FALSE, values = 1))$log)
  for (log_g in list(
    function(x) dcauchy(x, 1.3, 0.7, log = TRUE), function(x) dt(x, 3.7, log = TRUE),
    function(x) 0.3 - abs(x) / 7
  )) {
    ratio <- program(1, function(x) over_density(x, compiled_node(log_g), x))
    expect_equal(c(evaluate_node(ratio, x)), x / exp(log_g(x)))
  }
})
