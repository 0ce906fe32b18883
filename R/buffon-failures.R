# The way back from C: which function words each failure.

# The causes are those of mc_raise() and mc_fail().
raise_failure <- function(cause, arguments) {
  fail <- switch(cause,
    choice = fail_choice, damaged = fail_damaged, depth = fail_depth, error = fail_error,
    guard = fail_guard, memory = fail_memory, misfit = fail_misfit, too_long = fail_too_long,
    no_acceptance = fail_no_acceptance, option = fail_option, overlap = fail_overlap,
    parameter = fail_parameter, result = fail_result, rows = fail_rows, stopped = fail_stopped,
    trials = fail_trials
  )
  do.call(fail, as.list(arguments), quote = TRUE)
}

# A guard's `role` says what its function is, and so what a value out of range means.
fail_guard <- function(node, value, point) {
  refuse <- switch(node$role,
    bound = bound_refused, box = box_refused, conditional = conditional_refused,
    density = density_refused, draws = draws_refused, init = init_refused,
    inside = inside_refused, integrand = integrand_refused, observation = observation_refused,
    proposal = proposal_refused, quantile = quantile_refused, transform = transform_refused,
    weight = weight_refused,
    fail_damaged("role")
  )
  refuse(node, value, point)
}
