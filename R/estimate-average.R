# The plan that averages an integrand over points, after a change of variables.
#
# An integrand is a target with `calls`, how often it will be called. It is `costly` if the default
# work allows no more calls than a look at its limits would take. With control variates, its
# evaluator gives all their values side by side, `functions` has each one's own, and `known` has the
# controls' means. A transform says where the points come from:
#   maps      nodes in series from `uniforms` to a point: see src/estimate/integrand.h
#   design    NULL, or a source to use in place of the method's
#   mirrored  TRUE to pair each point of a design with its mirror image
#   factor    times 2^`exponent`, a constant that multiplies the mean, such as the volume
#   plain     the Jacobian that plain sampling would have, if the maps give one
#   offset    by column, what the points leave out, with its `offset_error`
#   label, `troubles`, and a sampler's `compiled` and `reason`.

# Controls get those of `dots` that they take. `spec` is that of the points' sampler, if any.
new_integrand <- function(f, box, dots, control, rule, vectorized, spec, probes, start = NULL) {
  target_of <- function(f, dots, name) {
    new_target(
      on_values(spec, f), box, dots, name, "integrand", FALSE, start, vectorized, probes,
      expected_calls(rule), spec[["parts"]]
    )
  }
  integrand <- target_of(f, dots, "f")
  integrand$slips <- summary_slips(integrand$binding, integrand$evaluator)
  if (!is.null(control)) integrand <- with_controls(integrand, control, dots, rule, target_of)
  # A box is searched before the run, and only as far as the run's length can justify.
  if (integrand$calls == Inf && is.null(spec) && !integrand$evaluator$compiled) {
    integrand$calls <- affordable_points(integrand$evaluator$node, integrand$evaluator$points)
    integrand$costly <- integrand$calls <= set_up_evaluations
  }
  integrand
}

with_controls <- function(integrand, control, dots, rule, target_of) {
  integrand$functions <- list(integrand$evaluator)
  for (one in listed_controls(control)) {
    evaluators <- lapply(unname(if (is.list(one$f)) one$f else list(one$f)), function(g) {
      taken <- names(dots) %in% names(formals(args(check_function(g, "control$f"))))
      target_of(g, dots[taken], "control$f")$evaluator
    })
    integrand$known <- c(integrand$known, control_means(one$mean, evaluators))
    integrand$functions <- c(integrand$functions, evaluators)
  }
  least <- 2 * length(integrand$known) + 4
  if (integrand$calls < least) {
    bad_argument("n", paste("at least", least, "with these controls"), rule$n)
  }
  integrand$binding <- integrand$evaluator$values <- NULL
  integrand$evaluator$node <- side_by_side(integrand$functions, integrand$dim)
  integrand
}

# The node that gives all the values of several evaluators.
side_by_side <- function(functions, dim) {
  program(dim, function(x) do.call(join, lapply(functions, function(one) call_node(one$node, x))))
}

without_controls <- function(integrand) {
  integrand$evaluator <- integrand$functions[[1]] %||% integrand$evaluator
  integrand
}

listed_controls <- function(control) {
  several <- is.list(control) && length(control) > 0 && all(vapply(control, is.list, NA)) &&
    !"f" %in% names(control)
  lapply(if (several) control else list(control), function(one) {
    if (!is.list(one) || !all(c("f", "mean") %in% names(one))) {
      bad_argument("control", "`list(f = , mean = )`, or a list of such lists", one)
    }
    one
  })
}

control_means <- function(mean, evaluators) {
  mean <- check_numbers(unlist(mean), "control$mean", "finite numbers", is.finite)
  width <- sum(vapply(evaluators, function(evaluator) evaluator$node$outputs, 0))
  if (length(mean) != width) {
    bad_argument("control$mean", paste(width, "numbers, one for each value of `control$f`"), mean)
  }
  unname(mean)
}

# Independent copies of a design. With fewer, the t interval is much wider; with more, each is
# coarse.
design_replicates <- 16L

design_node <- function(method, dim) {
  new_node(switch(method, sobol = "sobol", stratified = "strata", "uniform"), 0L, dim)
}

average_plan <- function(integrand, transform, method, label = method) {
  evaluator <- integrand$evaluator
  controls <- length(integrand$known)
  own <- seq_len(evaluator$node$outputs - controls)
  offset <- transform[["offset"]] %||% numeric(evaluator$node$outputs)
  node <- integrand_node(integrand, transform, method)
  if (controls > 0) {
    known <- (integrand$known - offset[-own]) / transform$factor
    node$known[-own] <- times_power_of_two(known, -transform$exponent)
  }
  if (controls > 0 || !is.null(transform$compiled)) {
    parts <- c(list(evaluator, if (!is.null(transform$compiled)) transform), integrand$functions)
    evaluator[c("compiled", "reason")] <- do.call(combined_status, parts)
  }
  new_plan(
    "mean", node, paste(c(label, transform$label), collapse = ", "), evaluator,
    tails = length(own), troubles = transform$troubles,
    replicates = if (method == "plain" || method == "antithetic") 1L else design_replicates,
    evaluations = 1L + node$antithetic, outputs = length(own), controls = controls,
    plain = node$plain, exponent = transform$exponent, factor = transform$factor,
    logical = evaluator$logical, offset = offset[own],
    offset_error = transform$offset_error[own] %||% 0,
    unweighted = is.null(transform$plain) && !node$antithetic,
    slips = slips_of(integrand), coordinates = coordinate_names(integrand),
    set_aside = if (length(integrand$survey$set_aside) > 0) set_aside_notes(integrand)
  )
}

# With a `method`, a source of the columns to average. Without, their function of the uniforms.
integrand_node <- function(integrand, transform, method = NULL) {
  antithetic <- identical(method, "antithetic") || !is.null(transform$mirrored)
  plain <- if (is.null(method)) "unknown" else plain_column(transform$plain, antithetic)
  columns <- integrand$evaluator$node$outputs
  new_node(
    "integrand", if (is.null(method)) transform$uniforms else 0L,
    columns + (plain == "half_difference" || plain == "root_square"),
    design = if (!is.null(method)) transform$design %||% design_node(method, transform$uniforms),
    maps = as.list(transform$maps), columns = columns, known = numeric(columns),
    functions = guarded_functions(integrand),
    antithetic = antithetic, plain = plain, plain_weight = transform$plain
  )
}

guarded_functions <- function(integrand) {
  lapply(integrand$functions %||% list(integrand$evaluator), guarded, "integrand")
}

# How the variance of plain sampling can be told: see src/estimate/mean.h.
plain_column <- function(weight, antithetic) {
  if (is.null(weight)) {
    if (antithetic) "half_difference" else "same"
  } else {
    if (is.finite(weight) && !antithetic) "root_square" else "unknown"
  }
}

# Draws from a sampler: as they come for plain sampling, and otherwise through its quantiles.
sampler_transform <- function(spec, method, name) {
  transform <- list(factor = 1, exponent = 0, compiled = spec$compiled, reason = spec$reason)
  if (method == "plain") {
    return(c(transform, list(design = spec$node)))
  }
  quantiles <- uniforms_map(spec) %||% abort(
    "unavailable", "`method = \"{method}\"` needs quantiles, which `{name}` ({spec$label}) lacks.",
    "Use `method = \"plain\"`, or a sampler from `mc_dist()` or `mc_inversion()`."
  )
  c(transform, list(uniforms = quantiles$inputs, maps = list(quantiles)))
}
