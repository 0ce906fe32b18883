# Pilot runs, by which a change of variables for an integral is judged.

# A pilot has an eighth of the points that the user allows, within these bounds.
pilot_points <- c(least = 512, most = 8192)

# A pilot whose effective size is a smaller share than this may have missed part of the mass. Below
# the second share it is uneven, and another transform may do better.
thin_share <- 0.01
uneven_share <- 0.1

# Above this share, evening out the size of the function has little left to gain.
even_share <- 0.7

points_a_pilot <- function(integrand) {
  2^floor(log2(min(pilot_points[["most"]], max(pilot_points[["least"]], integrand$calls / 8))))
}

# No error falls faster than its design's rate, so the rounds before this one can be skipped.
pilot_plan <- function(pilot, rule) {
  growth <- excess_error(pilot, rule)^(1 / (pilot$plan[["rate"]] %||% fastest_sobol_rate))
  first_round <- 2^ceiling(log2(pilot$points * min(growth, pilots_worth_adapting)))
  c(pilot$plan, list(first_round = first_round))
}

excess_error <- function(pilot, rule) {
  max(0, pilot$result$abs.error / tolerance_for(pilot$result, rule, pilot$plan, 0), na.rm = TRUE)
}

# A short run, behind a map if there are `knots`, which have a column for each uniform. It has its
# `plan` and `result`, the largest relative `error`, the effective `share` of its points, and Hill's
# measure of its tail. A transform with `mapped` has knots for only that many of its uniforms.
run_pilot <- function(integrand, transform, points, knots = NULL, label = "sobol") {
  mapped <- transform
  if (!is.null(knots)) {
    mapped$maps <- c(list(knots_node(knots, transform)), transform$maps)
    mapped$plain <- transform$plain %||% 1
  }
  plan <- integral_plan(integrand, mapped, "sobol", label)
  state <- pilot_state(plan, points)
  result <- summarise_state(plan, state)
  pooled <- pooled_moments(state$moments, plan$node$outputs)
  shares <- (pooled$size^2 / (diagonal(pooled$covariance) + pooled$mean^2))[seq_len(plan$outputs)]
  list(
    integrand = integrand, transform = transform, points = points, knots = knots, plan = plan,
    result = result, share = if (anyNA(shares)) 0 else min(shares),
    error = max(result$std.error / result$size),
    hill = max(vapply(state$tails, function(logs) mean(logs) - min(logs, Inf), 0))
  )
}

# Enough to tell a tail of index 1/2 from a light one.
pilot_tail <- 32

pilot_state <- function(plan, points, key = new_key()) {
  each <- rep(points / plan$replicates, plan$replicates)
  input <- list(
    node = plan$node, key = key, tail_length = pilot_tail, floors = rep(-Inf, plan$tails)
  )
  accumulate(input, list(start = 0 * each, count = each, replicate = seq_along(each) - 1))
}

# A transform that is only on trial may go where the function fails, and is then passed over.
optional_pilot <- function(code) {
  none <- function(error) NULL
  tryCatch(
    code,
    buffon_error_nan = none, buffon_error_infinite = none, buffon_error_stopped = none,
    buffon_error_noise = none
  )
}

# Where some `maps` in series take the points `u`, and the `jacobian` there.
mapped_points <- function(maps, u, dim) {
  jacobian <- 1
  widths <- c(vapply(maps, `[[`, 0, "inputs"), dim)[-1]
  for (k in seq_along(maps)) {
    u <- matrix(evaluate_node(maps[[k]], u), nrow(u))
    if (ncol(u) > widths[k]) jacobian <- jacobian * u[, ncol(u)]
    u <- u[, seq_len(widths[k]), drop = FALSE]
  }
  list(x = u, jacobian = rep_len(jacobian, nrow(u)))
}

# Whether one pilot saw less of the mass than another surely did, by more than an `allowance`.
has_lost_mass <- function(pilot, other, allowance = 0.2 * pilot$result$size) {
  shift <- pilot$result$log2_unit - other$result$log2_unit
  ours <- times_power_of_two(pilot$result$size + allowance, shift)
  isTRUE(any(ours < other$result$size - 2 * other$result$abs.error))
}

has_troubles <- function(pilot) length(pilot$plan$troubles) > 0
