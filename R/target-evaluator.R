# An evaluator is a user's function, ready for the engine. It has probe_function()'s fields, and
#   node      translated if that is possible and worth it, and otherwise a callback;
#   compiled  which of the two, with the `reason` for a callback;
#   name      for messages;
#   log       whether it returns logs;
#   witnesses at how many probes R's own value is a number other than zero.

# Below this many points, translating takes longer than calling back, and is done only for what may
# need rescue.
points_worth_translating <- 1000

# `points` are probe points where the function is defined, and `n` is how often it will be called.
# A program is rescued for points in the `box`, as a "density" or for its "values", or with "none"
# is left to give R's own.
new_evaluator <- function(binding, points, n = Inf, outputs = NULL, vectorized = NULL,
                          log = FALSE, compile = compile_option(), box = NULL, rescue = "values") {
  check_flag(vectorized, "vectorized", null = TRUE)
  # R nests a long sum as deep as it has terms, and by default gives up at 5,000.
  size <- length(all.names(body(bound_function(binding))))
  if (size > 1000) {
    before <- options(expressions = min(5e5, getOption("expressions") + size))
    on.exit(options(before))
  }
  evaluator <- without_jit(probe_function(binding, points, outputs, vectorized))
  translation <- if (!compile) {
    list(reason = compile_is_off)
  } else if (n < points_worth_translating && is_plain_arithmetic(binding)) {
    list(reason = "so few points do not repay translation")
  } else {
    translate_binding(binding, evaluator)
  }
  evaluator$compiled <- is.null(translation$reason)
  evaluator$node <- translation$node %||% chosen_callback(binding, evaluator, vectorized)
  evaluator$witnesses <- sum(is.finite(evaluator$values) & (log | evaluator$values != 0))
  evaluator <- c(evaluator, list(reason = translation$reason, name = binding$name, log = log))
  if (!evaluator$compiled || rescue == "none") {
    return(evaluator)
  }
  rescued_evaluator(evaluator, box, density = rescue == "density")
}

# The same for a density, which gives one number. One with a `log` argument is asked for logs.
density_evaluator <- function(binding, points, log = FALSE, n = Inf, rescue = "density", ...) {
  check_flag(log, "log")
  if ("log" %in% names(formals(bound_function(binding))) && !"log" %in% names(binding$call)) {
    on_scale <- function(log) {
      binding$call$log <- log
      binding
    }
    logs <- probe_function(on_scale(TRUE), points, 1L)$values
    plain <- probe_function(on_scale(FALSE), points, 1L)$values
    obeyed <- all(agrees(exp(logs), plain, 1e-6) | plain < 1e-300, na.rm = TRUE) &&
      !identical(logs, plain)
    log <- log || obeyed
    binding <- on_scale(log)
  }
  new_evaluator(binding, points, n, outputs = 1L, log = log, rescue = rescue, ...)
}

# A tail has died away once it is this small beside the largest value seen: well below the 1e-10
# to which samplers keep.
dead_fraction <- 1e-12

# The evaluator's node behind a guard. The role is "integrand" or "density"; only with `poles` may a
# density be infinite.
guarded <- function(evaluator, role, poles = FALSE) {
  largest <- .Machine$double.xmax
  low <- if (role == "integrand") -largest else if (evaluator$log) -Inf else 0
  node <- guard_node(
    evaluator$node, role, low, if (poles) Inf else largest,
    name = evaluator$name, log = evaluator$log
  )
  if (is.null(evaluator$values)) {
    return(node)
  }
  size <- if (evaluator$log) evaluator$values else abs(evaluator$values)
  size[size == Inf] <- NA
  best <- which.max(.rowSums(size, nrow(size), ncol(size)))
  if (length(best) == 1) {
    node$anchor <- as.double(evaluator$points[best, ])
    peak <- size[best, ]
    node$dead <- if (evaluator$log) peak + log(dead_fraction) else peak * dead_fraction
  }
  node
}

# The guarded log of a density, whichever scale its function is on.
log_density_of <- function(evaluator, poles = FALSE) {
  evaluator <- evaluator_in_logs(evaluator)
  node <- guarded(evaluator, "density", poles)
  if (evaluator$log) node else program(node$inputs, function(x) log(call_node(node, x)))
}

# Adds points to those that an evaluator was probed at, so that its guard has a better anchor.
with_probes <- function(evaluator, points) {
  values <- evaluate_node(evaluator$node, points, fixed_key())
  evaluator$points <- rbind(evaluator$points, points)
  evaluator$values <- rbind(evaluator$values, matrix(values, nrow(points)))
  evaluator
}

# Calls a guarded node only where `active` is true, and gives `otherwise` elsewhere. There the
# function is called at its anchor, because it need not be defined at the point.
call_where <- function(node, x, active, otherwise, anchor = node$anchor) {
  if (!is.null(anchor)) x <- operate("ifelse", active, x, anchor)
  operate("ifelse", active, call_node(node, x), otherwise)
}

# Whether traced coordinates lie in a box; NULL if the box is all of space.
inside_box <- function(x, lower, upper) {
  above <- which(lower > -Inf)
  below <- which(upper < Inf)
  if (length(above) + length(below) > 0) {
    fold("&", join(
      if (length(above) > 0) x[above] >= lower[above],
      if (length(below) > 0) x[below] <= upper[below]
    ))
  }
}

refuse_random <- function(evaluator) {
  abort(
    "random", "`{evaluator$name}` draws random numbers, so it has no one value at a point.",
    "Make those draws once, outside the function."
  )
}
