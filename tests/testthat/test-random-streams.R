test_that("seeded draws are pinned, for every branch", {
  # The last of many draws, and a sum that any changed retry would move.
  pins <- vapply(generator_calls, function(call) {
    x <- as.double(seeded(call, 3000))
    sprintf("%-32s %.9g %.9g %.9g", deparse(call), x[1], x[3000], sum(log1p(abs(x))))
  }, "")
  expect_identical(pins, readLines(test_path("fixtures", "generator-pins.txt")))
})

test_that("instruction sets agree to rounding", {
  for (call in generator_calls) {
    expected <- seeded(call, 3000)
    gaps <- on_each_set(function(set) abs(seeded(call, 3000) - expected) / (abs(expected) + 1e-3))
    expect_lt(max(unlist(gaps)), 1e-11, label = deparse(call))
  }
})

test_that("a short sample is the start of a long one", {
  lengths <- c(1:20, 33, 511:513, 2047:2049)
  on_each_set(function(set) {
    for (call in generator_calls) {
      long <- seeded(call, 5000)
      short <- lapply(lengths, seeded, call = call)
      expect_identical(short, lapply(lengths, head, x = long), label = deparse(call))
    }
  })
})

test_that("threads change nothing", {
  skip_on_cran()
  for (call in generator_calls[c(3, 13, 19, 22, 31, 36, 38)]) {
    on <- function(count) withr::with_options(list(buffon.threads = count), seeded(call, 1.1e6))
    one <- on(1)
    expect_true(identical(on(2), one) && identical(on(5), one), label = deparse(call))
  }
})

test_that("a draw depends on its own parameters only", {
  odd <- c(TRUE, FALSE)
  same <- function(a, b) expect_identical(seeded(a, 3000)[odd], seeded(b, 3000)[odd])
  same(quote(mc_rpois(n, c(4, 100))), quote(mc_rpois(n, 4)))
  same(quote(mc_rbinom(n, c(500, 3), 0.6)), quote(mc_rbinom(n, 500, 0.6)))
  same(quote(mc_rgamma(n, c(2, 0.1))), quote(mc_rgamma(n, 2)))
  same(quote(mc_rbeta(n, c(0.5, 2), 0.5)), quote(mc_rbeta(n, 0.5, 0.5)))
  same(quote(mc_rtruncnorm(n, c(-2, 2))), quote(mc_rtruncnorm(n, -2)))
})

test_that("a call takes two of R's uniforms, and none for no draws", {
  expected <- withr::with_seed(1, runif(3)[3])
  set.seed(1)
  mc_rgamma(0, 2)
  mc_rgamma(1e4, 2)
  expect_identical(runif(1), expected)
})

test_that("a callback that draws leaves R's stream where the key left it", {
  noisy <- mc_transform(mc_dist("unif"), function(u) u + rsignrank(1, 5))
  failing <- mc_compile(function(x) if (x > 100) stop("too far") else x + rsignrank(1, 5))
  expected <- withr::with_seed(1, runif(7)[7])
  set.seed(1)
  noisy(1)
  noisy(700)
  expect_error(failing(c(1, 101)), "too far")
  expect_identical(runif(1), expected)
})

test_that("a seed that is held in R is not overwritten by later draws", {
  set.seed(1)
  held <- current_seed()
  expected <- runif(1)
  expect_false(identical(held, current_seed()))
  restore_seed(held)
  runif(700)
  restore_seed(held)
  expect_identical(runif(1), expected)
})

test_that("uniforms are the middles of 2^52 cells, with every bit random", {
  set.seed(1)
  cells <- mc_runif(1e5) * 2^52 - 0.5
  expect_identical(cells, floor(cells))
  expect_identical(anyDuplicated(cells), 0L)
  expect_follows(cells %% 2^26 / 2^26, punif)
  expect_lt(abs(mean(cells %% 2) - 0.5), 4 * 0.5 / sqrt(1e5))
})

test_that("consecutive seeds give independent draws", {
  first <- vapply(1:3000, function(seed) {
    set.seed(seed)
    mc_rnorm(1)
  }, 0)
  expect_follows(colSums(matrix(first, 2)) / sqrt(2), pnorm)
})

test_that("draws by a formula or a table are the textbook's function of the uniforms", {
  on_each_set(function(set) {
    u <- seeded(quote(mc_runif(n)), 4096)
    drawn <- function(call) seeded(call, 4096)
    expect_lt(max(abs(drawn(quote(mc_rcauchy(n))) / qcauchy(u) - 1)), 1e-12)
    expect_lt(max(abs(drawn(quote(mc_rexp(n))) / log(u) + 1)), 1e-15)
    radius <- sqrt(-2 * log(matrix(u, 16)[1:8, ]))
    angle <- 2 * matrix(u, 16)[9:16, ] - 1
    pairs <- rbind(radius * cospi(angle), radius * sinpi(angle))
    expect_lt(max(abs(drawn(quote(mc_rnorm(n))) - pairs)), 1e-14)
    first <- 1:512 # a later block of counts starts further on in the stream
    for (mean in c(0, 0.003, 3.7, 39.9)) {
      expect_equal(drawn(bquote(mc_rpois(n, .(mean))))[first], qpois(u[first], mean))
    }
    expect_equal(drawn(quote(mc_rbinom(n, 2, 0.5)))[first], qbinom(u[first], 2, 0.5))
  })
})
