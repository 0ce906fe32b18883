#' Estimates as tidy tables
#'
#' Methods for `tidy()` and `glance()`, which come with the broom and generics packages. buffon
#' needs neither, and the methods work whichever package is loaded first.
#'
#' @param x An estimate, which may be a filter or a Monte Carlo test.
#' @param conf.int `TRUE` to add a confidence interval.
#' @param conf.level A number between 0 and 1: its level.
#' @param ... Not used.
#' @return A data frame.
#'
#'   `tidy()` has a row for each value, with `term`, `estimate`, `std.error`, `conf.low` and
#'   `conf.high`. A test also has `statistic`, `p.value`, `method` and `alternative`, as any `htest`
#'   has, and its error and interval are those of the p-value.
#'
#'   `glance()` has one row, with `n`, `method`, `compiled`, `ess`, `pareto.k`, `log.constant`,
#'   `variance.ratio` and `message`. Those that do not apply are `NA`, so rows from different
#'   methods can be bound together. A filter has `logLik`, `std.error`, `nobs`, `n`, `min.ess`,
#'   `resamplings`, `method`, `compiled` and `message`. A test has `statistic`, `p.value`,
#'   `std.error`, `hits`, `n`, `method`, `alternative` and `message`.
#' @examplesIf requireNamespace("generics", quietly = TRUE)
#' set.seed(1)
#' estimate <- mc_expect(function(x) c(mean = x, square = x^2), mc_dist("exp"), n = 1e4)
#' generics::tidy(estimate)
#' generics::glance(estimate)
#' @name mc_tidiers
NULL

# nolint start: object_name_linter. The linter knows only the generics that are imported.

#' @rdname mc_tidiers
#' @exportS3Method generics::tidy
tidy.mc_estimate <- function(x, conf.int = TRUE, conf.level = 0.95, ...) {
  check_estimate(x, "x")
  table <- data.frame(
    term = value_names(x), estimate = unname(x$value), std.error = unname(x$std.error)
  )
  if (check_flag(conf.int, "conf.int")) {
    check_level(conf.level, "conf.level")
    table[c("conf.low", "conf.high")] <- as.data.frame(unname(confint(x, level = conf.level)))
  }
  table
}

#' @exportS3Method generics::tidy
tidy.mc_filter <- function(x, ...) replace(tidy.mc_estimate(x, ...), "term", "logLik")

#' @exportS3Method generics::tidy
tidy.mc_pvalue <- function(x, ...) {
  table <- replace(tidy.mc_estimate(x, ...), "term", "p.value")
  cbind(table, fields_row(x, c("statistic", "p.value", "method", "alternative")))
}

#' @rdname mc_tidiers
#' @exportS3Method generics::glance
glance.mc_estimate <- function(x, ...) {
  fields_row(
    x, c("n", "method", "compiled", "ess", "pareto.k", "log.constant", "variance.ratio", "message")
  )
}

#' @exportS3Method generics::glance
glance.mc_filter <- function(x, ...) {
  cbind(
    logLik = check_estimate(x, "x")$value, fields_row(x, c("std.error", "nobs", "n")),
    min.ess = min(x$ess, na.rm = TRUE), resamplings = sum(x$resampled, na.rm = TRUE),
    fields_row(x, c("method", "compiled", "message"))
  )
}

#' @exportS3Method generics::glance
glance.mc_pvalue <- function(x, ...) {
  fields_row(
    x, c("statistic", "p.value", "std.error", "hits", "n", "method", "alternative", "message")
  )
}

# Inline in R Markdown an estimate is its value and error, not the list that holds them.
#' @exportS3Method knitr::knit_print
knit_print.mc_estimate <- function(x, ..., inline = FALSE) {
  if (inline) toString(format(x)) else NextMethod()
}

# nolint end

# Some fields of an estimate as one row. Of a Pareto k for each output, the worst counts.
fields_row <- function(estimate, names) {
  check_estimate(estimate, "x")
  fields <- lapply(names, function(name) unname(estimate[[name]] %||% NA_real_))
  data.frame(stats::setNames(lapply(fields, function(x) if (length(x) > 1) max(x) else x), names))
}
