# An integral from the user's proposal: the mean of f / density.

proposal_plan <- function(integrand, spec, method) {
  if (spec$discrete || !spec$normalised) {
    abort(
      "argument", "`proposal` ({spec$label}) must have a normalised density, and not be discrete.",
      "For a sum, or a density known only up to a constant, use `mc_importance()`."
    )
  }
  if (method == "vegas") {
    bad_argument("method", "other than \"vegas\" when there is a `proposal`", method)
  }
  if (method == "auto") method <- "plain"
  proposal <- as_weighing(spec, "proposal")
  integrand <- surveyed_for(integrand, proposal)
  log_density <- guard_node(proposal$log_g, "proposal", -.Machine$double.xmax, Inf)
  typical <- stats::median(evaluate_node(log_density, probe_draws(spec)))
  if (!is.finite(typical)) typical <- 0
  cut <- spec$lower < integrand$lower | spec$upper > integrand$upper
  weigh <- program(integrand$dim, function(x) {
    weight <- exp(typical - call_node(log_density, x))
    inside <- inside_box(x, ifelse(cut, integrand$lower, -Inf), ifelse(cut, integrand$upper, Inf))
    join(x, if (is.null(inside)) weight else operate("ifelse", inside, weight, 0))
  })
  transform <- utils::modifyList(sampler_transform(spec, method, "proposal"), scaled_transform(
    integrand, -typical, label = "from a proposal",
    troubles = proposal_troubles(integrand, proposal)
  ))
  transform$maps <- c(transform$maps, list(weigh))
  integral_plan(integrand, transform, method)
}

proposal_refused <- function(node, value, point) {
  abort(
    "proposal", "The proposal drew x = {show_point(point)}, where its own density is {exp(value)}.",
    "Its draws and its density must describe the same distribution."
  )
}

# The proposal's draws that lie in the box, if there are enough to probe with.
probes_in_box <- function(spec, box) {
  if (is.null(spec)) {
    return(NULL)
  }
  if (spec$dim != box$dim) {
    abort(
      "dimension", "`proposal` has {spec$dim} coordinate{?s}, but the limits have {box$dim}.",
      limits_hint
    )
  }
  points <- probe_draws(spec)
  inside <- colSums(t(points) < box$lower | t(points) > box$upper) == 0
  if (sum(inside) >= 4) points[inside, , drop = FALSE]
}
