# The plan of kind "weighted": what importance sampling averages, and how that is read.

# The plan's columns are the weight, then weight times each output of f less its `centre`. With a
# second proposal, a column comes before these that is only their common unit. `weights` is the
# column of the weight, and `ratio` says whether the others are divided by its mean.
weighted_plan <- function(f, target, proposal, second, ratio, built, diagnostics) {
  evaluator <- f$evaluator
  outputs <- evaluator$node$outputs
  centre <- if (ratio && is.null(second)) pilot_centre(evaluator) else numeric(outputs)
  node <- weighted_source(evaluator, target$log_p, proposal, second, centre)
  evaluator[c("compiled", "reason")] <-
    combined_status(evaluator, target$evaluator, proposal, second)
  probed <- if (diagnostics) probe_weights(target, proposal, f, centre, ratio && is.null(second))
  if (diagnostics && !is.null(second)) probed <- Map(c, probe_weights(target, second), probed)
  needless <- all(ratio, is.null(second), is.null(built), seems_normalised(target, proposal))
  if (needless) probed$troubles <- with_plain_weights_hint(probed$troubles)
  new_plan(
    "weighted", node, importance_method(ratio, !is.null(second), !is.null(built)), evaluator,
    weighted = TRUE, tails = diagnostics * node$outputs,
    troubles = probed$troubles, weights = node$outputs - outputs,
    slips = slips_of(f), coordinates = coordinate_names(if (is.null(f$arguments)) target else f),
    needless_ratio = needless,
    ratio = ratio, centre = centre, logical = evaluator$logical, hidden = probed$hidden,
    squares = probed$squares, set_aside = set_aside_notes(target), built = built,
    curves = if (target$dim == 1) weighted_curves(evaluator, target, proposal)
  )
}

# What the plot of the densities needs, with `typical` points of the target.
weighted_curves <- function(evaluator, target, proposal) {
  list(
    log_p = target$log_p, log_g = proposal$log_g, f = evaluator$node, draws = proposal$node,
    discrete = proposal$discrete,
    typical = if (isTRUE(target$survey$found)) c(typical_points(target$survey, 200L))
  )
}

# Whether plain weights would do, for a function. Its survey has the integral to about a tenth.
seems_normalised <- function(target, proposal) {
  log_mass <- max(target$survey$log_mass, -Inf, na.rm = TRUE)
  is.null(target$spec) && isTRUE(proposal$normalised) && abs(log_mass) < 0.1
}

with_plain_weights_hint <- function(troubles) {
  if (length(troubles) > 0) {
    troubles[[1]]$message <- paste0(troubles[[1]]$message, compose(c("", paste(
      "`target` seems to integrate to 1. If it does, say `self.normalize = FALSE`:",
      "the proposal then need cover only where `f` is not zero."
    )), baseenv()))
  }
  troubles
}

importance_method <- function(ratio, two, built) {
  paste(c(
    if (ratio && !two) "self-normalised", "importance sampling", if (two) "with two proposals",
    if (built) "from a built proposal"
  ), collapse = " ")
}

weighted_source <- function(evaluator, log_p, proposal, second, centre) {
  f <- guarded(evaluator, "integrand")
  weigh <- function(from, none) {
    x <- call_node(from$node, none)
    ratio <- program(from$dim + 1, function(given) {
      operate("ifelse", given[1] > -Inf, given[1] - call_node(from$log_g, given[-1]), -Inf)
    })
    checked <- guard_node(ratio, "weight", -Inf, .Machine$double.xmax, name = from$argument)
    list(x = x, log_weight = call_node(checked, join(call_node(log_p, x), x)))
  }
  usual <- evaluate_node(log_p, evaluator$points) - evaluate_node(proposal$log_g, evaluator$points)
  program(0, function(none) {
    draw <- weigh(proposal, none)
    values <- call_where(f, draw$x, draw$log_weight > max(finite_logs(usual)) - weightless, 0)
    if (is.null(second)) {
      return(join(draw$log_weight, if (any(centre != 0)) values - centre else values))
    }
    below <- weigh(second, none)$log_weight
    unit <- operate("pmax", operate("pmax", draw$log_weight, below), -1e300)
    join(unit, exp(below - unit), values * exp(draw$log_weight - unit))
  })
}

# Where the log weight is this far below the usual, no double could make up for it. So f need not be
# defined where the target is zero, and may overflow where it is as good as zero.
weightless <- 1000

weight_refused <- function(node, value, point) {
  abort(
    "weight", "The weight is {format(value)}{at_point(point[-1])}, which `{node$name}` drew.",
    "Its density must be positive at its own draws, and the target's must be finite.",
    data = list(point = point[-1], value = value)
  )
}

# The variance of a ratio is a difference, which loses its digits if f varies little about a large
# value. Any other f is left alone, so that its zeros stay zeros.
pilot_centre <- function(evaluator) {
  values <- evaluator$values
  first <- values[1, ]
  narrow <- colSums(abs(moved(-first, values))) < 0.1 * abs(first)
  ifelse(narrow %in% TRUE & !evaluator$logical, first, 0)
}

# The estimates, with errors by the delta method: see src/estimate/weights.h.
weighted_summary <- function(plan, moments) .Call(C_weighted_summary, plan, moments)

# What judge_weights() needs.
seen_in_state <- function(plan, state) {
  seen <- .Call(C_seen_in_moments, plan, state$moments)
  c(seen, list(tails = if (plan$tails > 0) state$tails[plan$weights:plan$node$outputs]))
}

weighted_tails <- function(plan, state) {
  tails <- judge_tails(seen_in_state(plan, state), counted_columns(plan), plan$squares)
  hopeless <- state$points >= points_to_give_up && !is.null(tails$trouble)
  list(widening = value_widening(tails), hopeless = hopeless)
}

weighted_diagnose <- function(plan, state, result) {
  seen <- seen_in_state(plan, state)
  if (seen$nonzero[1] == 0) no_weight(seen$n, if (plan$weights == 1) "proposal" else "denominator")
  result$ess <- seen$effective[1]
  result$log.constant <- seen$log_sizes[1]
  result$log.constant.error <- seen$noise[1]
  result$proposal <- if (!is.null(plan$built)) as_sampler(plan$built)
  result <- judge_weights(result, seen, plan)
  if (isTRUE(plan[["needless_ratio"]]) && length(plan$troubles) == 0) {
    result$troubles <- with_plain_weights_hint(result$troubles)
  }
  result
}
