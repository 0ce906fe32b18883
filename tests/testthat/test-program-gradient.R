test_that("every elementwise function has its derivative", {
  codes <- alist(
    -a + b, a - b, a * b * a, a / b, a^b, a^3, a^-2, pmin(a, b), pmax(a, b, 0.9),
    (3 * sin(x[2]) + 5) %% (2 + cos(x[1])), beta(a, b), lbeta(a, b),
    abs(a - b), sqrt(a), exp(a), expm1(a), log(a), log1p(a), log2(a), log10(a), log(a, b + 1),
    lgamma(a), lgamma(-3 - plogis(x[1])), gamma(a * 9), digamma(a), trigamma(a),
    lchoose(a + 9, 3), choose(a + 9, 3), sin(a), cos(a), tan(a), sinpi(a), cospi(a), asin(a / 3),
    acos(a / 3), atan(a), atan2(a, b), sinh(a), cosh(a), tanh(a), asinh(a), acosh(a + 1),
    atanh(a / 3), floor(a) * b, ifelse(a > b, sqrt(a - b), b^2), round(a, 1) * b, 3.7
  )
  for (code in codes) {
    expect_gradient(eval(bquote(function(x) {
      a <- exp(x[1])
      b <- exp(x[2])
      .(code)
    })), 2)
  }
})

test_that("distributions have derivatives in the point and in each parameter", {
  skip_on_cran()
  laws <- alist(
    unif(-a, b + 1), norm(a, b), lnorm(a, b), exp(a), gamma(a, b), chisq(a), beta(a, b), t(a),
    cauchy(a, b), logis(a, b), weibull(a, b), f(a, b)
  )
  with_terms <- function(code) {
    eval(bquote(function(x) {
      u <- plogis(x[1] + c(0, 0.3))
      a <- exp(x[2])
      b <- exp(x[3])
      sum(.(code))
    }))
  }
  for (law in laws) {
    call_to <- function(prefix, first, ...) {
      with_terms(as.call(c(as.name(paste0(prefix, law[[1]])), first, as.list(law)[-1], list(...))))
    }
    points <- scattered_points(3, 2) / 3.3
    expect_gradient(call_to("d", quote(u)), 3, points)
    expect_gradient(call_to("d", quote(u), log = TRUE), 3, points)
    expect_gradient(call_to("p", quote(u)), 3, points)
    expect_gradient(call_to("p", quote(u), lower.tail = FALSE, log.p = TRUE), 3, points)
    expect_gradient(call_to("q", quote(u)), 3, points, 1e-5)
    expect_gradient(call_to("q", quote(log(u)), lower.tail = FALSE, log.p = TRUE), 3, points, 1e-5)
  }
  counts <- alist(
    dpois(c(0, 4), a * u), dpois(0:1, exp(u), log = TRUE), dbinom(c(0, 7), 7, u, log = TRUE),
    dbinom(2:3, 7, plogis(u)), dbinom(0:1, 1, u^2), dgeom(0:1, u), dnbinom(c(0, 5), a, u),
    dnbinom(c(0, 5), a, mu = b, log = TRUE), ppois(2, a), pbinom(2, 7, u)
  )
  for (code in counts) expect_gradient(with_terms(code), 3)
})

test_that("vectors pass derivatives back to their elements", {
  y <- cos(1:200)
  group <- rep(c(1, 3, 3, 2, 5), 40)
  codes <- alist(
    sum((y - x[group])^2), sum(x * y), mean(x^2), prod(x), prod(c(x, x[1] * 0)), max(x) - min(x)^2,
    var(x), median(x), sum(sort(x) * 1:5), sum(cumsum(x)^2), sum(cumprod(x)), sum(cummax(x)^3),
    sum(x[x > 0]^2), sum(diff(x[x > -0.5])^2), sum(rev(x) * x[c(1, 1, 2, 5, 4)]), x[which.max(x)]^2,
    sum(c(x[x > 0], 2 * x[2:3], x[1])^3), sum(if (x[1] > 0) x[1:2]^2 else exp(x)),
    sum(x[x > -0.6] * y[1:60]), sum(outer(x, x) * y[1:25]), sum(replace(x, c(2, 2, 4), x[3:5]^2)^2),
    sum(replace(y, which(x > 0), x[1])^2), sum(apply(matrix(x * y, 10), 2, max))
  )
  for (code in codes) suppressWarnings(expect_gradient(function_of_x(code), 5))
})

test_that("so do products and factorisations", {
  design <- matrix(sin(1:120), 30)
  codes <- alist(
    sum((design %*% x)^2), sum(crossprod(design, design %*% x)^2), sum((x %*% t(design))^3),
    sum(crossprod(m, a)^2), sum((a %*% m)^2), sum(chol(a) * 1:9), det(a + m), sum(solve(a + m)^2),
    sum(solve(a + m, x[1:3])), determinant(a)$modulus[1], sum(backsolve(a + m, m)^2),
    sum(backsolve(a + m, x[2:4], transpose = TRUE)), sum(forwardsolve(a + m, m)^2),
    sum(rowSums(m)^2 + colMeans(m)^3), if (x[1] > 0) sum(chol(diag(3) * x[1] + 0.1)) else x[2]
  )
  for (code in codes) {
    expect_gradient(eval(bquote(function(x) {
      m <- matrix(sin(1:9 * x[c(1:4, 1:4, 2)]), 3)
      a <- crossprod(m) + diag(3) * 3
      .(code)
    })), 4)
  }
})

test_that("loops run backwards", { # nolint: cyclocomp_linter.
  y <- sin(1:40)
  expect_gradient(function(x) {
    variance <- numeric(40)
    variance[1] <- x[4]^2 + 0.1
    for (t in 2:40) variance[t] <- exp(x[2]) + x[3]^2 * (y[t - 1] - x[1])^2 + 0.6 * variance[t - 1]
    sum(dnorm(y, x[1], sqrt(variance), log = TRUE))
  }, 4)
  expect_gradient(function(x) {
    total <- 0
    for (t in 4:40) {
      if (y[t] > 0.9) next
      for (j in 1:5) total <- total + sin(total / 9 + j * sum(x[1:3] * y[t - 1:3]))
      if (total > 11 + x[4]) {
        return(total * x[4])
      }
    }
    total
  }, 4, tolerance = 1e-4)
  expect_gradient(function(x) {
    path <- x[1]
    while (length(path) < 6 + 4 * sin(x[2])) {
      path <- c(path, cos(path[length(path)]) * sin(x[2]) + mean(path) / 9)
    }
    sum(path^2)
  }, 2)
  expect_gradient(function(x) {
    filtered <- c(0.5, 0.5)
    moves <- matrix(plogis(c(x[1], -x[2], -x[1], x[2])), 2)
    total <- 0
    for (value in y) {
      joint <- drop(filtered %*% moves) * dnorm(value, x[3:4])
      total <- total + log(sum(joint))
      filtered <- joint / sum(joint)
    }
    total
  }, 4)
})

test_that("vectors that a loop builds pass derivatives back, in linear time", {
  expect_gradient(function(x) sum(atan(x)) + sum(vapply(c(x[1], x[x > 0]), function(z) z^2, 0)), 3)
  expect_gradient(function(x) sum(sapply(1:9, function(i) c(i * x[1], sin(i * x[2])))^2), 2)
  y <- sin(seq_len(5e4))
  gradient <- mc_gradient(function(mu) sum(sapply(y, function(v) -(v - mu)^2 / 2)))
  expect_equal(gradient(0.37), sum(y - 0.37))
})

test_that("a gradient is finite wherever the value is", {
  gradient <- mc_gradient(function(eta) sum(dbinom(1:0, 1, plogis(eta), log = TRUE)), dim = 2)
  expect_equal(gradient(c(-705.3, -801)), c(1, 0))
  expect_equal(gradient(c(801, 31.7)), c(0, -1))
  expect_identical(mc_gradient(function(x) if (x > 0) sqrt(x) else -x)(-2), -1)
  expect_identical(mc_gradient(function(x) dpois(0, x^2, log = TRUE))(0), 0)
  expect_equal(mc_gradient(function(x) sum(cumprod(x)), dim = 3)(c(2, 0, 5)), c(1, 12, 0))
  expect_equal(mc_gradient(function(x) pnorm(x, log.p = TRUE))(-1000), 1000.001, tolerance = 1e-8)
})

test_that("mc_gradient() serves optim(), names and functions that are called back", {
  f <- function(p) (p["a"] - 1.3)^2 + exp(p["b"]) - 2 * p["b"]
  fit <- optim(c(a = 0, b = 0), f, mc_gradient(f, dim = 2), method = "BFGS")
  expect_equal(fit$par, c(a = 1.3, b = log(2)), tolerance = 1e-5)
  by_argument <- mc_gradient(function(x, y, k) k * x * y^2, k = 3)
  expect_equal(by_argument(c(u = 2, v = 5)), c(u = 75, v = 60))
  called <- mc_gradient(function(x) sin(fivenum(x)[3]) * x[1], dim = 3)
  expect_match(summary(called)$reason, "fivenum")
  expect_equal(called(c(0.3, 0.7, 2)), c(sin(0.7), 0.3 * cos(0.7), 0), tolerance = 1e-8)
  expect_error(called(1:2), "dim = 3", class = "buffon_error_argument")
  expect_error(mc_gradient(function(x) c(x, x)), class = "buffon_error_length")
  expect_error(mc_gradient(function(x) x + rnorm(1)), class = "buffon_error_random")
})

test_that("a costly function is climbed by its gradient", {
  design <- matrix(sin(seq_len(6000)^2), 500)
  y <- drop(design %*% (1:12 / 7)) + cos(1:500)
  box <- check_limits(rep(-Inf, 12), Inf)
  target <- new_target(function(b) -sum((y - design %*% b)^2) / 2, box, list(), "f", log = TRUE)
  expect_identical(with_slopes(describe_target(target))$gradient$outputs, 13)
  expect_equal(climbed_mode(target)[[1]]$x, unname(coef(lm(y ~ 0 + design))), tolerance = 1e-6)
})

test_that("a factor that is recycled counts at every element", {
  expect_gradient(function(x) sum(x[1] * c(2.3, 0.7, 1.9, 4.1) * c(1.3, 2.9)), dim = 2)
  expect_gradient(function(x) sum(x * x[1:2]), dim = 4)
})

test_that("a zero absorbs an infinite slope, on either side of it", {
  expect_gradient(function(x) sqrt(max(0, x)) + sqrt(x[1] * (x[2] > 0))^(x[1] > 0), 2, rbind(
    c(-1.3, -0.7), c(0.4, -2.9)
  ))
  expect_gradient(function(x) x + dlnorm(x)^0.3, points = cbind(c(-1.7, 0.6)))
  expect_gradient(function(x) x + df(log(dlnorm(x)), 3, 5), points = cbind(-1.7))
  expect_gradient(function(x) sum(diff(pweibull(c(0, 1.3, Inf), exp(x[1]), exp(x[2])))^2), 2)
  expect_gradient(function(x) x + sd(rep(x, 4)), points = cbind(1.75))
})

test_that("an NA that does not reach the result does not reach the gradient", {
  expect_gradient(function(x) sum(c(x[1]^2, max(x, NA), pmin(x, NA)), na.rm = TRUE), dim = 2)
  expect_gradient(function(x) sum(cumprod(c(x, NA, x))[1:2]), dim = 2)
  design <- replace(matrix(sin(1:62), 31), c(4, 37), c(NA, Inf))
  expect_gradient(function(x) sum(atan(design %*% x), na.rm = TRUE), dim = 2)
  expect_gradient(function(x) sum(atan((design * x[1]) %*% x)[-c(4, 6)]), dim = 2)
})

test_that("there is no gradient where the function is not finite", {
  gradient <- mc_gradient(function(x) log(dnorm(x)) + sqrt(x))
  expect_identical(c(gradient(41.3), gradient(-0.7)), c(NaN, NaN))
})
