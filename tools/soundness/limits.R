# The cases of check-limits.sh. Bounds are on CPU time, and are several times what a case needs.
library(buffon)
source("tools/soundness/measure.R")
options(buffon.progress = FALSE)
form <- commandArgs(trailingOnly = TRUE)[1]
quick <- identical(form, "--quick")
wanted <- function(name) quick || form %in% c(NA, "") || grepl(form, name)
failures <- 0

report <- function(passed, name, figures, value = NULL) {
  cat(sprintf("%-7s%s  %s\n", if (isTRUE(passed)) "ok" else "FAILED", figures, name))
  if (!isTRUE(passed)) {
    failures <<- failures + 1
    if (!is.null(value)) cat("      ", substr(toString(value[1]), 1, 300), "\n")
  }
}

# `code` must give TRUE, or end in a condition of class `ends`.
check <- function(kind, code, ends = NULL, seconds = 2, megabytes = 200, ...) {
  name <- paste0(kind, ": ", substr(deparse1(code), 1, 90))
  if (!wanted(name)) {
    return(invisible())
  }
  found <- in_fork(function() eval(code, globalenv()), patience = 5 * seconds, ...)
  right <- if (is.null(ends)) isTRUE(found$value) else inherits(found$value, ends)
  time <- if (identical(ends, "interrupt")) found$delay else found$seconds
  passed <- right && time < seconds && found$megabytes < megabytes
  report(passed, name, sprintf("%6.2f s %6.0f MB", time, found$megabytes), found$value)
}

check_each <- function(kind, calls, ...) for (code in calls) check(kind, code, ...)

normal <- mc_dist("norm")
cauchy <- mc_dist("cauchy")
quartic <- function(x) 1 / (1 + x^4)
inversion <- mc_sampler(quartic)
rejection <- mc_rejection(quartic, cauchy)
walk <- function(x) rnorm(1, x)
sighting <- function(y, x) dnorm(y, x)
draws <- mc_weigh(qcauchy(ppoints(1000)), normal, cauchy)
pair <- mc_dist("mvnorm", c(0, 0), diag(2) + 0.4)
bowl <- function(x) -sum(x^2)
chains <- mc_posterior(bowl, 0)
called_back <- function(x) x + 0 * nchar(Sys.getenv("HOME"))

# The posterior of a normal mean is normal, about the mean of the data.
likelihood_of <- function(count) {
  data <- 2 + qnorm(ppoints(count))
  function(mu) sum(dnorm(data, mu, log = TRUE))
}
stuck_at_nine <- function(x) {
  while (x == 9) x <- sqrt(x * x)
  x
}

# What the first error and the first estimate load is loaded once, before any fork.
try(mc_runif(-1), silent = TRUE)
invisible(mc_integrate(quartic, 0, 1))

check_each("too many draws", ends = "buffon_error", expression(
  mc_runif(1e15), mc_rnorm(1e15, 1:2), mc_rbinom(1e15, 9, 0.5), mc_rchisq(1e15, 2, ncp = 1),
  mc_rt(1e15, 2, ncp = 1), mc_rtruncnorm(1e15, 1), mc_rmvnorm(1e15, 1:2, diag(2)),
  normal(1e15), inversion(1e15), rejection(1e15), mc_ratio_uniforms(quartic)(1e15),
  mc_dist("hyper", 5, 5, 3)(1e15), mc_custom(rexp)(1e15), mc_discrete(1:2, c("a", "b"))(1e15),
  mc_mixture(list(normal, cauchy), 1:2)(1e15), mc_truncate(normal, 3)(1e15),
  mc_transform(normal, exp)(1e15), mc_joint(x = normal, y = walk)(1e15),
  mc_copula(list(normal, normal), 0.5, "latent")(1e15), mc_lcg(1, 13, 0, 64)(1e15),
  mc_midsquare(7182)(1e15), simulate(normal, 1e15), mc_trials(rejection, 1e15),
  mc_replicate(1e15, runif(1)), mc_pvalue(0, runif(1), 1e15), mc_resample(draws, 1e15),
  mc_filter(1:3, normal, walk, sighting, n = 1e15), mc_filter(1:3, normal, walk, sighting, n = 1e9),
  mc_chain(0, walk, 5)(1e15), mc_chain(0, walk, 1e15), mc_chain(0, walk, 1e4)(1e9),
  mc_bootstrap(1:9, mean, 1e15), mc_posterior(bowl, 0, n = 1e15), mc_extend(chains, 1e15),
  mc_posterior(bowl, 0, chains = 1e9), mc_evidence(chains, 1e15)
))

# The time shown is from the interrupt to the end.
check_each("interrupted", ends = "interrupt", seconds = 1, interrupt_after = 1.5, expression(
  mc_expect(cos, normal, n = 1e15), mc_expect(called_back, rejection, n = 1e15),
  mc_integrate(quartic, 0, 1, n = 1e15), mc_integrate(quartic, 0, 1, method = "plain", n = 1e15),
  mc_integrate(quartic, 0, 1, method = "antithetic", n = 1e15),
  mc_integrate(quartic, 0, 1, method = "stratified", n = 1e15),
  mc_integrate(quartic, 0, 1, method = "vegas", n = 1e15),
  mc_importance(cos, quartic, cauchy, n = 1e15), mc_extend(mc_expect(cos, normal, n = 100), 1e15),
  mc_probability(pair, 0, 1, n = 1e15), mc_posterior(likelihood_of(1e4), 2, n = 1e7),
  mc_compile(stuck_at_nine)(9)
))

near <- function(estimate, truth) abs(estimate$value - truth) <= 5 * estimate$std.error + 1e-9
halved <- function(x) if (x < 0.01) x else 2 * halved(x / 2)
branching <- function(x, k = 12) if (k == 0) x else (branching(x, k - 1) + branching(x, k - 1)) / 2
endless <- function(x) endless(x) + 1
sum_of_terms <- function(count) {
  terms <- lapply(seq_len(count), function(k) bquote(cos(.(k) * x)))
  as.function(c(formals(quartic), Reduce(function(a, b) call("+", a, b), terms)), globalenv())
}
long_sum <- sum_of_terms(5000)

check_each("big function", seconds = 20, megabytes = 500, expression(
  near(mc_integrate(halved, 0, 1, n = 1e4), 0.5),
  near(mc_integrate(function(x) branching(x), 0, 1, n = 256), 0.5),
  abs(mc_cdf(mc_sampler(halved, 0, 1), 0.5) - 0.25) < 1e-8,
  abs(mc_compile(long_sum)(0.3) - sum(cos(1:5000 * 0.3))) < 1e-8,
  near(mc_integrate(long_sum, 0, 1, n = 1e4), sum(sin(1:5000) / 1:5000))
))
check("big function", quote(mc_integrate(endless, 0, 1)), "error", seconds = 10, megabytes = 500)

count <- if (quick) 1e5 else 1e6
likelihood <- likelihood_of(count)
top <- likelihood(2)
spread <- 1 / sqrt(count)
scaled <- function(z) exp(likelihood(2 + spread * z) - top)
check_each(paste(count, "observations"), seconds = 120, megabytes = 500, expression(
  abs(mc_compile(likelihood)(2.5) / likelihood(2.5) - 1) < 1e-10,
  abs(mc_cdf(mc_sampler(likelihood, log = TRUE), 2 + spread) - pnorm(1)) < 1e-6,
  near(mc_integrate(scaled, -10, 10, n = 1024), sqrt(2 * pi)),
  near(mc_importance(identity, likelihood, log = TRUE, n = 1024), 2)
))

nested <- function(depth, wrap) Reduce(function(s, i) wrap(s), seq_len(depth), normal)
check_each("too deep or wide", ends = "buffon_error", seconds = 10, expression(
  nested(101, function(s) mc_transform(s, sin))(1),
  nested(101, function(s) mc_mixture(list(s, cauchy), 1:2))(1),
  mc_compile(sum, dim = 100001), mc_joint(normal, times = 100001),
  mc_dist("norm", mean = numeric(100001))(1),
  mc_integrate(function(x) sum(x), numeric(100001), 1),
  mc_region(function(x) sum(x) > 0, numeric(100001), 1),
  mc_sampler(function(x) exp(-sum(x^2)), start = numeric(100001)),
  mc_ratio_uniforms(function(x) exp(-sum(x^2)), start = numeric(100001)),
  mc_importance(function(x) x[1], function(x) exp(-sum(x^2)), start = numeric(100001)),
  mc_chain(numeric(100001), identity, 2)(1), mc_gradient(sum, dim = 100001),
  mc_posterior(bowl, numeric(100001)), mc_sampler(bowl, start = numeric(201), log = TRUE),
  mc_integrate(bowl, numeric(50001), 1)
))

# A point sets these sizes, so they are met only when the program runs.
too_long <- function(x) if (x == 9) 1e9 else 3
check_each("too long a vector", ends = "buffon_error_length", expression(
  mc_compile(function(x) sum(sort(sin(seq_len(too_long(x))))))(9),
  mc_compile(function(x) sum(replace(x * 1:3, too_long(x), 0)))(9)
))
doubling <- function(x) {
  z <- x * 1:3
  while (x == 9) z <- c(z, z)
  sum(z)
}
check("too long a vector", quote(mc_compile(doubling)(9)), "buffon_error_length", 10, 2500)

# Compares a usual size with ten times that. Below 0.05 s and 20 MB, a ratio would be noise.
measure_growth <- function(size, code) {
  found <- lapply(size * c(1, 10), function(n) {
    in_fork(function() !is.null(suppressWarnings(eval(code, list(n = n), globalenv()))))
  })
  seconds <- vapply(found, function(x) as.double(x$seconds), 0)
  megabytes <- vapply(found, function(x) as.double(x$megabytes), 0)
  list(
    value = found[[2]]$value, seconds = seconds, megabytes = megabytes,
    slowing = seconds[2] / max(seconds[1], 0.05), swelling = megabytes[2] / max(megabytes[1], 20)
  )
}

most_growth <- 20

# A shared machine can halve its speed between two timings, so the median of three decides a doubt.
# Each of them must still end, within its memory.
check_linear <- function(size, code, most_megabytes = Inf) {
  code <- substitute(code)
  name <- paste0("linear from n = ", size, ": ", deparse1(code))
  if (!wanted(name)) {
    return(invisible())
  }
  runs <- list(measure_growth(size, code))
  if (isTRUE(runs[[1]]$slowing >= most_growth)) {
    runs <- c(runs, list(measure_growth(size, code), measure_growth(size, code)))
  }
  unsound <- Filter(function(run) {
    !isTRUE(isTRUE(run$value) && run$swelling < most_growth && run$megabytes[2] < most_megabytes)
  }, runs)
  middle <- order(vapply(runs, `[[`, 0, "slowing"))[(length(runs) + 1) / 2]
  run <- c(unsound, runs[middle])[[1]]
  figures <- do.call(sprintf, c("%5.2f to %5.2f s, %4.0f to %4.0f MB", as.list(
    c(run$seconds, run$megabytes)
  )))
  report(length(unsound) == 0 && run$slowing < most_growth, name, figures, run$value)
}

looped <- function(turns) {
  function(x) {
    for (i in seq_len(turns)) x <- x + sin(x + i) / turns
    x
  }
}
logistic_of <- function(rows) {
  design <- matrix(sin(seq_len(10 * rows)^1.3), rows)
  y <- rep_len(0:1, rows)
  function(beta) sum(dbinom(y, 1, plogis(design %*% beta), log = TRUE))
}
# 8 MB of data, of which R's own probes make a few temporary copies.
check_linear(1e5, mc_compile(likelihood_of(n))(seq(1, 3, length.out = 200)), most_megabytes = 100)
check_linear(if (quick) 1e4 else 1e5, mc_compile(looped(n))(1:64))
check_linear(if (quick) 1e4 else 1e5, mc_gradient(looped(n))(0.3))
check_linear(1e4, mc_gradient(logistic_of(n), dim = 10)(sin(1:10)))

if (!quick) source("tools/soundness/limits-large.R")
quit(status = as.integer(failures > 0))
