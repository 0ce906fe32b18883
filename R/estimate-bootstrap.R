#' The bootstrap
#'
#' Gives the standard error, bias and confidence interval of any statistic, by working it out again
#' on resamples of the data. Use it when the observations are independent, and there is no formula
#' that you trust.
#'
#' Its `std.error` is the statistic's: the spread of the resampled values. More resamples make that
#' more precise, and no smaller. The error from [mc_replicate()] is that of a mean of replicates,
#' which says nothing of the data.
#'
#' It warns if the statistic is the same on every resample, or if none goes beyond its value on the
#' data. The second is the mark of a maximum or a minimum, for which the bootstrap does not work.
#'
#' # The intervals
#' `"percentile"` takes quantiles of the resampled values, and `"basic"` reflects those about the
#' value. `"bca"`, the default, moves the quantiles to allow for bias and skewness (Efron 1987), and
#' is usually the most accurate. Its bias correction comes from the share of resampled values that
#' are below the value, as in the boot package, so it is rough if many are tied with it.
#'
#' Its acceleration comes from the jackknife, which leaves out each observation in turn or, of more
#' than 200, each of at most 200 random groups. If the statistic needs data of the full length, the
#' interval has no acceleration, and `confint()` warns of that.
#'
#' @param data A vector or list, whose elements are resampled, or a matrix or data frame, whose rows
#'   are.
#' @param statistic A function that returns a number, or several, which may be named. It gets a
#'   resample. If it has two arguments with no value, it gets `data` and the indices of a resample,
#'   as in `boot::boot()`.
#' @param n A whole number of resamples, 2 or more.
#' @param ... Further arguments of `statistic`. Of the methods, only `as.data.frame()` uses them:
#'   they go to `confint()`.
#' @param strata `NULL`, or a vector with the group of each observation. Each is then replaced by
#'   one from its own group, so that the groups keep their sizes and places.
#' @param parallel `TRUE` to share the work among the workers of `future::plan()`: see
#'   [mc_parallel].
#' @return A list of class `mc_bootstrap`, with the `value` on `data`, its `bias` and `std.error`,
#'   the `draws` (a vector, or a matrix with a resample a row), `n`, `acceleration`, `compiled`,
#'   `message` and `call`. `confint()` gives a matrix of intervals, `coef()` the values, `vcov()`
#'   their covariance, and `as.data.frame()` a row for each.
#' @references Efron, B. (1987). Better bootstrap confidence intervals. *Journal of the American
#'   Statistical Association* 82, 171--185.
#' @seealso [plot.mc_bootstrap()], and `vignette("simulations")`.
#' @examples
#' set.seed(1)
#' rain <- mc_bootstrap(precip, median)
#' rain
#' confint(rain, level = 0.9, type = "percentile")
#'
#' # Rows of a data frame, and several values
#' summary(mc_bootstrap(cars, function(d) c(r = cor(d$speed, d$dist), mean = mean(d$dist)), 500))
#'
#' # Two groups, each resampled on its own
#' gap <- function(x, group) mean(x[group == "OJ"]) - mean(x[group == "VC"])
#' with(ToothGrowth, mc_bootstrap(len, function(x, i) gap(x[i], supp[i]), 500, strata = supp))
#' @export
mc_bootstrap <- function(data, statistic, n = 2000, ..., strata = NULL, parallel = FALSE) {
  size <- observation_count(data)
  check_function(statistic, "statistic")
  n <- check_count(n, "n", least = 2, most = .Machine$integer.max)
  check_flag(parallel, "parallel")
  strata <- check_strata(strata, size)
  design <- resampling(data, statistic, list(...), strata)
  call <- match.call()
  found <- observe_statistic(design, strata)
  finish <- function(run) new_bootstrap(run, found, call)
  finish(as_statistic(start_replicates("bootstrap", design$code, design$env, n, parallel, finish)))
}

observation_count <- function(data) {
  must <- "a vector, matrix or data frame with two or more observations"
  if (missing(data)) missing_argument("data", must)
  sound <- (is.atomic(data) || is.list(data)) && length(dim(data)) <= 2 && NROW(data) >= 2
  if (!sound) bad_argument("data", must, data)
  NROW(data)
}

# The stratum of each observation, as a number from 1.
check_strata <- function(strata, size) {
  if (is.null(strata)) {
    return(rep(1L, size))
  }
  if (!is.atomic(strata) || length(strata) != size || anyNA(strata)) {
    bad_argument("strata", paste("a group for each of", show_count(size), "observations"), strata)
  }
  match(strata, unique(c(strata)))
}

# The `code` for one resample's statistic, its variables `env`, and `at`, which gives the statistic
# for any indices.
resampling <- function(data, statistic, dots, strata) {
  dot_names <- sprintf("argument%d", seq_along(dots))
  extra <- stats::setNames(lapply(dot_names, as.name), names(dots))
  indexed <- takes_indices(statistic, dots)
  code_at <- function(i) {
    rows <- if (length(dim(data)) == 2) bquote(data[.(i), , drop = FALSE]) else bquote(data[.(i)])
    as.call(c(quote(statistic), if (indexed) list(quote(data), i) else rows, extra))
  }
  variables <- list(data = data, statistic = statistic, size = length(strata))
  draw <- quote(sample.int(size, size, replace = TRUE))
  if (max(strata) > 1) {
    counts <- tabulate(strata)
    variables$members <- order(strata)
    variables$before <- (cumsum(counts) - counts)[strata]
    variables$count <- counts[strata]
    draw <- quote(members[before + ceiling(count * stats::runif(size))])
  }
  env <- list2env(c(variables, stats::setNames(dots, dot_names)), parent = .BaseNamespaceEnv)
  at <- as.function(c(formals(function(i) NULL), code_at(quote(i))), env)
  list(code = code_at(draw), env = env, at = at)
}

takes_indices <- function(statistic, dots) {
  open <- open_arguments(statistic, dots)
  open <- first_of(open, max(0, length(open) - sum(!nzchar(names_or_blanks(dots)))))
  if (length(open) > 2 || any(open[-1] %in% c("n", "strata"))) {
    abort(
      "argument", "`statistic` has no value for its argument `{open[length(open)]}`.",
      "It takes a resample, or the data and indices. Give other arguments in `...`.",
      "`n` and `strata` are taken by `mc_bootstrap()` itself: rename an argument of that name."
    )
  }
  length(open) == 2
}

# The errors of replicates, worded for the function that the user gave.
as_statistic <- function(code) {
  withCallingHandlers(code, buffon_error = function(e) {
    if (startsWith(e$message, "`expr`")) {
      e$message <- sub("replicate ", "resample ", sub("`expr`", "`statistic`", e$message))
      stop(e)
    }
  })
}

# The statistic's `value` on the data, and the jackknife's `acceleration`.
observe_statistic <- function(design, strata) {
  warns <- FALSE
  value <- withCallingHandlers(design$at(seq_along(strata)), warning = function(w) warns <<- TRUE)
  if (!(is.numeric(value) || is.logical(value)) || length(value) == 0 || !all(is.finite(value))) {
    abort(
      "type", "`statistic` must give finite numbers, but on `data` it gives {describe(value)}.",
      if (is.atomic(value) && anyNA(value)) "If `data` has missing values, leave them out." else
        "End it with a number, or several joined by `c()`."
    )
  }
  value <- stats::setNames(as.double(value), names(value))
  list(value = value, acceleration = jackknife_acceleration(design$at, strata, value, warns))
}

new_bootstrap <- function(run, found, call) {
  draws <- run$draws
  storage.mode(draws) <- "double"
  value <- found$value
  as_statistic({
    check_one_length(c(length(value), ncol(draws)))
    if (any(is.infinite(draws))) {
      refuse_replicates(draws, is.infinite(draws), "infinite", "Such values have no finite error.")
    }
  })
  colnames(draws) <- names(value)
  mean <- sample_mean(draws)
  troubles <- bootstrap_troubles(draws, value)
  named <- function(x) stats::setNames(x, names(value))
  result <- list(
    value = value, bias = mean$value - value, std.error = named(mean$std.error * sqrt(nrow(draws))),
    draws = if (ncol(draws) == 1) c(draws) else draws, n = as.double(nrow(draws)),
    acceleration = named(found$acceleration), message = trouble_message(troubles),
    compiled = isTRUE(run$compiled), reason = run$reason, call = call, format = saved_format
  )
  raise_troubles(troubles)
  structure(result, class = "mc_bootstrap")
}

# With fewer resamples, all may fall on one side of the value by chance.
fewest_resamples_judged <- 50

bootstrap_troubles <- function(draws, value) {
  ends <- vapply(seq_along(value), function(j) range(draws[, j]), c(0, 0))
  fixed <- agrees(ends[1, ], ends[2, ], 10^-exact_digits)
  at_edge <- which(!fixed & (value <= ends[1, ] | value >= ends[2, ]))
  if (nrow(draws) < fewest_resamples_judged) {
    list()
  } else if (all(fixed)) {
    list(trouble(
      "constant", "`statistic` is the same on every resample, so its error seems to be zero.",
      "Check that it uses its argument, or its indices, and not the data by name."
    ))
  } else if (length(at_edge) > 0) {
    list(trouble(
      "edge",
      paste(
        "No resample takes `statistic` beyond {show_number(value[at_edge[1]])}, its value on",
        "`data`: the error and intervals cannot be trusted."
      ),
      "That happens to a maximum, a minimum or a count of distinct values.",
      "Simulate from a fitted model instead, with `mc_replicate()`."
    ))
  }
}
