# The plan of kind "mean": the average of `outputs` columns, times a constant. src/estimate/mean.h
# has its fields and its arithmetic, and this file says what may be wrong with it.

# Beyond any summary's fields, it has the `hits` of each output and the `plain_spread` of the first.
mean_summary <- function(plan, state) .Call(C_mean_summary, plan, state)

mean_diagnose <- function(plan, state, result) {
  n <- state$points
  hits <- result$hits
  troubles <- NULL
  if (any(are_few(hits, n))) {
    result <- allow_for_few_hits(result, hits, n, abs(plan$factor) * 2^plan$exponent)
    nonzero <- pooled_moments(state$moments, plan$node$outputs)$nonzero
    troubles <- list(
      hits_trouble(min(hits), nonzero[which.min(hits)], n, result, plan[["event"]])
    )
  }
  if (!all(is.finite(result$value))) troubles <- c(troubles, list(overflow_trouble()))
  result$troubles <- c(troubles, heavy_tail_troubles(state), control_troubles(plan, state, result))
  if (length(plan$troubles) > 0 && has_cause(plan$troubles, "divergent")) {
    result$std.error[] <- result$abs.error[] <- Inf
    result$troubles <- NULL
  }
  if (plan$method != "plain" || plan$controls > 0) {
    result$variance.ratio <- (result$plain_spread / result$std.error[1])^2 / (n * plan$evaluations)
  }
  result$hits <- result$plain_spread <- NULL
  result
}

# With fewer hits than this, a normal interval falls well short of 95%.
fewest_hits <- 10

are_few <- function(hits, n) hits < fewest_hits & hits < n / 2

# Widens the error to reach the exact upper limit for a Poisson count. With no hit at all, a hit is
# taken to be worth `unit`.
allow_for_few_hits <- function(result, hits, n, unit) {
  few <- which(are_few(hits, n))
  hits <- hits[few]
  limit <- ifelse(hits == 0, -log(0.05), stats::qgamma(0.975, hits + 1))
  worth <- ifelse(hits == 0, unit / n, result$std.error[few] / sqrt(hits))
  result$abs.error[few] <- pmax(result$abs.error[few], (limit - hits) * worth)
  result$std.error[few] <- result$abs.error[few] / stats::qt(0.975, result$df)
  result$upper.bound <- result$value + result$abs.error
  result
}

# `event` names a set whose probability is wanted, where the user gave no `f`.
hits_trouble <- function(hits, nonzero, n, result, event = NULL) {
  zero <- hits == nonzero
  usual <- if (is.null(event)) {
    if (zero) "`f` was zero" else "`f` was `TRUE`"
  } else {
    paste("The draw was", if (zero) "outside" else "inside", event)
  }
  way_out <- "Use more points, or `mc_importance()` or a `proposal` that makes the event common."
  if (hits > 0) {
    return(trouble(
      "few_hits", paste(usual, "at all but {hits} of {show_count(n)} points."),
      "So few give only a rough error, which has been widened.", way_out
    ))
  }
  bound <- max(result$abs.error[result$value == 0 | !zero])
  trouble(
    "no_hits", paste(usual, "at every one of {show_count(n)} points."),
    paste(
      if (is.null(event)) "If `f` is at most 1 in size, the" else "The",
      "error has a 95% upper bound of {show_number(bound, 2)}."
    ),
    way_out,
    data = list(bound = bound)
  )
}

overflow_trouble <- function(way_out = "Divide `f` by a constant.") {
  trouble("overflow", "The value is too large for a double.", way_out)
}

# Without weights k is only an alarm, for which this many values are enough.
longest_plain_tail <- 1000

# Fewer values say too little of a tail.
shortest_tail <- 30

# The variance is infinite from k = 1/2. A fitted k is noisy, so it must be clearly past that.
heavy_tail_troubles <- function(state, words = integrand_tail_words) {
  for (logs in state$tails) {
    if (!rests_on_few(logs)) next
    length <- min(tail_length(state$points), max(length(logs) - 1, longest_plain_tail - 1))
    # Few values may be other than zero.
    if (length(logs) > shortest_tail) length <- min(length, length(logs) - 1)
    fit <- fit_tail(logs, state$points, length)
    # Where one value dwarfs the rest there is no fit, but Hill's estimate, from logs, still serves.
    if (is.na(fit$k) && isFALSE(fit$flat)) fit$k <- mean(logs[seq_len(length)]) - logs[length + 1]
    if (isTRUE(fit$k - 3 * pareto_error(0.5, length) > 0.5)) {
      return(list(heavy_tail_trouble(fit$k, fit$k > 1 - 2 * pareto_error(1, length), words)))
    }
  }
}

integrand_tail_words <- list(
  divergent = "their mean may be infinite: the integral may diverge.",
  way_out = paste(
    "Look for a pole or a slow tail, and sample more often there.",
    "If it is a narrow peak, raise `n`."
  )
)

heavy_tail_trouble <- function(k, divergent, words = integrand_tail_words) {
  trouble(
    if (divergent) "divergent" else "infinite_variance",
    paste(
      "The values have so heavy a tail (Pareto k = {show_number(k, 2)}) that",
      if (divergent) words$divergent else
        "their variance seems infinite, and the error bar cannot be trusted."
    ),
    words$way_out,
    data = list(pareto.k = k)
  )
}
