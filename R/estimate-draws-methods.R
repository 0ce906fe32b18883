#' Use weighted draws
#'
#' Summaries of the distribution that the result of [mc_weigh()] stands for. For a mean with its
#' error, give the draws to [mc_expect()] in place of a sampler. See also [plot.mc_draws()], and
#' [as.data.frame.mc_draws()] for other packages.
#'
#' `mc_cdf()` is the weighted empirical distribution function, and `mc_quantile()` its inverse,
#' which is always one of the draws. `density()` is a kernel estimate whose default bandwidth allows
#' for the effective sample size. `mc_resample()` draws with replacement, by weight.
#'
#' @param x,object,s,draws Weighted draws.
#' @param log `TRUE` or `FALSE`: whether to return logs.
#' @param q A numeric vector of quantiles.
#' @param p A numeric vector of probabilities.
#' @param lower.tail `TRUE` for P(X <= q), `FALSE` for P(X > q).
#' @param which The number or name of a coordinate.
#' @param bw `NULL`, or a positive number: the bandwidth.
#' @param n A whole number of draws. The default is as many as there are.
#' @param ... For `density()`, further arguments of [stats::density()]. Otherwise not used.
#' @return `weights()` gives weights that sum to 1. `mc_cdf()` and `mc_quantile()` give a vector or,
#'   for several coordinates, a matrix with a column for each. `summary()` gives a data frame with a
#'   row for each coordinate. `mc_resample()` gives unweighted draws: a vector, or a matrix with a
#'   draw a row.
#' @examples
#' set.seed(1)
#' draws <- mc_weigh(mc_rexp(1e4, 0.5), mc_dist("gamma", 3, 2), mc_dist("exp", 0.5))
#' summary(draws)
#' mc_cdf(draws, 1:3)
#' mc_quantile(draws, c(0.025, 0.975))
#' plot(density(draws))
#' mc_resample(draws, 5)
#' @name mc_draws
NULL

#' @rdname mc_draws
#' @export
print.mc_draws <- function(x, ...) {
  check_draws(x, "x")
  kind <- c(if (!x$independent) "autocorrelated", if (x$smooth) "Pareto-smoothed" else "weighted")
  cat("<mc_draws> ", show_count(x$n), " ", toString(kind), " draws\n", sep = "")
  print_fields(c(
    dimension = if (NCOL(x$x) > 1) NCOL(x$x), `effective size` = show_count(round(x$ess)),
    `Pareto k` = if (identical(x$pareto.k, -Inf)) "none: the largest weights are equal" else
      show_number(x$pareto.k, 2),
    estimator = if (is_plain(x)) "plain, not self-normalised",
    `log constant` = format_with_error(x$log.constant, x$log.constant.error),
    `set aside` = if (!is.null(x[["set.aside"]])) paste(x$set.aside, collapse = "; ")
  ), "  ")
  print_doubts(x$message)
  invisible(x)
}

#' @rdname mc_draws
#' @export
summary.mc_draws <- function(object, ...) {
  x <- as.matrix(check_draws(object, "object")$x)
  kept <- object$weights > 0
  mean <- colSums(object$weights[kept] * x[kept, , drop = FALSE])
  sd <- sqrt(colSums(object$weights[kept] * moved(-mean, x[kept, , drop = FALSE])^2))
  quantiles <- t(matrix(mc_quantile(object, c(0.025, 0.5, 0.975)), 3))
  colnames(quantiles) <- c("2.5%", "50%", "97.5%")
  names <- if (!is.null(colnames(x))) make.unique(colnames(x))
  data.frame(
    mean = unname(mean), sd = unname(sd), quantiles, row.names = names, check.names = FALSE
  )
}

#' @rdname mc_draws
#' @importFrom stats weights
#' @export
weights.mc_draws <- function(object, log = FALSE, ...) {
  weights <- check_draws(object, "object")$weights
  if (check_flag(log, "log")) base::log(weights) else weights
}

# Applies `read(values, weights)` to each coordinate's draws that have weight, in order.
by_coordinate <- function(draws, read, decreasing = FALSE) {
  kept <- which(draws$weights > 0)
  x <- as.matrix(draws$x)
  columns <- lapply(seq_len(ncol(x)), function(j) {
    rows <- kept[order(x[kept, j], decreasing = decreasing)]
    shares <- cumsum(draws$weights[rows])
    read(x[rows, j], shares / shares[length(shares)])
  })
  if (ncol(x) == 1) columns[[1]] else do.call(cbind, stats::setNames(columns, colnames(x)))
}

#' @rdname mc_draws
#' @export
mc_cdf.mc_draws <- function(s, q, lower.tail = TRUE, ...) { # nolint: object_name_linter.
  check_draws(s, "s")
  q <- as.vector(check_points(q, "q", 1))
  # An upper tail is summed from its own end, so that a tiny one keeps its digits.
  sign <- if (check_flag(lower.tail, "lower.tail")) 1 else -1
  by_coordinate(s, decreasing = !lower.tail, function(values, shares) {
    c(0, shares)[findInterval(sign * q, sign * values, left.open = !lower.tail) + 1]
  })
}

#' @rdname mc_draws
#' @export
mc_quantile.mc_draws <- function(s, p, lower.tail = TRUE, ...) { # nolint: object_name_linter.
  check_draws(s, "s")
  p <- as.vector(check_probabilities(p, "p"))
  # The margin keeps rounding in the sums from moving a quantile on to the next draw.
  p <- p * (1 + if (check_flag(lower.tail, "lower.tail")) -1e-13 else 1e-13)
  by_coordinate(s, decreasing = !lower.tail, function(values, shares) {
    values[pmin(findInterval(p, shares, left.open = lower.tail) + 1, length(values))]
  })
}

#' @rdname mc_draws
#' @importFrom stats density
#' @export
density.mc_draws <- function(x, which = 1, bw = NULL, ...) {
  values <- as.matrix(check_draws(x, "x")$x)
  known <- if (is.character(which)) colnames(values) else seq_len(ncol(values))
  if (!is.atomic(which) || length(which) != 1 || !which %in% known) {
    bad_argument("which", "the number or name of a coordinate", which)
  }
  if (!is.null(bw)) check_number(bw, "bw", "a positive number", function(bw) bw > 0 && bw < Inf)
  x$x <- values[, match(which, known)]
  x <- sealed(x)
  # Far draws of no weight would stretch the grid until it missed the target.
  ends <- mc_quantile(x, c(1e-6, 1 - 1e-6))
  kept <- x$x >= ends[1] & x$x <= ends[2]
  weights <- x$weights[kept] / sum(x$weights[kept])
  found <- stats::density(x$x[kept], bw = bw %||% weighted_bandwidth(x), weights = weights, ...)
  found[c("call", "data.name", "n")] <- list(match.call(), "weighted draws", x$n)
  found
}

# Silverman's rule, with the effective size for the number of draws.
weighted_bandwidth <- function(draws) {
  spreads <- c(summary(draws)$sd, diff(mc_quantile(draws, c(0.25, 0.75))) / 1.34)
  spreads <- spreads[is.finite(spreads) & spreads > 0]
  0.9 * (if (length(spreads) > 0) min(spreads) else 1) * draws$ess^-0.2
}

#' @rdname mc_draws
#' @export
mc_resample <- function(draws, n = draws$n) {
  check_draws(draws, "draws")
  n <- check_count(n, "n", most = .Machine$integer.max)
  rows <- mc_discrete(draws$weights, seq_len(draws$n))(n)
  if (is.matrix(draws$x)) draws$x[rows, , drop = FALSE] else draws$x[rows]
}

# mc_expect() for weighted draws. `unused` has the options that only a sampler can take.
#' @export
expect_draws.default <- function(draws, f, dots, # nolint: object_name_linter.
                                 vectorized, unused, call) {
  check_draws(draws, "sampler")
  for (name in names(without_nulls(unused))) {
    bad_argument(
      name, "left out for weighted draws, which are all used as they are", unused[[name]]
    )
  }
  x <- as.matrix(draws$x)
  kept <- which(draws$weights > 0)
  if (length(kept) < draws$n) x <- x[kept, , drop = FALSE]
  binding <- bind_function(f, ncol(x), dots, "f", colnames(x))
  evaluator <- new_evaluator(binding, evenly_taken(x, 12), nrow(x), vectorized = vectorized)
  values <- matrix(0, draws$n, evaluator$node$outputs)
  values[kept, ] <- evaluate_node(guarded(evaluator, "integrand"), x)
  plan <- list(
    ratio = !is_plain(draws), centre = numeric(ncol(values)), logical = evaluator$logical,
    weights = 1, names = evaluator$names, squares = draws$squares, troubles = draws$troubles
  )
  result <- if (plan$ratio) {
    judge_weights(weighted_means(draws, values), seen_in_draws(values, draws), plan)
  } else {
    plain_means(draws, values, evaluator, plan)
  }
  result$coordinates <- coordinate_names(list(dim = ncol(x), names = colnames(x)))
  result$troubles <- c(summary_slips(binding, evaluator), draws$troubles, result$troubles)
  result$troubles <- result$troubles[!duplicated(vapply(result$troubles, `[[`, "", "cause"))]
  result$reason <- evaluator$reason
  method <- paste0("weighted draws", if (!plan$ratio) " with plain weights")
  sample <- if (plan$ratio) draws_sample(draws, values) else plain_sample(draws, values)
  run <- list(kind = "draws", sample = sample)
  new_estimate(result, draws$n, method, evaluator$compiled, call, run, evaluator$names)
}

# `weighing` has the `weights`, their `ess`, and whether the draws are `independent`.
weighted_means <- function(draws, values, weighing = draws) {
  means <- .Call(C_weighted_means, weighing, values)
  result <- c(means, draws[c("ess", "log.constant", "log.constant.error")])
  result$set.aside <- draws[["set.aside"]]
  result
}

# The mean of weight times each value, judged with the weights at their true size.
plain_means <- function(draws, values, evaluator, plan) {
  products <- values * (draws$weights * draws$n)
  equal <- list(weights = rep(1 / draws$n, draws$n), ess = draws$n, independent = draws$independent)
  result <- weighted_means(draws, products, equal)
  seen <- seen_in_draws(values, draws)
  sizes <- colMeans(abs(products))
  unit <- draws$log.constant
  seen$tails <- lapply(seen$tails, `+`, unit)
  seen$log_sizes <- log(c(1, sizes)) + unit
  seen$noise <- c(draws$log.constant.error, result$std.error / sizes)
  result[c("value", "std.error")] <- lapply(result[c("value", "std.error")], `*`, exp(unit))
  plan$squares <- NULL
  plan$hidden <- do.call(c, lapply(draws$hidden, hidden_products, evaluator, seen))
  judge_weights(result, seen, plan)
}

# The draws keep the name that they have under self-normalised weights.
plain_sample <- function(draws, values) {
  draws_sample(replace(draws, "weights", 1 / draws$n), values * draws$weights)
}

# The target's `mass` that the draws may have missed, times each output of `f`.
hidden_products <- function(mass, evaluator, seen) {
  f <- node_target(evaluator$node, check_limits(-Inf, Inf, ncol(mass$x)), "f")
  logs <- finite_logs(log(abs(matrix(target_values(f, mass$x), nrow(mass$x)))))
  lapply(seq_len(ncol(logs)), function(j) {
    log_mass <- mass$log_mass + logs[, j]
    log_value <- mass$log_value + logs[, j]
    missed <- log_mass[which(log_value > max(seen$tails[[j + 1]], -Inf))]
    list(
      column = j + 1, x = mass$x, log_value = log_value, log_mass = log_mass,
      log_total = log_sum(c(seen$log_sizes[j + 1], missed))
    )
  })
}

# What judge_weights() needs, in units of the mean weight.
seen_in_draws <- function(values, draws) {
  sizes <- abs(values) * draws$weights
  columns <- seq_len(ncol(values))
  tail_of <- function(j) largest_logs(log(sizes[, j]), length(draws$tail)) + log(draws$n)
  effective <- function(j) 1 / sum((sizes[, j] / sum(sizes[, j]))^2)
  list(
    n = draws$n, tails = c(list(draws$tail), lapply(columns, tail_of)),
    nonzero = c(sum(draws$weights > 0), colSums(sizes > 0)),
    effective = c(draws$ess, vapply(columns, effective, 0)), log_sizes = 0
  )
}
