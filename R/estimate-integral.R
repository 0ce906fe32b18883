# The plan of kind "integral": a mean that may lie beyond the range of doubles. Its summary is in
# units of 2^`log2_unit`, which is 1 for a value within that range.

# A transform may also give the `rate` and `replicates` of its own design.
integral_plan <- function(integrand, transform, method, label = method) {
  plan <- average_plan(integrand, transform, method, label)
  plan$kind <- "integral"
  plan$scale <- integrand[["scale"]] %||% 0
  plan$rate <- transform[["rate"]]
  plan$replicates <- transform[["replicates"]] %||% plan$replicates
  plan
}

integral_diagnose <- function(plan, state, result) {
  result <- mean_diagnose(plan, state, result)
  result$troubles <- lapply(result$troubles, checked_divergence, plan$node)
  logs <- log(abs(result$value)) + result$log2_unit * log(2)
  result$log.value <- stats::setNames(logs, plan$names)
  result$log.error <- stats::setNames(result$std.error / abs(result$value), plan$names)
  result <- in_doubles(result)
  if (any(is.infinite(result$value) & is.finite(result$log.value))) {
    overflow <- overflow_trouble("Use `log.value`, which is its log.")
    result$troubles <- c(result$troubles, list(overflow))
  }
  result
}

in_doubles <- function(result) {
  if (any(result[["log2_unit"]] != 0)) {
    scaled <- intersect(c("value", "std.error", "abs.error", "upper.bound"), names(result))
    result[scaled] <- lapply(result[scaled], times_power_of_two, result$log2_unit)
  }
  result$log2_unit <- NULL
  result
}

# An integrand whose values leave the range of doubles, divided by 2^`scale` so that they do not,
# and surveyed. NULL if it cannot give logs, or has no mass in logs either.
rescaled_integrand <- function(integrand) {
  logs <- if (is.null(integrand[["scale"]]) && can_survey(integrand)) integrand_in_logs(integrand)
  if (!is.null(logs)) logs <- survey(logs)
  if (!isTRUE(logs$survey$found)) {
    return(NULL)
  }
  divided_integrand(logs, max(target_logs(logs, typical_points(logs$survey))))
}

# A surveyed integrand over the power of two that is nearest to exp(`shift`).
divided_integrand <- function(integrand, shift) {
  power <- round(shift / log(2))
  whole <- integrand$evaluator
  node <- program(integrand$dim, function(x) {
    value <- call_node(whole$node, x)
    value <- if (whole$log) exp(value - power * log(2)) else value * 2^-power
    if (is.null(whole$share)) value else value * call_node(whole$share, x)
  })
  divided <- replace(whole, c("node", "log"), list(node, FALSE))
  divided$points <- divided$values <- divided$share <- integrand$binding <- NULL
  integrand$evaluator <- with_probes(divided, typical_points(integrand$survey))
  integrand$survey <- shifted_survey(integrand$survey, -power * log(2))
  integrand$scale <- power + (integrand[["scale"]] %||% 0)
  integrand
}

# A line's map adds up the mass beyond its ends, so the log of the whole must be within this.
largest_log_mass <- 600

with_mass_in_range <- function(integrand) {
  log_mass <- integrand$survey$log_mass
  excess <- sign(log_mass) * max(0, abs(log_mass) - largest_log_mass)
  wanted <- is.finite(excess) && excess != 0 && is.null(integrand$survey$fault)
  if (wanted && is.null(integrand$functions)) divided_integrand(integrand, excess) else integrand
}

# The integrand with an evaluator that gives the log of its size, or NULL. If the function can be
# negative or has several values, the evaluator's `share` is a node that gives each over that size.
integrand_in_logs <- function(integrand) {
  evaluator <- integrand$evaluator
  binding <- integrand$binding
  if (!is.null(integrand$functions)) {
    return(NULL)
  }
  own_log <- !is.null(binding) && "log" %in% names(formals(bound_function(binding)))
  if (own_log && evaluator$node$outputs == 1) {
    evaluator <- suppressWarnings(density_evaluator(
      binding, evaluator$points,
      n = integrand$calls, vectorized = integrand$vectorized, box = integrand
    ))
  } else if (evaluator$compiled) {
    node <- evaluator[["original"]] %||% evaluator$node
    programs <- logs_and_shares(node, integrand[["domain"]] %||% integrand)
    if (!is.null(integrand[["region"]])) programs <- logs_on_box(programs, integrand$region)
    evaluator[c("node", "share", "log")] <- list(programs$logs, programs$share, TRUE)
    evaluator$values <- cbind(log(rowSums(abs(evaluator$values))))
  }
  integrand$evaluator <- evaluator
  integrand$binding <- NULL
  if (evaluator$log) integrand
}
