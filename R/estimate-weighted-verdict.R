# Whether a weighted estimate can be trusted, from what its draws show.
#
# `seen` has `n`, and an entry for the weights and then for weight times each output in
#   tails      the logs of the largest values; NULL if none were kept
#   nonzero    how many are not zero, and `effective`, how many equal ones they are worth
#   log_sizes  the log of their mean size, and `noise`, the standard error of their mean over that.
# `plan` has `ratio`, `centre`, `logical`, `names`, and what probe_weights() found.

judge_weights <- function(result, seen, plan) {
  counts <- counted_columns(plan)
  tails <- judge_tails(seen, counts, plan$squares)
  result$pareto.k <- tails$worst
  result$pareto.k.each <- stats::setNames(
    tails$k, c("weights", value_names(list(value = stats::setNames(result$value, plan$names))))
  )
  result$std.error <- result$std.error * value_widening(tails)
  result$abs.error <- half_width(result)
  result$log.constant.error <- result$log.constant.error * tails$widening[1]
  result <- judge_hits(result, seen, plan)
  unseen <- if (length(plan$troubles) == 0) unseen_trouble(plan$hidden, seen)
  found <- tails$trouble %||% result$troubles[[1]] %||%
    few_draws_trouble(seen, counts, if (is.null(unseen)) plan$squares)
  result$troubles <- without_nulls(list(
    unseen, found, if (!all(is.finite(result$value))) overflow_trouble()
  ))
  result
}

# Which columns bear on the value.
counted_columns <- function(plan) c(plan$ratio, rep(TRUE, length(plan$centre)))

value_widening <- function(tails) pmax(tails$widening[-1], tails$widening[1])

pareto_threshold <- function(n) min(1 - 1 / log10(n), 0.7)

judge_tails <- function(seen, counts, squares) {
  if (is.null(seen$tails)) {
    return(list(k = rep(NA_real_, length(counts)), worst = NA_real_, widening = 1 + 0 * counts))
  }
  k <- vapply(seen$tails, function(logs) tail_shape(logs, seen$n), 0)
  # Bounded values can give a large k too, as when most draws miss a narrow target.
  spread_out <- vapply(seen$tails, function(logs) length(logs) > 1 && rests_on_few(logs), NA)
  real <- ifelse(counts & spread_out & !is.na(k), k, -Inf)
  sure <- real - 2.5 * pareto_error(0.5, tail_length(seen$n))
  # Under harmless weights, a heavy tail is f's own, and noise in k alone should raise no alarm.
  if (!isTRUE(spread_out[1] && k[1] > 0)) real <- sure
  alarm <- real > pareto_threshold(seen$n) | sure > 0.5
  # The same goes for an f that no probe saw, under weights that one has vouched for.
  if (is_vouched_alone(seen, squares)) alarm <- sure > 0.5
  widening <- 1 + 5 * pmin(pmax(ifelse(alarm, k, real) - 0.5, 0), 0.5)
  doubted <- widening > 1 | alarm
  for (square in squares) {
    j <- square$column
    enough <- if (doubted[j]) measured_widening(seen, square) else NA
    if (!is.na(enough)) {
      alarm[j] <- FALSE
      widening[j] <- min(widening[j], enough)
    }
  }
  first <- which(alarm)[1]
  list(
    k = k, worst = if (all(is.na(k[counts]))) NA_real_ else max(k[counts], na.rm = TRUE),
    widening = widening, trouble = if (any(alarm)) pareto_trouble(k[first], seen$n, first == 1)
  )
}

# A fitted k is noisy, and tells only of the tail so far. It is overruled if the variance is finite
# and has been measured: by the survey, if it leaves enough draws that count, or else by draws among
# many of which their sum of squares is shared. This gives the widening that covers what doubt is
# left, or NA if k stands.
measured_widening <- function(seen, square) {
  j <- square$column
  doubt <- sqrt(sum(exp(2 * (2 * seen$tails[[j]] - log_drawn_square(seen, j) - log(seen$n)))))
  short <- if (square$rough) 1 else shortfall(seen, square)
  ample <- short < 12 && seen$effective[j] / short > fewest_hits
  measured <- if (square$rough) doubt < 0.15 else ample
  # Draws that lack the largest values also vary less, so half of the way is enough.
  if (isTRUE(measured)) max(1 + doubt / 4, short^0.25) else NA_real_
}

is_vouched_alone <- function(seen, squares) {
  length(squares) == 1 && squares[[1]]$column == 1 && !is.na(measured_widening(seen, squares[[1]]))
}

log_drawn_square <- function(seen, j) 2 * seen$log_sizes[j] + log(seen$n / seen$effective[j])

# The survey's second moment over that of the draws.
shortfall <- function(seen, square) exp(square$log - log_drawn_square(seen, square$column))

# Discrete values may be tied at the cutoff, and then those above it are fitted.
tail_shape <- function(logs, n) {
  fit <- fit_tail(logs, n)
  if (is.na(fit$k) && isFALSE(fit$flat)) {
    fit <- fit_tail(logs, n, sum(logs > logs[fit$length + 1] + 1e-9))
  }
  if (isTRUE(fit$flat)) -Inf else fit$k
}

heavier_proposal <- "Use a proposal with heavier tails, such as a t, or let one be built."

pareto_trouble <- function(k, n, of_weights) {
  limit <- min(pareto_threshold(n), if (k <= pareto_threshold(n)) 0.5)
  outlook <- if (k >= 1) {
    "More draws will not help, unless the target is only a narrow peak that few have hit."
  } else if (k > 0.7) {
    "More draws will hardly help: the error falls too slowly."
  } else {
    "More draws can help, slowly. The interval has been widened."
  }
  trouble(
    "pareto",
    paste0(
      "The Pareto k of ", if (of_weights) "the weights" else "weight times `f`",
      " is {show_number(k, 2)}, above ", show_number(limit, 2), ": the error bar cannot be trusted."
    ),
    outlook, heavier_proposal,
    data = list(pareto.k = k)
  )
}

judge_hits <- function(result, seen, plan) {
  nonzero <- seen$nonzero[-1]
  hits <- ifelse(plan$centre == 0, nonzero, Inf)
  # Under self-normalised weights, an event that always happens has no error either.
  if (plan$logical && plan$ratio && plan$weights == 1) hits <- pmin(hits, seen$nonzero[1] - hits)
  if (!any(are_few(hits, seen$n))) {
    return(result)
  }
  largest <- seen$tails[[1]][1] %||% (seen$log_sizes[1] + log(seen$n / sqrt(seen$effective[1])))
  unit <- exp(largest - if (plan$ratio) seen$log_sizes[1] else 0)
  result <- allow_for_few_hits(result, hits, seen$n, unit)
  result$troubles <- list(hits_trouble(min(hits), nonzero[which.min(hits)], seen$n, result))
  result
}

few_draws_trouble <- function(seen, counts, squares) {
  # Draws that have missed the largest values look more even than they are.
  for (square in squares) {
    short <- shortfall(seen, square)
    j <- square$column
    if (isTRUE(short > 4)) seen$effective[j] <- max(1, seen$effective[j] / short)
  }
  fewest <- min(seen$effective[counts], Inf, na.rm = TRUE)
  if (fewest < min(fewest_hits, 1.01 + seen$n / 10)) {
    trouble(
      "few_draws",
      paste(
        "The weights leave {show_count(seen$n)} draws worth only {show_number(fewest, 2)}:",
        "the error bar cannot be trusted."
      ),
      "Use more draws, or a proposal that is closer to the target.",
      data = list(ess = fewest)
    )
  }
}

# Mass at which the values would be well above any that was drawn is missing from the estimate.
unseen_trouble <- function(hidden, seen) {
  for (part in hidden) {
    j <- part$column
    beyond <- which(part$log_value > max(seen$tails[[j]], -Inf) + log(3))
    if (length(beyond) == 0 || seen$nonzero[j] == 0) next
    share <- exp(log_sum(part$log_mass[beyond]) - max(part$log_total, seen$log_sizes[j]))
    if (share > 3 * seen$noise[j] + 10 / seen$n) {
      return(missed_trouble("unseen", share, part$x[beyond[which.max(part$log_mass[beyond])], ], j))
    }
  }
}

missed_trouble <- function(cause, share, point, column, name = "proposal", whole = "the target") {
  what <- if (column == 1) whole else "`f` times the target"
  where <- paste(" lies where", if (cause == "support") "`{name}` never goes" else "no draw went")
  trouble(
    cause,
    paste0("About {show_number(100 * share, 2)}% of ", what, where, ", as{at_point(point)}."),
    "The estimate leaves that part out. Use a proposal that covers it.",
    if (cause == "support") "If {whole} is meant to be zero there, make it so, or give limits.",
    data = list(point = point, share = share)
  )
}
