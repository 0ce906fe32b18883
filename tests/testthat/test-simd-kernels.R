edges <- c(
  0, NaN, Inf, 2^-1074, 2^-1030, 2^-1022, .Machine$double.xmax, 1e-17, 0.1, 0.5, 1 - 2^-53, 1,
  1 + 2^-52, 2, 2.5, 3, 709.78, 709.79, 745.13, 745.2, 1e6, 2^52 + 1, 2^53, 1e300
)
edges <- c(NA, edges, -edges)
pairs <- expand.grid(a = edges, b = edges)

set.seed(1)
n <- 1e4
anywhere <- sample(c(-1, 1), n, replace = TRUE) * 2^runif(n, -1074, 1024)
near_one <- 1 + rnorm(n) * 10^runif(n, -15, -1)
points <- c(
  edges, anywhere, near_one, runif(n, -2, 2), runif(n, -750, 750), rnorm(n) * 10^runif(n, -18, 7),
  seq_len(n) * pi / 2, -40:40 / 2
)

test_that("math kernels are within 4 ULP of libm", {
  names <- c(
    "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "atan", "tanh", "asin",
    "acos", "sinh", "cosh", "asinh", "acosh", "atanh"
  )
  for (name in names) expect_kernel(name, points)
  expect_kernel("atan2", pairs$a, pairs$b)
})

test_that("exact kernels are exact", {
  for (name in c("sqrt", "abs", "sign", "floor", "ceiling", "trunc", "round", "!", "is.na")) {
    expect_kernel(name, points, most = 0)
  }
  for (name in c("+", "-", "*", "/", "<", "<=", ">", ">=", "==", "!=", "&", "|", "pmin", "pmax")) {
    expect_kernel(name, pairs$a, pairs$b, most = 0)
  }
  expect_kernel("is.finite", edges, most = 0)
  expect_kernel("is.infinite", edges, most = 0)
  expect_kernel("ifelse", pairs$a, pairs$b, rev(pairs$b), most = 0)
  expect_kernel("log2", 2^(-1074:1023), most = 0)
  expect_kernel("log10", 10^(0:22), most = 0)
})

test_that("zero keeps its sign", {
  on_each_set(function(set) {
    for (name in c("expm1", "log1p", "sin", "tan", "atan", "tanh", "sqrt")) {
      expect_identical(1 / run_kernel(name, c(0, -1) * 0), c(Inf, -Inf), label = name)
    }
  })
})

test_that("powers are within 4 ULP up to overflow, and follow R at the edges", {
  # R itself takes a different route to these on some platforms.
  skip_on_os("windows")
  base <- c(abs(anywhere), near_one, runif(n, 0.5, 2))
  expect_kernel("^", base, runif(3 * n, -745, 710) / log(base))
  expect_kernel("^", rnorm(n), round(rnorm(n) * 20) / 2)
  expect_kernel("^", pairs$a, pairs$b)
  expect_kernel("^", rep(-20:20, each = 11), rep(0:10, 41), most = 0)
})

test_that("a shared exponent gives R's powers, to the edges of their range", {
  skip_on_os("windows")
  base <- c(anywhere, near_one, runif(n, 0.5, 2), pairs$a)
  on_each_set(function(set) {
    for (exponent in c(0.37, -0.61, 1.5, 7.93, -7.97, 8.21)) {
      expect_lte(max(ulps(run_power(base, exponent), base^exponent)), 4)
    }
  })
})

test_that("lgamma is close to R's, absolutely near its zeros", {
  expect_kernel("lgamma", points[which(points > 0 & points < 1e305)], most = 8, least = 16)
  expect_kernel("lgamma", c(NA, Inf, 0, -1, -3, -0.5, -7.25, -150.5, 1e-250), most = 8, least = 16)
})

test_that("remainders and quotients follow R", {
  a <- c(round(rnorm(n) * 1000) / 8, 1, -1, 1, -1, 0, Inf, NA, 1, 0)
  b <- c(round(rnorm(n) * 20) / 4, Inf, Inf, -Inf, -Inf, Inf, 2, 2, 0, 0)
  expect_kernel("%%", a, b, most = 0)
  expect_kernel("%/%", a, b, most = 0)
  on_each_set(function(set) {
    expect_identical(run_kernel("%/%", 1, 0.1), 9)
    expect_equal(run_kernel("%%", 1, 0.1), 0.1)
    expect_identical(run_kernel("%%", 2^100, 3), 1)
  })
})
