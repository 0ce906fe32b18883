#' Use draws from a posterior
#'
#' What can be done with the result of [mc_posterior()]. It is plain data, and can be saved. All
#' that works on [mc_draws] works on it, and so do [mc_extend()], [mc_evidence()],
#' [plot()][plot.mc_chains], `posterior::as_draws_array()` and its kin, and `coda::as.mcmc.list()`.
#'
#' [mc_expect()] gives the posterior mean of a function, with an error that allows for
#' autocorrelation. The function takes any of the log density's arguments by name, or one vector.
#'
#' The result is a list with these fields.
#'
#' * `x`: a matrix with a draw a row, and a column for each element of `unlist(start)`. The chains
#'   lie end to end. `n` and `chains` count them.
#' * `rhat` and `ess`: the largest R-hat and the least bulk effective size.
#' * `divergences`, `modes`, and `evaluations` of the density or its gradient, warm-up included.
#' * `method`, `compiled` and, if that is `FALSE`, the `reason`.
#' * `message`: `"OK"`, or the trouble that was also given as a warning.
#'
#' @param x,object Draws from [mc_posterior()].
#' @param rows A whole number: the most parameters to show.
#' @param row.names,optional,... Not used.
#' @return `summary()` gives a data frame with a row a parameter: its `mean`, that mean's Monte
#'   Carlo `std.error`, its `sd` and quantiles, the rank-normalised split `rhat`, and the effective
#'   sizes `ess.bulk` and `ess.tail`. `as.data.frame()` gives a row a draw, with its `.chain` and
#'   `.iteration`. `coef()` and `vcov()` give the posterior's mean and covariance.
#' @examples
#' set.seed(1)
#' fit <- mc_posterior(function(p) dbinom(7, 10, p, log = TRUE), 0.5, lower = 0, upper = 1)
#' summary(fit)
#' mc_expect(function(p) c(odds = p / (1 - p), better = p > 0.5), fit)
#' head(as.data.frame(fit))
#' mc_extend(fit, 4000)
#' @name mc_chains
NULL

#' @rdname mc_chains
#' @export
summary.mc_chains <- function(object, ...) {
  table <- as.data.frame(chain_table(check_chains(object, "object")$x, object$chains))
  table$std.error <- table$sd / sqrt(table$ess.mean)
  table[c("mean", "std.error", "sd", "2.5%", "50%", "97.5%", "rhat", "ess.bulk", "ess.tail")]
}

#' @rdname mc_chains
#' @export
print.mc_chains <- function(x, rows = 20, ...) {
  table <- utils::head(summary(check_chains(x, "x")), check_count(rows, "rows", 1, Inf))
  cat(
    "<mc_chains> ", show_count(x$n), " draws in ", x$chains, " chain", if (x$chains > 1) "s",
    ", by ", x$method, if (x$modes > 1) paste(", across", x$modes, "modes"), "\n", sep = ""
  )
  shown <- cbind(
    mapply(format_with_error, table$mean, table$std.error),
    t(apply(table[c("sd", "2.5%", "50%", "97.5%")], 1, format_by_spread)),
    sprintf("%.3f", table$rhat), sprintf("%.0f", table$ess.bulk), sprintf("%.0f", table$ess.tail)
  )
  headings <- c(paste0("mean", plus_minus(), "s.e."), names(table)[-(1:2)])
  dimnames(shown) <- list(rownames(table), headings)
  print(shown, quote = FALSE, right = TRUE)
  if (ncol(x$x) > nrow(table)) {
    cat(sprintf(
      "and %s more: see summary(). Of all, the worst R-hat is %.3f and bulk size %s.\n",
      show_count(ncol(x$x) - nrow(table)), x$rhat, show_count(round(x$ess))
    ))
  }
  if (!x$compiled) cat(strwrap(paste("Runs", where_it_runs(FALSE, x$reason))), sep = "\n")
  print_doubts(x$message)
  invisible(x)
}

# Each number to the second digit of the first, a standard deviation.
format_by_spread <- function(values) {
  place <- floor(log10(values[1])) - 1
  if (place %in% -6:4) {
    return(sprintf("%.*f", as.integer(max(0, -place)), round(values, -place) + 0))
  }
  decimals <- pmin(pmax(floor(log10(abs(values))) - place, 1, na.rm = TRUE), 15)
  sprintf("%.*e", as.integer(decimals), values)
}

#' @rdname mc_chains
#' @export
coef.mc_chains <- function(object, ...) colMeans(check_chains(object, "object")$x)

#' @rdname mc_chains
#' @export
vcov.mc_chains <- function(object, ...) stats::cov(check_chains(object, "object")$x)

chain_of_draws <- function(draws) rep(seq_len(draws$chains), each = draws$n / draws$chains)

#' @rdname mc_chains
#' @export
as.data.frame.mc_chains <- function(x, row.names = NULL, optional = FALSE, ...) {
  check_chains(x, "x")
  iteration <- seq_len(x$n / x$chains)
  data.frame(x$x, .chain = chain_of_draws(x), .iteration = iteration, check.names = FALSE)
}

#' @exportS3Method posterior::as_draws
as_draws.mc_chains <- function(x, ...) { # nolint: object_name_linter.
  shape <- c(check_chains(x, "x")$n / x$chains, x$chains, ncol(x$x))
  posterior::as_draws_array(array(x$x, shape, list(NULL, NULL, colnames(x$x))))
}

#' @exportS3Method posterior::as_draws_df
as_draws_df.mc_chains <- function(x, ...) { # nolint: object_name_linter.
  posterior::as_draws_df(as_draws.mc_chains(x))
}

#' @exportS3Method coda::as.mcmc.list
as.mcmc.list.mc_chains <- function(x, ...) { # nolint: object_name_linter.
  rows <- unname(split(seq_len(check_chains(x, "x")$n), chain_of_draws(x)))
  coda::mcmc.list(lapply(rows, function(rows) coda::mcmc(x$x[rows, , drop = FALSE])))
}

#' @exportS3Method coda::as.mcmc
as.mcmc.mc_chains <- function(x, ...) { # nolint: object_name_linter.
  coda::mcmc(check_chains(x, "x")$x)
}
