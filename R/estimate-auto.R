# The methods "auto" and "vegas": pilot runs choose a transform, and fit a map of the unit cube to
# put in front of it (estimate-vegas.R). All of that is fixed before any point counts.

# Below this many points, looking around would cost more than the estimate.
points_worth_searching <- 1000

automatic_plan <- function(integrand, rule) {
  brief <- integrand$calls < points_worth_searching
  if (brief && is_bounded(integrand) && is.null(integrand$start)) {
    plan <- even_plan(integrand, if (is.null(rule$n)) "sobol" else "plain")
    if (length(plan$troubles) == 0) {
      return(plan)
    }
  }
  if (integrand$dim == 1) {
    line_plan(integrand, rule)
  } else if (can_survey(integrand)) {
    adapted_plan(integrand, rule, forced = FALSE)
  } else {
    wide_plan(integrand, rule)
  }
}

# A pilot with no more than this many points' worth of weight has told nothing.
fewest_effective <- 8

# In too many dimensions for a survey, the mass of an infinite box is taken to lie about one peak.
wide_plan <- function(integrand, rule) {
  if (is_bounded(integrand) || integrand$dim > most_climbed_dimensions) {
    return(surveyed_plan(integrand, "sobol"))
  }
  integrand$survey <- list(modes = climbed_mode(integrand))
  best <- modes_pilot(integrand, points_a_pilot(integrand))
  if (best$share < even_share) best <- mapped_pilot(best, rule)
  if (is.null(rule$n) && best$share * best$points < fewest_effective) {
    abort(
      "dimension", "`f` has {show_count(integrand$dim)} coordinates, and its mass was not found.",
      "Beyond {most_survey_dimensions}, buffon follows only one peak with no correlations.",
      "Give a `proposal` that is like `f`, or change variables.",
      data = list(dim = integrand$dim)
    )
  }
  pilot_plan(best, rule)
}

adapted_plan <- function(integrand, rule, forced) {
  best <- first_pilot(integrand, points_a_pilot(integrand))
  if (forced) {
    if (integrand$dim > 1 || !has_troubles(best)) best <- vegas_pilot(best)
  } else if (worth_adapting(best, rule)) {
    best <- improved_pilot(best, rule)
  }
  pilot_plan(best, rule)
}

improved_pilot <- function(first, rule) {
  sizes <- first$points * 4^(0:5)
  lattice <- lattice_pilot(first, first, rule, sizes[1:3])
  best <- lattice %||% mapped_pilot(first, rule)
  lattice <- lattice %||% lattice_pilot(first, best, rule, sizes[-(1:3)])
  lattice %||% if (worth_reshaping(best, rule)) reshaped_pilot(best) else best
}

# Where a map of each coordinate was not even worth keeping, only a very uneven pilot goes further.
worth_reshaping <- function(pilot, rule) {
  least <- if (is.null(pilot$knots)) 2 * uneven_share else even_share
  pilot$share < least && worth_adapting(pilot, rule)
}

reshaped_pilot <- function(pilot) {
  surveyed <- if (!is_flattened(pilot) || !is_bounded(pilot$integrand)) {
    optional_pilot(survey_integrand(pilot$integrand))
  }
  if (is.null(surveyed)) pilot else radial_pilot(replace(pilot, "integrand", list(surveyed)))
}

mapped_pilot <- function(first, rule) {
  if (is_polar(first)) {
    return(first)
  }
  # A map evens out the size of f. Where that is even already, and the sign varies, it cannot help.
  if (first$share > even_share && all(abs(first$result$value) < 0.9 * first$result$size)) {
    return(if (is.null(rule$n)) mirrored_pilot(first) else first)
  }
  last <- vegas_pilot(first)
  # An unmapped smooth function gains more from further points, so the map must halve the error.
  margin <- if (is.null(first$knots) && first$share > thin_share) 0.5 else 1
  if (isTRUE(first$error * margin < last$error)) first else last
}

first_pilot <- function(integrand, points) {
  if (!is_bounded(integrand)) {
    return(modes_pilot(survey_integrand(integrand), points))
  }
  even <- tryCatch(
    run_pilot(integrand, box_transform(integrand, exponents_at_faces(integrand)), points),
    buffon_error_nan = identity, buffon_error_stopped = identity, buffon_error_infinite = identity
  )
  if (inherits(even, "error")) {
    return(modes_pilot(survey_excusing(integrand, even), points))
  }
  even <- flattened_pilot(even)
  # In up to four dimensions the survey is quick and sharp, so any clear peak gets it.
  least <- if (integrand$dim <= 4) uneven_share else thin_share
  if (is.null(integrand$start) && (even$share > least || has_troubles(even))) {
    return(even)
  }
  better_pilot(even, survey_integrand(integrand), points)
}

# The function was undefined at a point of a pilot. That stands, unless the survey sets the point
# aside, or finds mass beside which the function had died away there.
survey_excusing <- function(integrand, error) {
  rescaled <- if (inherits(error, "buffon_error_infinite")) {
    rescaled_integrand(integrand) %||% stop(error)
  }
  if (length(error$point) != integrand$dim) stop(error)
  integrand <- rescaled %||% integrand
  integrand <- survey_integrand(integrand)
  if (in_box(t(error$point), integrand)) {
    for (node in guarded_functions(integrand)) evaluate_node(node, error$point, fixed_key())
  }
  integrand
}

# A finite box mapped to its modes, unless the `even` pilot does better and can be trusted.
better_pilot <- function(even, integrand, points) {
  seen <- integrand$survey
  if (length(c(integrand$start, seen$set_aside)) > 0 || has_hidden_mode(integrand, points)) {
    return(modes_pilot(integrand, points))
  }
  if (even$share > thin_share || length(seen$modes) == 0) {
    return(even)
  }
  best <- modes_pilot(integrand, points)
  # A mixture costs about three times as much a point.
  if (even$share > 3 * best$share) even else best
}

# Whether one of several modes has a millionth of the mass, where under ten points of a pilot go.
has_hidden_mode <- function(integrand, points) {
  log_mass <- vapply(integrand$survey$modes, `[[`, 0, "log_mass")
  log_volume <- log_mass - vapply(integrand$survey$modes, `[[`, 0, "log_f")
  hidden <- log_volume < log(10 / points) + sum(log(integrand$upper - integrand$lower))
  length(log_mass) > 1 && any(hidden & log_mass > max(log_mass) + log(1e-6))
}

# Up to this many dimensions, it is worth fitting other mixtures even if the first is not thin.
few_dimensions <- 20

modes_pilot <- function(integrand, points) {
  if (integrand$dim == 1) {
    return(run_pilot(integrand, line_transform(integrand), points))
  }
  best <- mixture_pilot(integrand, integrand$survey$modes, points)
  if (length(integrand$survey$modes) == 0 || has_troubles(best)) {
    return(best)
  }
  polar <- if (best$share < share_for_polar(integrand$dim)) radial_pilot(best) else best
  if (polar$share > even_share && is_polar(polar)) {
    return(polar)
  }
  if (can_survey(integrand)) best <- refitted_pilot(integrand, best)
  flattened_pilot(if (best$share < thin_share) better_of(best, polar) else best)
}

# In a few dimensions Cauchy coordinates waste little, and a mixture is quick to fit.
share_for_polar <- function(dim) if (dim > 4) uneven_share else thin_share

refitted_pilot <- function(integrand, best) {
  few <- integrand$dim <= few_dimensions
  uneven <- best$share < if (few) uneven_share else thin_share
  if (uneven || !is.null(integrand$survey$fault)) best <- fitted_pilot(integrand, best)
  rooted <- if (few && is_rough(best)) on_root_scale(integrand)
  if (is.null(rooted)) best else fitted_pilot(rooted, best)
}

# Whether a pilot is far from even, or from the default tolerance.
is_rough <- function(pilot) pilot$share < 2 * uneven_share || isTRUE(pilot$error > 0.002)

# The pilot of a mixture that is fitted to weighted draws, or else the `best` so far.
fitted_pilot <- function(integrand, best) {
  fitted <- mixture_pilot(integrand, fit_mixture(integrand)$modes, best$points)
  # An even pilot is no better if it has lost a clear part of the mass.
  evener <- fitted$share > best$share && !has_lost_mass(fitted, best)
  if (evener || has_lost_mass(best, fitted)) fitted else best
}

# In many dimensions Cauchy coordinates are wasteful, unless the function has such tails too. So an
# uneven pilot is tried again behind a map that gives them the tails of a t with this many degrees.
light_tail_df <- 8

mixture_pilot <- function(integrand, modes, points) {
  transform <- modes_transform(integrand, modes)
  heavy <- run_pilot(integrand, transform, points)
  if (heavy$share >= uneven_share) {
    return(heavy)
  }
  knots <- matrix(map_knots, length(map_knots), transform$uniforms)
  knots[, seq_len(integrand$dim)] <- stats::pcauchy(stats::qt(map_knots, light_tail_df))
  light <- run_pilot(integrand, transform, points, knots)
  if (light$share > heavy$share) light else heavy
}

# Adapting pays if the run would take this many pilots, with errors that fall at this usual rate.
pilots_worth_adapting <- 32
sobol_rate <- 0.75
fastest_sobol_rate <- 1.5

worth_adapting <- function(first, rule) {
  needed <- rule$n %||% (first$points * excess_error(first, rule)^(1 / sobol_rate))
  long <- min(needed, first$integrand$calls) > pilots_worth_adapting * first$points
  first$share > 0 && !has_troubles(first) && (first$share < thin_share || long)
}

# What cancels is often the part of f that is odd about the middle, which antithetic pairs take out.
# They must gain clearly, and leave a value that is not just rounding.
mirrored_pilot <- function(first) {
  transform <- c(first$transform, list(mirrored = TRUE))
  pairs <- run_pilot(first$integrand, transform, first$points / 2, first$knots, "antithetic sobol")
  gains <- pairs$result$std.error < 0.7 * first$result$std.error
  if (isTRUE(all(gains, pairs$result$size > 1e-6 * first$result$size))) pairs else first
}
