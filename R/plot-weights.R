#' Plot importance weights
#'
#' Shows whether a few draws carry most of the weight. Weights are in units of their mean.
#'
#' * `"weights"` plots each weight against its draw, or in several dimensions against its position.
#'   Of more than 10,000 draws it shows the heaviest and an even selection of the rest.
#' * `"tail"` plots the share of weights that are at least each size, on logarithmic axes, with the
#'   generalised Pareto law that was fitted to the largest. A tail of shape k ends in a line of
#'   slope -1 / k. One that ends in the shaded zone, beyond k = 1/2, has infinite variance. A sample
#'   seldom reaches far enough to show that, so where the densities prove it, the whole frame is
#'   shaded, whatever the fit.
#' * `"density"` is `density(x)` for the first coordinate, and is what `lines()` adds.
#'
#' @inheritSection plot.mc_sampler Graphical arguments
#' @param x Weighted draws from [mc_weigh()].
#' @param which Any of `"weights"`, `"tail"` and `"density"`, or their numbers.
#' @param ... Graphical arguments.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' draws <- mc_weigh(rnorm(5000), mc_dist("norm", 1), mc_dist("norm"))
#' plot(draws)
#' plot(mc_dist("norm", 1))
#' lines(draws)
#' @export
plot.mc_draws <- function(x, which = c("weights", "tail"), ...) {
  draw_figure(figure_of(x, which), ...)
  invisible(x)
}

#' @rdname plot.mc_draws
#' @export
lines.mc_draws <- function(x, which = "density", ...) {
  add_curves(figure_of(x, which), ...)
  invisible(x)
}

#' @export
figure_of.mc_draws <- function(x, which = NULL, ...) { # nolint: object_name_linter.
  check_draws(x, "x")
  chosen <- check_which(which, c("weights", "tail", "density"), usual = 2, most = 3)
  new_figure(shape = c(1, length(chosen)), lapply(chosen, function(i) {
    switch(i,
      weights_picture(x$x, x$weights * x$n, x$ess, x$n, x$troubles),
      tail_picture(x$weights * x$n, x$tail, x$n, x$pareto.k, x$troubles),
      weighted_density_picture(x)
    )
  }))
}

weighted_density_picture <- function(draws) {
  curve <- density(draws)
  new_picture(
    list(line_layer(curve$x, curve$y)),
    x = curve$x, y = c(0, curve$y), main = "Density of the weighted draws", ylab = "density",
    xlab = colnames(draws$x)[1] %||% "x", label = "weighted draws"
  )
}

# `weights` are in units of their mean. `draws` may be NULL, and may be some of the `n` that have
# effective size `ess`.
weights_picture <- function(draws, weights, ess, n, troubles) {
  count <- length(weights)
  single <- !is.null(draws) && NCOL(draws) == 1
  x <- if (single) c(draws) else seq_len(count)
  heaviest <- if (count > 1e4) order(weights, decreasing = TRUE)[1:1000]
  rows <- union(heaviest, round(seq(1, count, length.out = min(count, 1e4 - length(heaviest)))))
  # The heaviest are what matters, so they are drawn larger.
  size <- 1 + (weights[rows] > max(10, max(weights) / 5))
  new_picture(
    list(rule_layer(h = 1, col = 2, lty = 3), points_layer(x[rows], weights[rows], size = size)),
    x = c(bulk_range(x), x[weights > max(2, max(weights) / 10)]), y = c(0, weights[rows]),
    main = paste("Effective size", show_count(round(ess)), "of", show_count(n)),
    xlab = if (single) colnames(draws) %||% "x" else "draw", ylab = "weight / mean weight",
    col = c(ink$blue, ink$grey), cex = point_size(length(unique(x[rows]))), type = "weights",
    counted = list(x = x, what = "draws"),
    alarm = if (has_cause(troubles, "infinite_variance")) "infinite variance"
  )
}

# `weights` are the largest of `n`, or all, and `logs` the logs of those that `k` was fitted to.
# Both are in units of the mean weight.
tail_picture <- function(weights, logs, n, k, troubles) {
  points <- .Call(C_tail_points, list(weights = weights, n = n))
  unbounded <- has_cause(troubles, "infinite_variance")
  doubtful <- unbounded || has_cause(troubles, "pareto")
  fit <- c(fit_tail(logs, n), top = logs[1], n = n)
  layers <- list(points_layer(points[, 1], points[, 2], "weights"))
  if (is.finite(fit$k)) layers <- tail_layers(layers[[1]], fit, unbounded)
  fitted <- if (is.finite(k)) paste("Pareto k =", show_number(k, 2)) else "No tail to fit"
  new_picture(
    layers,
    x = points[, 1], y = c(0.5 / n, points[, 2]), log = "xy", type = "tail",
    main = if (unbounded) "Infinite variance" else fitted, cex = if (doubtful) 1 else 0.6,
    xlab = "weight / mean weight", ylab = "share at least as heavy",
    col = c(if (doubtful) ink$red else ink$blue, "black", ink$red, ink$grey),
    alarm = if (unbounded) "far heavier weights are to come" else if (doubtful) "a few dominate"
  )
}

# The zone of infinite variance lies beyond a tail that starts as the fit does, and has k = 1/2. If
# the variance is known to be infinite, the whole frame is in it.
tail_layers <- function(weights, fit, unbounded) {
  fitted <- .Call(C_fitted_tail, fit)
  half <- .Call(C_fitted_tail, replace(fit, "k", 0.5))
  # These two factors reach well out of the frame.
  across <- range(weights$data$x, half[, 1]) * c(1e-3, 1e3)
  edge <- if (unbounded) cbind(across, 0) else rbind(half, c(across[2], min(half[, 2]) / 1e6))
  top <- rep(if (unbounded) 1 else half[1, 2], nrow(edge))
  text <- paste("fit, k =", show_number(fit$k, 2))
  list(
    band_layer(edge[, 1], edge[, 2], top, if (!unbounded) "infinite variance", col = 3), weights,
    line_layer(fitted[, 1], fitted[, 2], text, col = 2, weight = 0.75),
    line_layer(half[, 1], half[, 2], "k = 1/2", col = 4, lty = 2, weight = 0.5)
  )
}
