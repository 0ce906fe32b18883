#' Quantiles of replicates and draws, with their errors
#'
#' Estimates quantiles of the law behind a simulation: a critical value, a value at risk or a
#' posterior median. Use it on the result of [mc_replicate()] or [mc_pvalue()], or on
#' [weighted draws][mc_draws]. For a sampler, [mc_quantile()] is exact.
#'
#' @section Method:
#' The value is that of [stats::quantile()] for replicates, and of [mc_quantile()] for weighted
#' draws. Its error is Woodruff's: a 95% interval for the share of the law below the value, read
#' back through the quantiles. That needs no estimate of the density, and allows for weights and
#' autocorrelation. It warns if fewer than about four draws lie beyond a quantile.
#'
#' @param x An estimate that keeps its `draws`, or weighted draws.
#' @param probs A numeric vector of probabilities.
#' @param na.rm,... Not used.
#' @return An estimate (see [mc_estimate]) with a value for each probability and each column of the
#'   draws. It can be [calculated with][mc_arithmetic].
#' @references Woodruff, R. S. (1952). Confidence intervals for medians and other position measures.
#'   *Journal of the American Statistical Association* 47, 635-646.
#' @examples
#' set.seed(1)
#' largest <- mc_replicate(5000, max(rnorm(10)))
#' quantile(largest, 0.95) # exactly, qnorm(0.95^0.1) = 2.568
#' diff(quantile(largest, c(0.25, 0.75)))
#'
#' median(mc_weigh(mc_rexp(1e4, 0.5), mc_dist("gamma", 3, 2), mc_dist("exp", 0.5)))
#' @importFrom stats quantile
#' @export
quantile.mc_estimate <- function(x, probs = c(0.025, 0.25, 0.5, 0.75, 0.975), ...) {
  quantile_estimate(replicates_law(x), probs, generic_call("quantile"))
}

#' @rdname quantile.mc_estimate
#' @export
quantile.mc_draws <- function(x, probs = c(0.025, 0.25, 0.5, 0.75, 0.975), ...) {
  quantile_estimate(draws_law(x), probs, generic_call("quantile"))
}

#' @rdname quantile.mc_estimate
#' @importFrom stats median
#' @export
median.mc_estimate <- function(x, na.rm = FALSE, ...) {
  quantile_estimate(replicates_law(x), 0.5, generic_call("median"), labelled = FALSE)
}

#' @rdname quantile.mc_estimate
#' @export
median.mc_draws <- function(x, na.rm = FALSE, ...) {
  quantile_estimate(draws_law(x), 0.5, generic_call("median"), labelled = FALSE)
}

# An empirical law has its draws `x`, as a matrix, with their `weights` and `unit`, and
#   quantiles(j, p)  of column j;
#   errors(below, p) the standard errors of the means of indicators, which should be near `p`;
#   sample(below)    as shared_sample() describes it.
replicates_law <- function(estimate) {
  if (is.null(check_estimate(estimate, "x")[["draws"]])) {
    abort(
      "unavailable", "An estimate by {estimate$method} keeps no draws to take quantiles of.",
      "Use `mc_quantile()` on a sampler, or `quantile()` on the result of `mc_replicate()`."
    )
  }
  x <- saved_replicates(estimate)$draws + 0
  list(
    x = x, weights = 1 / nrow(x), unit = "replicates", compiled = estimate$compiled,
    quantiles = function(j, p) stats::quantile(x[, j], p, names = FALSE),
    errors = function(below, p) sqrt(p * (1 - p) / nrow(x)),
    sample = function(below) replicates_sample(estimate, moved(-colMeans(below), below))
  )
}

draws_law <- function(draws) {
  x <- as.matrix(check_draws(draws, "x")$x)
  list(
    x = x, weights = draws$weights, unit = "draws", compiled = TRUE, troubles = draws$troubles,
    quantiles = function(j, p) c(mc_quantile(sealed(replace(draws, "x", list(x[, j]))), p)),
    errors = function(below, p) .Call(C_weighted_means, draws, below)$std.error,
    sample = function(below) draws_sample(draws, below)
  )
}

quantile_estimate <- function(law, probs, call, labelled = TRUE) {
  p <- unname(check_numbers(probs, "probs", "numbers from 0 to 1", function(p) p >= 0 & p <= 1))
  columns <- lapply(seq_len(ncol(law$x)), column_quantiles, law, p)
  field <- function(name) unlist(lapply(columns, `[[`, name))
  # A quantile rises as the share below a point falls.
  sample <- law$sample(-do.call(cbind, lapply(columns, `[[`, "below")))
  unit_sums <- unit_rows(sample$sums)
  extreme <- rep(p, length(columns))[field("extreme")]
  result <- list(
    value = field("value"), std.error = field("std.error"), abs.error = field("abs.error"),
    df = Inf, correlation = `diag<-`(tcrossprod(unit_sums), 1), unit = law$unit,
    troubles = c(law$troubles, if (length(extreme) > 0) list(trouble(
      "few_hits",
      "Too few {law$unit} lie beyond the {percent(extreme[1])} quantile for an error bar.",
      "Use more of them, or a less extreme probability."
    )))
  )
  new_estimate(
    result, as.double(nrow(law$x)), "sample quantiles", law$compiled, call,
    list(kind = "quantile", sample = sample), quantile_names(law$x, if (labelled) p)
  )
}

column_quantiles <- function(j, law, p) {
  value <- law$quantiles(j, p)
  # Where draws are tied, the value rests on whichever edge of the tie is nearer.
  below <- vapply(seq_along(p), function(i) {
    edges <- cbind(law$x[, j] <= value[i], law$x[, j] < value[i]) + 0
    edges[, which.min(abs(colSums(law$weights * edges) - p[i]))]
  }, law$x[, j])
  below <- matrix(below, nrow(law$x))
  z <- stats::qnorm(0.975)
  reach <- z * law$errors(below, p)
  ends <- matrix(law$quantiles(j, pmin(pmax(c(p - reach, p + reach), 0), 1)), ncol = 2)
  list(
    value = value, std.error = (ends[, 2] - ends[, 1]) / (2 * z),
    abs.error = pmax(value - ends[, 1], ends[, 2] - value), below = below,
    extreme = !(reach > 0 & reach < pmin(p, 1 - p))
  )
}

percent <- function(p) paste0(show_number(100 * p, 7), "%")

quantile_names <- function(x, p) {
  labels <- if (!is.null(p)) percent(p)
  if (ncol(x) == 1) {
    return(labels)
  }
  columns <- value_names(list(value = x[1, ]))
  trimws(paste(rep(columns, each = max(1, length(p))), labels))
}
