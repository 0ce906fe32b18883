# The bootstrap's intervals, and the methods that show them.

# The jackknife calls the statistic at most this often. Of groups, the acceleration has a standard
# error of about 0.4 over their number, which hardly moves an interval.
most_jackknife_groups <- 200

# The observations to leave out together, a group a column. Larger groups are dealt from each
# stratum in turn, so that none is emptied, and at random, since data may be sorted.
jackknife_groups <- function(strata) {
  free <- which(tabulate(strata)[strata] > 1)
  size <- max(1, ceiling(length(free) / most_jackknife_groups))
  if (size > 1) {
    shuffle <- draw_node(family_source("unif", c(0, 1)), length(free), fixed_key())
    free <- free[order(strata[free], shuffle)]
  }
  matrix(free[seq_len(length(free) %/% size * size)], size, byrow = TRUE)
}

# A sixth of the skewness of the statistic's linear part. NA if the statistic fails on shorter data,
# or warns there and not on the whole, as it does when it recycles a vector of the full length.
jackknife_acceleration <- function(at, strata, value, warns) {
  groups <- jackknife_groups(strata)
  without <- function(g) as.double(at(seq_along(strata)[-groups[, g]]))
  values <- searching(catching(
    withCallingHandlers(
      vapply(seq_len(ncol(groups)), without, value),
      warning = function(w) if (!warns) stop(conditionMessage(w))
    ),
    error = function(e) rep(NA_real_, length(value) * ncol(groups))
  ))
  own <- if (nrow(groups) == 1) strata[groups] else rep(1, ncol(groups))
  shrinkage <- colMeans(matrix(1 - 1 / tabulate(strata)[strata[groups]], nrow(groups)))
  apply(matrix(values, length(value)), 1, function(left) {
    influence <- shrinkage * (stats::ave(left, own) - left)
    largest <- max(abs(influence), 0)
    if (isTRUE(largest <= 10^-exact_digits * max(abs(left), 0))) {
      return(0)
    }
    sum((influence / largest)^3) / (6 * sum((influence / largest)^2)^1.5)
  })
}

check_bootstrap <- function(x) {
  check_format(x, "bootstrap")
  fields <- unclass(x)[c("value", "bias", "std.error", "acceleration")]
  sound <- all(vapply(fields, is.numeric, NA), lengths(fields) == NCOL(x$draws)) &&
    is.numeric(x$draws) && identical(x$n, as.double(NROW(x$draws))) && !anyNA(x$draws)
  if (!sound) fail_damaged("draws")
  x
}

interval_types <- c(bca = "BCa", percentile = "percentile", basic = "basic")

# The `ends` of one output's interval, and any `trouble` with it.
bootstrap_interval <- function(x, j, level, type) {
  draws <- as.matrix(x$draws)[, j]
  value <- x$value[[j]]
  found <- list(shares = (1 + c(-level, level)) / 2)
  varies <- any(draws != draws[1])
  if (type == "bca" && varies) {
    found <- bca_shares(found$shares, mean(draws < value), x$acceleration[[j]])
  }
  ends <- stats::quantile(draws, found$shares, names = FALSE, type = 6)
  if (varies && min(found$shares, 1 - found$shares) * (x$n + 1) < 1) {
    found$trouble <- trouble(
      "few_resamples",
      "An end of the {interval_types[[type]]} interval is beyond all {show_count(x$n)} resamples.",
      "The interval is too short. Raise `n`, or lower `level`."
    )
  }
  list(ends = if (type == "basic") 2 * value - rev(ends) else ends, trouble = found$trouble)
}

# The `shares` at which the BCa interval takes its quantiles, from the share `below` the value.
bca_shares <- function(shares, below, acceleration) {
  if (below == 0 || below == 1) {
    return(list(shares = shares, trouble = trouble(
      "bca", "The resampled values are all on one side of the value, so there is no BCa interval.",
      "This is the percentile interval, and it cannot be trusted either."
    )))
  }
  z <- stats::qnorm(below) + stats::qnorm(shares)
  stretch <- pmax(0, 1 - z * if (is.na(acceleration)) 0 else acceleration)
  list(
    shares = stats::pnorm(stats::qnorm(below) + z / stretch),
    trouble = if (is.na(acceleration)) {
      trouble(
        "bca", "`statistic` fails when an observation is left out, so BCa has no acceleration.",
        'Let it take data of any length, or use `type = "percentile"`.'
      )
    }
  )
}

# The `ends` for every output, as a matrix, and their `troubles`.
bootstrap_intervals <- function(x, level, type) {
  each <- lapply(seq_along(x$value), bootstrap_interval, x = x, level = level, type = type)
  troubles <- unique(without_nulls(lapply(each, `[[`, "trouble")))
  list(ends = t(vapply(each, `[[`, c(0, 0), "ends")), troubles = troubles)
}

#' @rdname mc_bootstrap
#' @param object,x A result of `mc_bootstrap()`.
#' @param parm Names or numbers of the values wanted. The default is all.
#' @param level A number between 0 and 1: the confidence level.
#' @param type A string: `"bca"`, `"percentile"` or `"basic"`.
#' @export
confint.mc_bootstrap <- function(object, parm, level = 0.95,
                                 type = c("bca", "percentile", "basic"), ...) {
  check_bootstrap(object)
  check_level(level)
  found <- bootstrap_intervals(object, level, check_choice(type, "type", names(interval_types)))
  intervals <- chosen_intervals(found$ends, object, parm, level)
  raise_troubles(found$troubles)
  intervals
}

#' @export
coef.mc_bootstrap <- function(object, ...) check_bootstrap(object)$value

#' @export
vcov.mc_bootstrap <- function(object, ...) stats::cov(as.matrix(check_bootstrap(object)$draws))

#' @export
as.data.frame.mc_bootstrap <- function(x, row.names = NULL, optional = FALSE, ...) {
  ends <- unname(confint(x, ...))
  data.frame(
    term = value_names(x), lapply(unclass(x)[c("value", "bias", "std.error")], unname),
    conf.low = ends[, 1], conf.high = ends[, 2]
  )
}

# Numbers to the last place that the statistic's error supports, a row for each output.
show_like_error <- function(numbers, x) {
  shown <- mapply(format_with_error, numbers, x$std.error)
  gsub("[()]| \\S+ [^)]*", "", shown)
}

# The table of a bootstrap with 95% intervals of these `types`, and a line for each doubt.
print_bootstrap <- function(x, types) {
  found <- lapply(types, bootstrap_intervals, x = x, level = 0.95)
  intervals <- lapply(found, function(one) {
    paste(show_like_error(one$ends[, 1], x), "to", show_like_error(one$ends[, 2], x))
  })
  names(intervals) <- paste("95%", interval_types[types])
  table <- cbind(format_values(x), bias = show_like_error(x$bias, x), do.call(cbind, intervals))
  colnames(table)[1] <- paste0("value", plus_minus(), "s.e.")
  rownames(table) <- if (length(x$value) == 1) names(x$value) %||% "" else value_names(x)
  print(table, quote = FALSE, print.gap = 2)
  print_doubts(c(x$message, vapply(found, function(one) trouble_message(one$troubles), "")))
}

#' @rdname mc_bootstrap
#' @export
print.mc_bootstrap <- function(x, ...) {
  cat("Bootstrap of ", show_count(check_bootstrap(x)$n), " resamples\n", sep = "")
  print_bootstrap(x, "bca")
  invisible(x)
}

#' @rdname mc_bootstrap
#' @export
summary.mc_bootstrap <- function(object, ...) {
  found <- unclass(check_bootstrap(object))
  found$conf.int <- suppressWarnings(confint(object))
  structure(found, class = "summary.mc_bootstrap")
}

#' @export
print.summary.mc_bootstrap <- function(x, ...) {
  cat("Call: ", label_of(x$call, 200), "\n\n", sep = "")
  print_bootstrap(x, names(interval_types))
  cat("\n")
  print_fields(c(
    resamples = show_count(x$n), acceleration = toString(show_number(x$acceleration, 2)),
    runs = where_it_runs(x$compiled, x$reason)
  ))
  invisible(x)
}
