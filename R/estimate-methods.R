#' Estimates
#'
#' An estimate is a value with its standard error, as [mc_integrate()], [mc_expect()] and the other
#' estimators return it. It prints only the digits that the error supports.
#'
#' | **To** | **Use** |
#' |---|---|
#' | get the number | `as.numeric(e)`, or `e$value`, which keeps names |
#' | calculate with it, and keep the error | `4 * e`, `log(e)`: see [mc_arithmetic] |
#' | get an interval | `confint(e)` |
#' | see how it was made | `summary(e)`, `plot(e)` |
#' | put it in text or a table | `format(e)`, `as.data.frame(e)` |
#' | add points, even after saving it | [mc_extend()] |
#'
#' @section Fields:
#' It is a list. The first three fields have an entry for each value that `f` returns.
#'
#' * `value`, `std.error`, and `abs.error`, which is half the 95% interval.
#' * `n`, the number of evaluations, and `method`.
#' * `message`: `"OK"`, or the trouble that was also given as a warning.
#' * `compiled`: whether it all ran in C. If not, `reason` says why.
#' * `call`.
#' * With several coordinates: their names, `coordinates`.
#' * For an integral: `log.value` and `log.error`: see [mc_integrate()].
#' * With weights: `ess`, `pareto.k` and `log.constant`.
#' * With variance reduction: `variance.ratio`, the variance of plain sampling over this estimate's.
#' * If `f` is undefined, or rounding noise, in a part that was left out: `set.aside`, in words.
#' * With few hits or none: `upper.bound`.
#'
#' @param x,object An estimate.
#' @param parm Names or numbers of the values wanted. The default is all.
#' @param level A number between 0 and 1: the confidence level.
#' @param digits A whole number: the significant digits of the error. The value is shown to the same
#'   place.
#' @param running `TRUE` for a row at each stage of the run: see [plot.mc_estimate()].
#' @param row.names,optional,... Not used.
#' @return `format()` gives text such as `"4.0839 ± 0.0020"`, as does an estimate inline in R
#'   Markdown. `coef()` gives the values, `vcov()` their covariance, `confint()` a matrix of
#'   intervals, and `as.data.frame()` a row for each value.
#' @examples
#' set.seed(1)
#' estimate <- mc_expect(function(x) c(mean = x, square = x^2), mc_dist("exp"), n = 1e4)
#' summary(estimate)
#' confint(estimate, level = 0.99)
#' format(estimate)
#' @name mc_estimate
NULL

#' @rdname mc_estimate
#' @export
format.mc_estimate <- function(x, digits = 2, ...) {
  check_estimate(x, "x")
  digits <- check_count(digits %||% 2, "digits", 1, 15)
  stats::setNames(format_values(x, digits), names(x$value))
}

# An integral that doubles cannot hold is shown by its log.
format_values <- function(x, digits = 2) {
  shown <- mapply(format_with_error, x$value, x$std.error, digits)
  for (j in which(is_beyond_doubles(x))) {
    sign <- if (x$value[j] < 0 || 1 / x$value[j] < 0) "-"
    shown[j] <- paste0(sign, "exp(", format_with_error(x$log.value[j], x$log.error[j], digits), ")")
  }
  shown
}

is_beyond_doubles <- function(x) {
  is.finite(x[["log.value"]] %||% NA) & !(abs(x$value) > 1e-300 & abs(x$value) < Inf)
}

plus_minus <- function() if (l10n_info()[["UTF-8"]]) " \u00b1 " else " +/- "

# The digits of a sum that rounding leaves alone. An error beyond them is no error of sampling.
exact_digits <- 14

# Only the digits that the error supports, with a common power of ten for extreme values.
format_with_error <- function(value, error, digits = 2) {
  if (isTRUE(error < abs(value) * 10^-exact_digits)) error <- 0
  if (!all(is.finite(c(value, error))) || error == 0) {
    digits <- if (isTRUE(error == 0)) exact_digits else digits
    return(paste0(format(value, digits = digits), plus_minus(), format(error)))
  }
  error <- signif(error, digits)
  lead <- floor(log10(max(abs(value), error)))
  place <- max(floor(log10(error)) - digits + 1, lead - 16)
  power <- if (lead < -4 || lead > 11 || place > 4) lead else 0
  numbers <- round(c(value, max(error, 10^place)) / 10^power, power - place)
  decimals <- as.integer(max(0, power - place))
  text <- paste(sprintf("%.*f", decimals, numbers + 0), collapse = plus_minus())
  if (power == 0) text else sprintf("(%s)e%+03d", text, power)
}

#' @rdname mc_estimate
#' @export
print.mc_estimate <- function(x, digits = 2, ...) {
  shown <- format.mc_estimate(x, digits)
  exact <- isTRUE(x$n == 0 && all(x$std.error == 0))
  if (exact) shown[] <- sub(paste0(plus_minus(), "0"), "", shown, fixed = TRUE)
  source <- if (!isTRUE(x$n == 0)) paste(", from", show_count(x$n), x[["unit"]] %||% "points")
  source <- paste0(source, show_coordinates(x[["coordinates"]]), "\n")
  if (length(shown) == 1) {
    label <- if (!is.null(names(shown))) paste0(names(shown), ": ")
    error <- if (exact) " (exact)" else " (standard error)"
    cat(label, if (is_mean_of_values(x)) "mean ", shown, error, source, sep = "")
  } else {
    what <- if (is_mean_of_values(x)) "Mean" else "Value"
    cat(what, if (exact) " (exact)" else c(plus_minus(), "standard error"), source, sep = "")
    cat(paste0("  ", format(value_names(x)), "  ", shown, "\n"), sep = "")
  }
  print_doubts(x$message)
  invisible(x)
}

show_coordinates <- function(names) {
  count <- length(names)
  if (count > 6) names <- c(names[1:2], "...", names[count])
  if (count > 0) paste0(" in (", toString(names), ")")
}

value_names <- function(estimate) {
  names <- names_or_blanks(estimate$value)
  ifelse(
    nzchar(names), names, if (length(names) == 1) "value" else paste0("value", seq_along(names))
  )
}

#' @rdname mc_estimate
#' @export
summary.mc_estimate <- function(object, ...) {
  found <- unclass(check_estimate(object, "object"))
  found[c("run", "format")] <- NULL
  structure(c(found, list(conf.int = confint(object))), class = "summary.mc_estimate")
}

#' @export
print.summary.mc_estimate <- function(x, ...) {
  cat("Call: ", label_of(x$call, 200), "\n\n", sep = "")
  shown <- format_values(x)
  digits <- pmin(15, pmax(2, ceiling(log10(abs(x$value) / x$std.error)) + 2), na.rm = TRUE)
  ends <- matrix(mapply(format, x$conf.int, digits = digits), ncol = 2)
  table <- cbind(shown, paste(ends[, 1], "to", ends[, 2]))
  what <- if (inherits(x$conf.int, "mc_mean_interval")) "mean" else "estimate"
  dimnames(table) <- list(value_names(x), c(paste0(what, plus_minus(), "s.e."), "95% interval"))
  print(table, quote = FALSE, print.gap = 2)
  fact <- function(name) if (!is.null(x[[name]])) toString(show_number(x[[name]], 4))
  cat("\n")
  print_fields(c(
    method = x$method, n = show_count(x$n), `variance saved` = variance_saved(x$variance.ratio),
    `effective size` = fact("ess"), `Pareto k` = fact("pareto.k"),
    `log constant` = if (is.null(x$log.constant.error)) fact("log.constant") else
      format_with_error(x$log.constant, x$log.constant.error),
    `set aside` = if (!is.null(x[["set.aside"]])) paste(x$set.aside, collapse = "; "),
    runs = where_it_runs(x$compiled, x[["reason"]]),
    message = x$message
  ))
  invisible(x)
}

variance_saved <- function(ratio) {
  if (is.null(ratio) || is.na(ratio)) {
    return(NULL)
  }
  share <- if (ratio > 1000) "over 99.9" else show_number(100 * (1 - 1 / ratio))
  paste0(share, "% (plain sampling has ", show_number(signif(ratio, 3)), " times the variance)")
}

#' @rdname mc_estimate
#' @importFrom stats coef
#' @export
coef.mc_estimate <- function(object, ...) check_estimate(object, "object")$value

#' @rdname mc_estimate
#' @importFrom stats vcov
#' @export
vcov.mc_estimate <- function(object, ...) {
  error <- check_estimate(object, "object")$std.error
  covariance <- if (is.null(object$run[["sources"]])) {
    (object[["correlation"]] %||% diag(length(error))) * tcrossprod(error)
  } else {
    sources_covariance(object$run$sources)
  }
  if (!is.null(names(error))) dimnames(covariance) <- list(names(error), names(error))
  covariance
}

#' @rdname mc_estimate
#' @importFrom stats confint
#' @export
confint.mc_estimate <- function(object, parm, level = 0.95, ...) {
  check_estimate(object, "object")
  check_level(level)
  df <- object[["df"]] %||% Inf
  reach <- object$abs.error * (stats::qt((1 + level) / 2, df) / stats::qt(0.975, df))
  ends <- cbind(object$value - reach, object$value + reach)
  interval <- chosen_intervals(ends, object, parm, level)
  if (is_mean_of_values(object)) as_mean_interval(interval) else interval
}

check_level <- function(level, name = "level") {
  check_number(level, name, "a number between 0 and 1", function(x) x > 0 && x < 1)
}

# The rows of `interval` that `parm` asks for, with their names.
chosen_intervals <- function(interval, object, parm, level) {
  sides <- (1 + c(-level, level)) / 2
  dimnames(interval) <- list(value_names(object), paste(format(100 * sides, trim = TRUE), "%"))
  if (missing(parm)) {
    return(interval)
  }
  known <- if (is.numeric(parm)) seq_len(nrow(interval)) else rownames(interval)
  if (!is.atomic(parm) || !all(parm %in% known)) {
    bad_argument("parm", paste("among", toString(known)), parm)
  }
  interval[match(parm, known), , drop = FALSE]
}

#' @rdname mc_estimate
#' @export
as.data.frame.mc_estimate <- function(x, row.names = NULL, optional = FALSE, ..., running = FALSE) {
  if (check_flag(running, "running")) {
    return(running_table(x))
  }
  interval <- unname(confint(x))
  fields <- unclass(x)[c("value", "std.error", "abs.error")]
  data.frame(
    term = value_names(x), lapply(fields, unname), conf.low = interval[, 1],
    conf.high = interval[, 2], n = x$n, method = x$method, message = x$message
  )
}
