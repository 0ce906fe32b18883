test_that("powers, exponentials and gamma functions of any size give their closed forms", {
  set.seed(1)
  for (size in 10^runif(4, 2.4, 5)) {
    a <- size * runif(1, 0.3, 1)
    b <- size * runif(1, 0.3, 1)
    p <- qbeta(runif(5), a, b)
    beta_density <- function(p) p^(a - 1) * (1 - p)^(b - 1) / beta(a, b)
    expect_rescued(beta_density, p, dbeta(p, a, b), tolerance = 1e-9)
    expect_logs(function(p) p^a * (1 - p)^b, p, a * log(p) + b * log1p(-p), 0, 1)
    logit_density <- function(z) {
      exp(a * z) / (1 + exp(z))^(a + b) * gamma(a + b) / gamma(a) / gamma(b)
    }
    expect_rescued(logit_density, qlogis(p), dbeta(p, a, b) * p * (1 - p), tolerance = 1e-8)
    k <- rpois(5, a)
    expect_rescued(function(k) a^k * exp(-a) / factorial(k), k, dpois(k, a), tolerance = 1e-8)
    n <- round(4 * size)
    k <- rbinom(5, n, 0.37)
    mass <- function(k) choose(n, k) * 0.37^k * 0.63^(n - k)
    expect_rescued(mass, k, dbinom(k, n, 0.37), tolerance = 1e-8)
  }
})

test_that("signs, sums, roots and branches agree with arithmetic of a wider range", {
  skip_if_not_installed("Rmpfr")
  x <- c(-1731.3, -803.7, -2.3, 0.37, 911.9, 2203.1)
  for (f in c(
    function(x) (exp(x) - 3.1 * exp(-x)) / (exp(x) + exp(-x)),
    function(x) x^301 / (1 + x^2)^150.3,
    function(x) (x - 1.3)^31 * x^30 * x^32 * x^17 / (2 + x^2)^55,
    function(x) sqrt(exp(x) + 1.7) / exp(x / 2 - x^2 / 1e5 * 3),
    function(x) sinh(x) / cosh(x + 0.3),
    function(x) expm1(abs(x)) * exp(-abs(x)) * sin(x),
    function(x) log10(exp(-x^2)) + log2(cosh(x)) + log1p(exp(x)),
    function(x) -exp(x) / abs(1.7 - exp(x + 1)) - 0.1,
    function(x) gamma(x + 0.21) / gamma(x - 2),
    function(x) (if (x > 0) exp(x) else -exp(-x)) / cosh(x),
    function(x) max(exp(x), exp(-x)) / (exp(x) + exp(-x)) + (exp(-x^2) > exp(-x^2 - x))
  )) {
    truth <- vapply(x, function(x) as.numeric(f(Rmpfr::mpfr(x, 200))), 0)
    expect_rescued(f, x, truth, tolerance = 1e-9)
  }
})

test_that("choose() keeps its sign", {
  k <- c(3, 402, 1203, 1204)
  expect_rescued(function(k) choose(-1500.3, k) / choose(1499.3 + k, k), k, (-1)^k)
  expect_rescued(function(k) choose(2.7, k) * exp(k) / exp(k), k, choose(2.7, k))
})

test_that("products over data are right, however they are written", {
  set.seed(2)
  y <- rnorm(713, 3.1)
  mu <- c(-41.3, 2.9, 3.3, 77.1)
  truth <- vapply(mu, function(mu) sum(dnorm(y, mu, log = TRUE)), 0)
  for (f in c(
    function(mu) prod(dnorm(y, mu)),
    function(mu) prod(exp(-(y - mu)^2 / 2) / sqrt(2 * pi)),
    function(mu) prod(sapply(y, dnorm, mean = mu)),
    function(mu) cumprod(dnorm(y, mu))[713],
    function(mu) prod(dnorm(y, mu)[y > 3]) * prod(dnorm(y[y <= 3], mu)),
    function(mu) {
      likelihood <- 1
      for (i in 1:23) for (j in 1:31) likelihood <- likelihood * dnorm(y[31 * (i - 1) + j], mu)
      likelihood
    }
  )) {
    expect_logs(f, mu, truth)
  }
  expect_rescued(function(mu) log(prod(dnorm(y, mu))), mu, truth)
})

test_that("a loop carries a signed term out of range and back", {
  series <- function(rate) {
    term <- exp(-rate)
    for (k in 1:1201) term <- -term * rate / k
    term
  }
  expect_rescued(series, c(1103.7, 1250.1), -dpois(1201, c(1103.7, 1250.1)), 1000, 1300)
})

test_that("the forward algorithm needs no scaling", {
  set.seed(3)
  y <- rnorm(907, 0.5)
  moves <- matrix(c(0.9, 0.3, 0.1, 0.7), 2)
  forward <- function(mu, scaled) {
    alpha <- c(0.5, 0.5)
    total <- 0
    for (i in seq_along(y)) {
      alpha <- c(alpha %*% moves) * dnorm(y[i], c(0, mu))
      if (scaled) {
        total <- total + log(sum(alpha))
        alpha <- alpha / sum(alpha)
      }
    }
    total + log(sum(alpha))
  }
  expect_rescued(function(mu) forward(mu, FALSE), c(0.7, 2.3), sapply(c(0.7, 2.3), forward, TRUE))
})

test_that("cancellations with an exact form keep every digit", {
  far <- c(9.3, 31.7)
  expect_rescued(function(x) 1 - pnorm(x, 0.3), far, pnorm(far, 0.3, lower.tail = FALSE))
  expect_rescued(function(x) pt(x, 31.3) - 1, 9 * far, -pt(-9 * far, 31.3))
  expect_rescued(function(x) 1 - pgamma(x, 91.3, lower.tail = FALSE), far, pgamma(far, 91.3))
  expect_rescued(function(x) log(1 - plogis(x)), 99 * far, -99 * far)
  expect_rescued(function(x) 1 - pnorm(x)^7, far, 7 * pnorm(-far))
  expect_rescued(function(x) pnorm(x + 0.1) - pnorm(x), far, pnorm(-far) - pnorm(-far - 0.1))
  expect_rescued(function(x) 1 - exp(x) / (1 + exp(x)), far, plogis(-far))
  expect_rescued(function(x) 1 - 1 / (1 + exp(-x)), far, plogis(-far))
  expect_rescued(function(x) 1 - (1 - exp(-x))^53, 7 * far, 53 * exp(-7 * far), 0, Inf)
  tiny <- c(3.1e-19, 7.7e-140)
  expect_rescued(function(x) log(1 + x), tiny, tiny)
  expect_rescued(function(x) log(1 - x) / x, tiny, -1, 0, 1)
  expect_rescued(function(x) exp(x) - 1, tiny, tiny)
  expect_rescued(function(x) (exp(-x) - exp(-3 * x)) / x, tiny, 2, 0, 1)
  expect_rescued(function(x) 1 - (1 - x)^17, tiny, 17 * tiny, 0, 1e-9)
  expect_rescued(function(x) (1 + x / 3e17)^3e17, c(-2.1, 0.7), exp(c(-2.1, 0.7)))
})

test_that("the logs of densities and of sums of exponentials do not underflow", {
  x <- c(-903.1, 0.3, 1207.7)
  expect_rescued(function(x) log(dgamma(x, 2.3)), abs(x), dgamma(abs(x), 2.3, log = TRUE))
  expect_rescued(function(x) log(1 + exp(x)), x[-1], c(log1p(exp(0.3)), x[3]))
  w <- c(1.3, 2.9, 2.9)
  expect_rescued(function(x) log(mean(exp(w * x))), x[-2], c(1.3, 2.9) * x[-2] + log(1:2 / 3))
  mixture <- function(x) log(0.3 * dnorm(x) + 0.7 * dnorm(x, 5))
  expect_rescued(mixture, x[-2], log(c(0.3, 0.7)) + dnorm(x[-2], c(0, 5), log = TRUE))
})

test_that("a binomial likelihood is right where its chance rounds to 0 or 1", {
  y <- c(0, 1, 1, 0)
  z <- c(1.3, -0.7, 2.1, -3.3)
  b <- c(-27.3, 0.37, 31.9)
  by_tails <- function(tail, n) {
    vapply(b, function(b) {
      sum(lchoose(n, y) + y * tail(b * z, log.p = TRUE) + (n - y) * tail(-b * z, log.p = TRUE))
    }, 0)
  }
  for (n in c(1, 7)) {
    for (link in c(plogis, pnorm, pcauchy)) {
      expect_rescued(function(b) sum(dbinom(y, n, link(b * z), log = TRUE)), b, by_tails(link, n))
    }
    by_hand <- function(b) prod(dbinom(y, n, exp(b * z) / (1 + exp(b * z))))
    expect_logs(by_hand, b, by_tails(plogis, n))
  }
})

test_that("a false test times anything is 0, and a true one hides nothing", {
  x <- c(-1.3, 0, 2.3)
  expect_rescued(function(x) (x > 0) * sqrt(x), x, c(0, 0, sqrt(2.3)))
  expect_rescued(function(x) 3 * (x > 0) * x * log(x) / x, x, c(0, 0, 3 * log(2.3)))
  expect_rescued(function(x) log(x) * (1 - (x <= 0)), x, c(0, 0, log(2.3)))
  expect_rescued(function(x) ifelse(x > 0, 1, 0) / sqrt(x), x, c(0, 0, 1 / sqrt(2.3)))
  expect_logs(function(x) (x > 0) * x^900.5 * exp(-x), x, c(-Inf, -Inf, 900.5 * log(2.3) - 2.3))
  expect_true(is.nan(evaluate_node(rescued_node(function(x) (x < 0) * sqrt(x)), -1)))
  expect_true(is.nan(evaluate_node(rescued_node(function(x) x^900.5 * exp(-x)), -1)))
  expect_true(is.nan(evaluate_node(rescued_node(function(x) x^901 * exp(-x), logs = TRUE), -1)))
})

test_that("the logs of Bessel functions are right at any argument and order", {
  for (order in c(0, 0.37, 1, 7.3, 61, 99.9, 140.3, -0.4)) {
    x <- c(1.7, 31.3, 99.1, 100.7, 3003.3)
    expect_logs(function(x) besselI(x, order), x, log(besselI(x, order, TRUE)) + x)
    expect_logs(function(x) besselK(x, order, TRUE), x, log(besselK(x, order, TRUE)))
  }
  # The Wronskian needs no value that R can hold.
  for (order in c(0.3, 93.7, 4001.3)) {
    wronskian <- function(x) {
      besselI(x, order) * besselK(x, order + 1) + besselI(x, order + 1) * besselK(x, order)
    }
    x <- c(1.3e-120, 3.1e-7, 2.3, 707.7, 3.3e5)
    expect_rescued(wronskian, x, 1 / x, 0, Inf, tolerance = 1e-8)
  }
})

test_that("a rescued program has gradients", {
  z <- c(1.3, -0.7, 2.1)
  y <- c(0, 1, 1)
  b <- c(-803.3, 0, 0.37, 911.7)
  slope <- function(f) evaluate_node(gradient_node(rescued_node(f)), b)[, 2]
  logistic <- vapply(b, function(b) sum(z * (y - plogis(b * z))), 0)
  expect_equal(slope(function(b) sum(y * b * z - log(1 + exp(b * z)))), logistic)
  expect_equal(slope(function(b) sum(dbinom(y, 1, plogis(b * z), log = TRUE))), logistic)
  expect_equal(slope(function(b) log(prod(dnorm(z, b)))), sum(z) - 3 * b)
  weighted <- function(b) weighted.mean(z, exp(b * z - max(b * z)))
  expect_equal(slope(function(b) log(sum(exp(b * z)))), vapply(b, weighted, 0))
  looped <- function(b) {
    total <- 1
    for (i in 1:7) total <- total * dnorm(i, b)
    log(total)
  }
  expect_equal(slope(looped), 28 - 7 * b)
})

test_that("what doubles get right is left alone", {
  y <- c(1.3, 2.9, 0.7)
  at_risk <- function(f, ...) is_at_risk(find_risks(compiled_node(f), list(...)))
  expect_false(at_risk(function(x) x^2 * exp(-x^2 / 2) / (1 + x^4)))
  expect_false(at_risk(function(x) (x > 2) * dnorm(x) + 1 / (1 + exp(-x))))
  expect_false(at_risk(function(x) sum(dnorm(y, 1, exp(x), log = TRUE))))
  expect_false(at_risk(function(x) exp(x) / (1 + exp(x))^2 * log(1 + x), lower = 0, upper = 5))
  expect_true(at_risk(function(x) exp(x) / (1 + exp(x))^2))
  recursion <- function(x) {
    variance <- rep(1, 53)
    for (t in 2:53) variance[t] <- 0.3 + x^2 * y[1 + t %% 3] + x * variance[t - 1]
    sum(dnorm(1.3, 0, sqrt(variance), log = TRUE))
  }
  expect_false(at_risk(recursion, lower = 0))
})

test_that("a weight of zero may have a negative factor", {
  x <- c(0.7, 1.3)
  expect_logs(function(x) sum(c(0, 0) * exp(x) * -1.7) + atan(x), x, log(atan(x)))
})

test_that("1 to an infinite power is 1 in logs too", {
  expect_logs(function(x) 2.3 * exp(x)^(1 / x^2), c(0, 0.5), log(2.3) + c(0, 2))
})
