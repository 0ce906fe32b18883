# The survey in several dimensions, and the mixture fitter: see src/survey/.

# An exponent this near to 1 is that of a pole with infinite mass.
divergent_exponent <- 0.999

survey_space <- function(target) {
  check_searchable(target$dim, target$evaluator$name)
  constants <- constants_of(target)
  # A target may know of poles that its own faces hide, as that of a rare event does.
  exponents <- pmax(face_exponents(target, constants), target[["exponents"]] %||% 0)
  transform <- power_transform(target, exponents)
  searched <- with_slopes(describe_target(transformed_target(target, transform), constants))
  seen <- searching(.Call(C_survey_space, searched))
  if (!is.null(transform)) seen <- untransformed_survey(seen, transform)
  if (max(exponents) > divergent_exponent) {
    face <- arrayInd(which.max(exponents), dim(exponents))
    inner <- if (seen$found) typical_points(seen, 1L) else probe_points(seen$lower, seen$upper, 1L)
    point <- replace(c(inner), face[2], rbind(target$lower, target$upper)[face])
    seen$fault <- list(cause = "pole", point = point)
  }
  c(seen, list(exponents = exponents))
}

# Nanoseconds for a slope by differences, from which a few hundred of them repay differentiation.
costly_slope <- 1e4

# Climbs follow a target's gradient, where it has one that is worth working out.
with_slopes <- function(description) {
  node <- description$node
  worth <- !description$whole && 2 * node$inputs * node_cost(node) > costly_slope
  c(description, if (worth) list(gradient = gradient_node(node)))
}

face_exponents <- function(target, constants = constants_of(target)) {
  searching(.Call(C_face_exponents, describe_target(target, constants)))
}

# Beyond this, even the widths along the coordinates take too long to measure.
most_climbed_dimensions <- 1000

# A list of the one mode that a climb leads to, with no correlations. It is empty if there is none.
climbed_mode <- function(target) {
  searching(.Call(C_climb_to_mode, with_slopes(describe_target(target))))
}

# The mode with the target's mean and covariance, by points drawn with the log densities `log_q`.
fit_shape <- function(target, points, log_q, prior) {
  request <- list(modes = list(prior), df = 1, points = points, log_q = log_q)
  searching(.Call(C_fit_shape, describe_target(target), request))[[1]]
}

# The mixture of t's that gives a surveyed target the most even weights: its `modes` and `df`, with
# the target's `log_mass` and the relative `error` of that. It is in the modes' coordinates.
fit_mixture <- function(target) {
  searched <- describe_target(transformed_target(target))
  request <- list(modes = target$survey$modes, df = max(5, target$dim))
  searching(.Call(C_fit_for_weights, searched, request))
}

# Mixtures of t's for rejection, as `fits` with the lowest `log_bound` first, and the points `x`
# that judged them, with `log_f` there. The target must have no transform left to apply.
bounding_mixtures <- function(target) {
  request <- list(modes = target$survey$modes, df = 4, points = target$survey$x)
  searching(.Call(C_fit_for_bound, describe_target(target), request))
}
