#' Plot draws from a posterior
#'
#' * `"trace"`: each chain against its iterations. Chains that have mixed overlap in a level band.
#' * `"density"`: a kernel estimate from each chain. `lines()` adds one from all chains to a plot.
#' * `"pairs"`: the draws, for each pair of parameters.
#'
#' By default, each parameter's trace stands beside its density. A parameter whose R-hat is too high
#' is marked.
#'
#' @inheritSection plot.mc_sampler Graphical arguments
#' @param x Draws from [mc_posterior()].
#' @param type `NULL`, or a string: `"trace"`, `"density"` or `"pairs"`.
#' @param which Numbers or names of parameters. A name such as `"beta"` stands for all its elements.
#'   The default is the first few, and among them the one that mixed worst.
#' @param ... Graphical arguments.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' fit <- mc_posterior(function(a, b) -a^2 / 2 - 2 * (b - a^2 / 2)^2, list(a = 0, b = 0))
#' plot(fit)
#' plot(fit, "pairs")
#' @export
plot.mc_chains <- function(x, type = NULL, which = NULL, ...) {
  draw_figure(figure_of(x, type, which), ...)
  invisible(x)
}

#' @rdname plot.mc_chains
#' @export
lines.mc_chains <- function(x, which = 1, ...) {
  chosen <- chosen_parameters(check_chains(x, "x"), which, 1, 1)
  add_curves(new_figure(list(chain_density_picture(x$x[, chosen, drop = FALSE], 1))), ...)
  invisible(x)
}

#' @export
figure_of.mc_chains <- function(x, type = NULL, which = NULL, ...) { # nolint: object_name_linter.
  check_chains(x, "x")
  types <- if (is.null(type)) c("trace", "density") else
    check_choice(type, "type", c("trace", "density", "pairs"))
  single <- length(types) == 1 && types != "pairs"
  chosen <- chosen_parameters(x, which, if (single) 6 else 4, if (single) 12 else 6)
  if (identical(types, "pairs")) {
    if (length(chosen) < 2) bad_argument("which", "two or more parameters for pairs", chosen)
    shown <- x$x[spaced_rows(x$n, most_chain_points), chosen]
    return(scatter_figure(shown, list(discrete = FALSE, main = "Posterior draws")))
  }
  describe <- list(trace = trace_picture, density = chain_density_picture)[types]
  pictures <- do.call(c, lapply(chosen, function(j) {
    lapply(describe, function(picture) picture(x$x[, j, drop = FALSE], x$chains))
  }))
  if (single) new_figure(pictures) else new_figure(pictures, c(length(chosen), 2))
}

# More would only make the file larger.
most_chain_points <- 4000

chosen_parameters <- function(draws, which, usual, most) {
  names <- colnames(draws$x)
  if (is.null(which) && length(names) > usual) {
    poorest <- which.min(least_sizes(chain_table(draws$x, draws$chains)))
    return(sort(unique(c(poorest, seq_len(usual)))[seq_len(usual)]))
  }
  if (is.character(which)) {
    parts <- lapply(draws$state$model$parts, function(part) names[c(part)])
    which <- unlist(lapply(which, function(name) parts[name][[1]] %||% name))
  }
  check_which(which, names, usual, most)
}

trace_picture <- function(x, chains) {
  by_chain <- matrix(x, ncol = chains)
  rows <- spaced_rows(nrow(by_chain), most_chain_points / chains)
  rhat <- chain_table(x, chains)[, "rhat"]
  new_picture(
    lapply(seq_len(chains), function(k) line_layer(rows, by_chain[rows, k], col = k)),
    x = rows, y = by_chain[rows, ], xlab = "iteration", ylab = colnames(x),
    col = rep_len(series_colours, chains), cycle = TRUE, lwd = 0.6,
    alarm = if (!isTRUE(rhat < most_rhat)) sprintf("R-hat %.2f", rhat)
  )
}

chain_density_picture <- function(x, chains) {
  ends <- stats::quantile(x, c(0.001, 0.999), names = FALSE)
  by_chain <- matrix(x, ncol = chains)
  curves <- lapply(seq_len(chains), function(k) {
    stats::density(by_chain[, k], from = ends[1], to = ends[2], n = 256)
  })
  new_picture(
    lapply(seq_len(chains), function(k) line_layer(curves[[k]]$x, curves[[k]]$y, col = k)),
    x = ends, y = c(0, unlist(lapply(curves, `[[`, "y"))), xlab = colnames(x), ylab = "density",
    col = rep_len(series_colours, chains), cycle = TRUE, lwd = 1.5, label = "posterior"
  )
}
