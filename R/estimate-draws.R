#' Weigh draws that you already have
#'
#' Makes draws from one distribution stand for another, by giving each the weight
#' `target / proposal`. Use it to keep the draws of an importance sampler, or to move a posterior to
#' another prior: give the new prior as `target` and the old one as `proposal`, since the likelihood
#' cancels. Means, quantiles and plots then come from the result: see [mc_draws].
#'
#' # When it warns
#' As [mc_importance()] does: if a few weights dominate, or if the densities show that the proposal
#' is too thin somewhere. The densities are probed only if the draws look as if they came from
#' `proposal` itself.
#'
#' # Draws from a Markov chain
#' Keep them in the order in which they were made. Errors then allow for their autocorrelation, by
#' the initial monotone sequence of Geyer (1992). Chains are put end to end, so chains that disagree
#' give a large error. `ess` measures only how unequal the weights are.
#'
#' @param x The draws: a numeric vector, a matrix or data frame with a draw a row, a coda `mcmc` or
#'   `mcmc.list`, a posterior `draws` object, or weighted draws. Any weights that they have are
#'   kept.
#' @param target,proposal Each a sampler, or a function: a density, which needs no constant. Leave
#'   out both to give `log.weights` instead, or for equal weights.
#' @param ... Further arguments. Each goes to whichever of `target` and `proposal` takes it.
#' @param log `TRUE` if the functions return logs.
#' @param log.weights `NULL`, or a numeric vector with the log of each draw's weight, up to a
#'   constant. `-Inf` is a weight of zero.
#' @param smooth `TRUE` for Pareto smoothing, which puts the quantiles of the fitted tail in place
#'   of the largest weights. That trades a little bias for less variance.
#' @param independent `TRUE` or `FALSE`: whether the draws are independent. By default they are
#'   tested for autocorrelation. Say `TRUE` for draws that have been sorted.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: see [mc_compile()].
#' @param diagnostics `FALSE` to skip the probes and the warnings, as inside [stats::optimize()].
#' @param self.normalize `TRUE` or `FALSE`: what [mc_expect()] makes of the weights w. `TRUE` gives
#'   `sum(w * f) / sum(w)`. `FALSE` gives the plain `mean(w * f)`, which is unbiased and needs draws
#'   only where `f` is not zero, but needs both densities to have their constants. Quantiles,
#'   resampling and plots always use weights that sum to 1.
#' @return Weighted draws: a list of class `mc_draws` with `x`, the normalised `weights`, `n`,
#'   `ess`, `pareto.k`, `log.constant` (the log of the mean weight), its standard error
#'   `log.constant.error`, `independent`, `smooth`, `message` and, if a part of the target got no
#'   weight, `set.aside`.
#' @references Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed
#'   importance sampling. *Journal of Machine Learning Research* 25(72), 1-58.
#'
#'   Geyer, C. J. (1992). Practical Markov chain Monte Carlo. *Statistical Science* 7, 473-483.
#' @examples
#' set.seed(1)
#' x <- mc_rt(1e4, df = 5)
#' draws <- mc_weigh(x, function(x) exp(-x^4), mc_dist("t", 5))
#' draws
#' mc_expect(function(x) x^2, draws)
#'
#' # The plain estimator of a rare event, from draws that all lie in it
#' beyond <- mc_truncate(mc_dist("exp"), 4.5)
#' mc_expect(function(x) x > 4.5, mc_weigh(beyond(1e4), dnorm, beyond, self.normalize = FALSE))
#'
#' # Monte Carlo maximum likelihood: one sample gives the constant of exp(-theta x^4) for any theta
#' observed <- c(-0.9, 0.2, 0.5, 0.7, -0.4)
#' log_t <- dt(x, 5, log = TRUE)
#' log_likelihood <- function(theta) {
#'   constant <- mc_weigh(x, log.weights = -theta * x^4 - log_t)$log.constant
#'   sum(-theta * observed^4 - constant)
#' }
#' optimize(log_likelihood, c(0.2, 5), maximum = TRUE)$maximum
#' @export
mc_weigh <- function(x, target, proposal, ..., log = FALSE, log.weights = NULL, smooth = FALSE,
                     independent = NULL, vectorized = NULL, diagnostics = TRUE,
                     self.normalize = TRUE) {
  if (missing(x)) missing_argument("x", "the draws")
  given <- read_draws(x)
  check_flag(log, "log")
  check_flag(smooth, "smooth")
  check_flag(independent, "independent", null = TRUE)
  check_flag(diagnostics, "diagnostics")
  check_flag(self.normalize, "self.normalize")
  found <- if (!missing(target) || !missing(proposal)) {
    if (!is.null(log.weights)) bad_argument("log.weights", "`NULL` beside densities", log.weights)
    densities <- list(check_density(target, "target"), check_density(proposal, "proposal"))
    if (inherits(proposal, "mc_sampler")) {
      needs_ratio(NULL, sampler_spec(proposal, "proposal"), NULL, self.normalize)
    }
    probe <- diagnostics && is.null(given$log_weights)
    density_ratio(given$x, densities, list(...), log, vectorized, probe)
  } else {
    list(log_weights = check_log_weights(log.weights %||% numeric(NROW(given$x)), NROW(given$x)))
  }
  if (!is.null(given$log_weights)) found$log_weights <- found$log_weights + given$log_weights
  found$plain <- !self.normalize
  new_draws(given$x, found, smooth, independent %||% given$independent, diagnostics)
}

# Draws of any class as list(x = a double vector or matrix, log_weights, independent).
read_draws <- function(x) {
  if (inherits(x, "mc_draws")) {
    check_draws(x, "x")
    logs <- log(x$weights * x$n) + if (is_plain(x)) x$log.constant else 0
    return(list(x = x$x, log_weights = logs, independent = x$independent))
  }
  chain <- inherits(x, c("mcmc", "mcmc.list", "draws"))
  log_weights <- NULL
  if (inherits(x, "draws") && requireNamespace("posterior", quietly = TRUE)) {
    x <- posterior::as_draws_matrix(x)
    weights <- stats::weights(x, log = TRUE)
    if (!is.null(weights)) log_weights <- check_log_weights(weights, nrow(x)) + log(nrow(x))
    x <- unclass(x)[, posterior::variables(x), drop = FALSE]
  } else if (inherits(x, "mcmc.list")) {
    x <- do.call(rbind, lapply(x, function(part) as.matrix(unclass(part))))
  }
  list(x = numeric_draws(x), log_weights = log_weights, independent = if (chain) FALSE)
}

numeric_draws <- function(x) {
  values <- if (is.data.frame(x)) as.matrix(x) else x
  sound <- c(
    is.numeric(values) || is.logical(values), length(dim(values)) <= 2, NROW(values) >= 2,
    NCOL(values) >= 1
  )
  if (!all(sound)) {
    bad_argument("x", "two or more draws: a numeric vector, matrix or data frame", x)
  }
  if (anyNA(values)) {
    row <- (which(is.na(values))[1] - 1) %% NROW(values) + 1
    abort(
      "nan", "Draw {row} of `x` has a missing value.", "Leave it out.", data = list(index = row)
    )
  }
  if (!is.matrix(values)) {
    return(as.double(values))
  }
  matrix(as.double(values), nrow(values), dimnames = list(NULL, colnames(values)))
}

check_log_weights <- function(logs, n) {
  if (!is.numeric(logs) || length(logs) != n) {
    bad_argument("log.weights", paste(show_count(n), "numbers, one for each draw"), logs)
  }
  as.double(logs)
}

# The largest log weights. The pass that finds them also finds any that is no weight at all.
heaviest_logs <- function(logs, count) {
  tail <- largest_logs(logs, count, missing = Inf)
  if (isTRUE(tail[1] == Inf)) {
    index <- which(is.na(logs) | logs == Inf)[1]
    abort(
      "weight", "The log weight of draw {index} is {format(logs[[index]])}.",
      "It must be a number, or -Inf for no weight. The proposal must be positive at every draw.",
      data = list(index = index)
    )
  }
  tail
}

evenly_taken <- function(x, count) {
  x[ceiling(as.double(nrow(x)) * seq_len(count) / count), , drop = FALSE]
}

# Fewer draws cannot show where they stop.
fewest_draws_probed <- 64

# The `log_weights` of target over proposal, with what the probes find.
density_ratio <- function(x, densities, dots, log, vectorized, probe) {
  x <- as.matrix(x)
  box <- replace(check_limits(-Inf, Inf, ncol(x)), "names", list(colnames(x)))
  plain <- lapply(densities, function(density) if (!inherits(density, "mc_sampler")) density)
  side <- function(i, name) {
    if (is.null(plain[[i]])) check_same_space(list(sampler_spec(densities[[i]], name)), ncol(x))
    own <- dots_for(plain[[i]], dots, plain[[3 - i]])
    settings <- list(vectorized = vectorized, calls = nrow(x))
    weighing_target(densities[[i]], box, own, name, log, NULL, evenly_taken(x, 12), settings)
  }
  target <- side(1, "target")
  proposal <- drawn_proposal(side(2, "proposal"), evenly_taken(x, min(nrow(x), pilot_size)))
  # Draws that were given need not come from the density that they are weighed against.
  probe <- probe && nrow(x) >= fewest_draws_probed &&
    !(is_searchable(target, proposal) && drawn_range(proposal)$cut)
  if (probe) target <- surveyed_for(target, proposal)
  log_target <- evaluate_node(weighing_density(target), x)
  logs <- log_target - evaluate_node(proposal$log_g, x)
  if (anyNA(logs)) logs[log_target == -Inf] <- -Inf
  if (probe) heaviest_logs(logs, 1) # a weight that is no number says more than the probes would
  found <- list(log_weights = check_log_weights(logs, nrow(x)), set_aside = set_aside_notes(target))
  c(found, if (probe) probe_weights(target, proposal))
}

# A density and some draws, as a proposal that is like a user's own generator.
drawn_proposal <- function(density, pilot) {
  spec <- density$spec %||% c(density[c("lower", "upper", "dim")], normalised = FALSE)
  own <- list(kind = "custom", discrete = isTRUE(spec$discrete), log_g = weighing_density(density))
  with_pilot(replace(spec, names(own), own), "proposal", pilot)
}

new_draws <- function(x, found, smooth, independent, diagnostics) {
  logs <- found$log_weights
  n <- length(logs)
  tail <- heaviest_logs(logs, max(tail_length(n), 30) + 1)
  if (length(tail) == 0) no_weight(n, "x")
  fit <- if (smooth) fit_tail(tail, n)
  smoothing <- if (isTRUE(is.finite(fit$k))) c(fit, least = tail[fit$length])
  scaled <- .Call(C_weights, list(logs = logs, top = tail[1], smoothing = smoothing))
  weights <- scaled$weights
  independent <- independent %||% !(is_autocorrelated(x) || is_autocorrelated(weights))
  squares <- scaled$squares
  memory <- if (independent) 1 else autocorrelation_time(weights - 1 / n)
  seen <- list(
    n = n, tails = list(tail), nonzero = n, effective = 1 / squares,
    noise = sqrt(max(0, n * squares - 1) / (n - 1) * memory),
    log_sizes = tail[1] + log(scaled$total / n)
  )
  verdict <- judge_tails(seen, TRUE, found$squares)
  troubles <- if (diagnostics) draws_troubles(found, seen, verdict)
  draws <- list(
    x = x, weights = weights, n = n, ess = 1 / squares, pareto.k = verdict$k,
    log.constant = seen$log_sizes, log.constant.error = seen$noise * verdict$widening,
    independent = independent, smooth = smooth, message = trouble_message(troubles),
    troubles = troubles, tail = tail - seen$log_sizes, format = saved_format,
    squares = lapply(found$squares, function(square) {
      replace(square, "log", square$log - 2 * seen$log_sizes)
    })
  )
  draws$set.aside <- found$set_aside
  if (isTRUE(found$plain)) draws[c("self.normalize", "hidden")] <- list(FALSE, found$hidden)
  raise_troubles(troubles)
  structure(sealed(draws), class = "mc_draws")
}

is_plain <- function(draws) isFALSE(draws[["self.normalize"]])

draws_troubles <- function(found, seen, verdict) {
  # Whether plain weights miss anything, or are too unequal, depends on `f`.
  if (isTRUE(found$plain)) {
    return(Filter(function(probed) probed$cause != "support", found$troubles))
  }
  probed <- found$troubles[[1]] %||% unseen_trouble(found$hidden, seen)
  without_nulls(list(
    probed, verdict$trouble %||% few_draws_trouble(seen, TRUE, if (is.null(probed)) found$squares)
  ))
}

check_draws <- function(draws, name) {
  if (missing(draws)) missing_argument(name, "weighted draws from `mc_weigh()`")
  if (!inherits(draws, "mc_draws")) bad_argument(name, "weighted draws from `mc_weigh()`", draws)
  check_seal(check_format(draws, "set of draws"), "draws")
  sound <- isTRUE(abs(sum(draws$weights) - 1) < 1e-6)
  if (!sound) fail_damaged("weights")
  draws
}
