# Writes src/simd/coefficients.h. Run from the package root: Rscript tools/coefficients.R
#
# Each polynomial is a long Taylor series, shortened by Chebyshev economisation. That only adds
# small corrections to exact coefficients, so double precision is enough to derive them.

# Monomial coefficients of the monic Chebyshev polynomial of this degree on [from, to].
monic_chebyshev <- function(degree, from, to) {
  roots <- (from + to) / 2 + (to - from) / 2 * cospi((seq_len(degree) - 0.5) / degree)
  Reduce(function(p, root) c(0, p) - root * c(p, 0), roots, 1)
}

economise <- function(series, terms, from, to) {
  while (length(series) > terms) {
    top <- length(series)
    series <- (series - series[top] * monic_chebyshev(top - 1, from, to))[-top]
  }
  series
}

leading_bits <- function(x, bits) {
  unit <- 2^(floor(log2(abs(x))) + 1 - bits)
  trunc(x / unit) * unit
}

# log(2) is the sum of 1 / (k 2^k). Each term splits into a multiple of 2^-40 and a remainder.
log_two_parts <- function() {
  k <- 1:100
  coarse <- floor(2^(40 - k) / k) / 2^40
  c(sum(coarse), sum(rev((2^-k - coarse * k) / k)))
}

# sin(pi) in double precision is the part of pi that the double leaves out.
pi_parts <- function() {
  first <- leading_bits(pi, 30)
  second <- leading_bits(pi - first + sin(pi), 30)
  c(first, second, (pi - first - second) + sin(pi))
}

# The normal's upper tail over its density. Far out, where both underflow, by a continued fraction.
mills_ratio <- function(x) {
  far <- 1 / Reduce(function(rest, k) x + k / rest, 400:1, x)
  ifelse(x > 3, far, pnorm(-x) / dnorm(x))
}

# Monomial coefficients of the first terms of a function's Chebyshev series on [-1, 1].
chebyshev_fit <- function(f, terms, nodes = 512) {
  angles <- (seq_len(nodes) - 0.5) / nodes
  basis <- diag(terms)
  for (j in 3:terms) basis[, j] <- 2 * c(0, basis[-terms, j - 1]) - basis[, j - 2]
  values <- f(cospi(angles))
  weight <- function(j) mean(values * cospi(j * angles)) * (1 + (j > 0))
  weights <- vapply(seq_len(terms) - 1, weight, 0)
  colSums(t(basis) * weights)
}

declare <- function(name, meaning, values) {
  c(
    "", sprintf("/* %s */", meaning), sprintf("static const double %s[] = {", name),
    sprintf("    %a,", values), "};"
  )
}

k <- 0:24
half_log_two <- 0.3467
log_range <- (3 - 2 * sqrt(2))^2 * 1.001
bernoulli <- c(1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)
even <- 2 * seq_along(bernoulli)

writeLines(c(
  "/* Written by tools/coefficients.R. Polynomials list their constant term first. */",
  "#ifndef MC_COEFFICIENTS_H", "#define MC_COEFFICIENTS_H", "/* clang-format off */",
  declare("LN2_PARTS", "log(2) as a 40-bit head and the rest", log_two_parts()),
  declare("PI_PARTS", "pi as two 30-bit parts and the rest", pi_parts()),
  declare(
    "EXP_SERIES", "(exp(r) - 1 - r) / r^2 for |r| <= log(2) / 2",
    economise(1 / factorial(k + 2), 11, -half_log_two, half_log_two)
  ),
  declare(
    "LOG_SERIES", "(2 atanh(s) - 2 s) / s^3, in s^2, for |s| <= 0.1716",
    economise(2 / (2 * k + 3), 7, 0, log_range)
  ),
  declare(
    "LOG_LONG_SERIES", "(2 atanh(s) - 2 s - 2 s^3 / 3) / s^5, in s^2, for |s| <= 0.1716",
    economise(2 / (2 * k + 5), 8, 0, log_range)
  ),
  declare(
    "SIN_SERIES", "(sin(r) - r) / r^3, in r^2, for |r| <= pi / 2",
    economise(-(-1)^k / factorial(2 * k + 3), 8, 0, 2.47)
  ),
  declare(
    "COS_SERIES", "(cos(r) - 1) / r^2, in r^2, for |r| <= pi / 4",
    economise(-(-1)^k / factorial(2 * k + 2), 7, 0, 0.618)
  ),
  declare(
    "TAN_SERIES", "tan(pi x) / x - 2 / (pi (1/4 - x^2)), in x^2, for |x| <= 1/2",
    economise(2 / pi * psigamma(1.5, 2 * k + 1) / factorial(2 * k + 1), 10, 0, 0.25)
  ),
  declare(
    "ATAN_SERIES", "(atan(t) - t) / t^3, in t^2, for |t| <= tan(pi / 8)",
    economise(-(-1)^k / (2 * k + 3), 11, 0, 0.1717)
  ),
  declare(
    "STIRLING_SERIES", "x times the error of Stirling's formula, in 1 / x^2, for x >= 10",
    bernoulli / (even * (even - 1))
  ),
  declare(
    "MILLS_SERIES", "(x + 5) times Mills' ratio, in (x - 5) / (x + 5), for x >= 0",
    chebyshev_fit(function(t) 10 / (1 - t) * mills_ratio(5 * (1 + t) / (1 - t)), 23)
  ),
  declare("INVERSE_FACTORIALS", "1 / k!, from k = 0", 1 / cumprod(c(1, 1:128))),
  "", "/* clang-format on */", "#endif"
), "src/simd/coefficients.h")
