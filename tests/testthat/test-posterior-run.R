seeded_regression <- function(...) {
  set.seed(1)
  fit_regression(...)
}

test_that("draws do not depend on threads", {
  y <- qnorm(ppoints(300), 1.3)
  f <- function(mu, s) sum(dt((y - mu) / s, 5.5, log = TRUE) - log(s))
  draws <- lapply(1:2, function(threads) {
    withr::local_options(buffon.threads = threads)
    set.seed(1)
    mc_posterior(f, list(mu = 0, s = 1), lower = list(s = 0), n = 1500, chains = 3)$x
  })
  expect_identical(draws[[1]], draws[[2]])
})

test_that("a long loop gets more chains, whose draws do not depend on threads either", {
  skip_on_cran()
  y <- c(scale(datasets::sunspot.year))
  f <- function(a, b) {
    level <- total <- 0
    for (t in seq_along(y)) {
      total <- total - (y[t] - level)^2
      level <- a * y[t] + plogis(b) * level / 2
    }
    total - b^2
  }
  fits <- lapply(1:2, function(threads) {
    withr::local_options(buffon.threads = threads)
    set.seed(1)
    mc_posterior(f, c(0, 0))
  })
  expect_identical(fits[[1]]$chains, 16L)
  expect_identical(fits[[1]][c("x", "evaluations")], fits[[2]][c("x", "evaluations")])
})

test_that("draws on workers are those made here", {
  skip_on_cran()
  local_workers(2)
  for (method in c("nuts", "metropolis")) {
    here <- seeded_regression(method = method)
    expect_identical(seeded_regression(method = method, parallel = TRUE)$x, here$x)
  }
  expect_identical(mc_extend(here, 400, parallel = TRUE)$x, mc_extend(here, 400)$x)
})

test_that("saved chains carry on as one longer run, with no seed", {
  file <- withr::local_tempfile()
  saveRDS(seeded_regression(n = 4000), file)
  seed <- .Random.seed
  longer <- mc_extend(readRDS(file), 2000)
  expect_identical(.Random.seed, seed)
  expect_identical(longer$x, seeded_regression(n = 6000)$x)
  expect_identical(mc_extend(longer)$n, 12000L)
  expect_error(mc_extend(longer, rel.tol = 0.1), class = "buffon_error_argument")
})

test_that("chains keep the data that they were started with", {
  withr::local_options(buffon.compile = FALSE)
  centre <- 3.3
  set.seed(1)
  fit <- mc_posterior(function(x) -(x - centre)^2, 0)
  centre <- 50
  expect_chain_means(mc_extend(fit), identity, 3.3, 0.02)
})

test_that("a run that is cut short keeps its draws", {
  skip_on_cran()
  withr::local_options(buffon.compile = FALSE)
  calls <- 0
  f <- function(x) {
    calls <<- calls + 1
    if (calls > 6e4) invokeRestart("leave")
    -x^2 / 2
  }
  set.seed(1)
  withRestarts(mc_posterior(f, 0, n = 1e6), leave = function() NULL)
  so_far <- suppressWarnings(mc_last())
  expect_s3_class(so_far, "mc_chains")
  expect_lt(so_far$n, 6e4)
})

test_that("a long run shows progress", {
  withr::local_options(buffon.progress = TRUE, cli.progress_show_after = 0)
  expect_match(paste(capture_messages(seeded_regression()), collapse = ""), "%")
})

test_that("damage to saved chains is refused", {
  fit <- seeded_regression()
  damaged <- function(path, value) {
    fit[[c("state", path)]] <- value
    expect_error(mc_extend(sealed(fit), 8), class = "buffon_error_damaged")
  }
  damaged(c("chains", "mode"), c(0L, 0L, 0L, 7L))
  damaged(c("kernel", "most_axes"), 300L)
  damaged(c("kernel", "metrics"), list())
  damaged(c("model", "lower"), 0)
})
