# Poles that lie on no face of the box: see src/survey/poles.h and src/estimate/pole_map.h. They are
# found and flattened on the unit cube, in front of whatever transform a pilot has.

# The logs of a pilot's largest values are this far apart, on average, under a pole whose variance
# is infinite (1/2) or nearly so (Hill 1975).
heavy_hill <- 0.25

is_heavy <- function(pilot) isTRUE(pilot$hill > heavy_hill)

is_flattened <- function(pilot) any(vapply(pilot$transform$maps, `[[`, "", "type") == "poles")

# MC_MOST_POLES in C.
most_poles <- 8

# The pilot with its poles flattened, or with the trouble that one of them diverges. Each round adds
# the pole that the heaviest points of the last one lead to.
flattened_pilot <- function(first) {
  if (!may_have_pole(first)) {
    return(first)
  }
  best <- last <- first
  poles <- list()
  while (!is.null(pole <- next_pole(first, last, poles))) {
    if (max(pole$exponents) > divergent_exponent) {
      first$plan$troubles <- first$transform$troubles <- pole_troubles(pole, first)
      return(first)
    }
    poles <- c(poles, list(pole))
    last <- if (any(pole$slants > 0)) wall_pilot(first, poles) else pole_pilot(first, poles)
    best <- lighter_of(best, last)
  }
  best
}

# NULL once there is no new pole, or after a slanted one, since a map can search for only one.
next_pole <- function(first, last, poles) {
  if (is.null(last) || length(poles) == most_poles || any(by_pole(poles, "slants") > 0)) {
    return(NULL)
  }
  front <- if (length(poles) > 0) last$transform$maps[1]
  pole <- find_pole(integrand_node(first$integrand, first$transform), front)
  before <- sum(!is.na(pole_places(poles)))
  if (!is.null(pole) && sum(!is.na(pole_places(c(poles, list(pole))))) > before) pole
}

lighter_of <- function(best, tried) {
  lighter <- !is.null(tried) && (!is_heavy(tried) || tried$share > (best$share %||% 0))
  if (lighter) tried else best
}

may_have_pole <- function(pilot) {
  is_heavy(pilot) && !has_troubles(pilot) && !pilot$integrand$evaluator$random &&
    pilot$integrand$dim <= few_dimensions
}

# A pole is looked for from the heaviest of this many points and, where climbs are quick, the next.
points_to_find_pole <- 2048

# `node` is an integrand's, as a function of its uniforms. The maps in `front` of it have already
# flattened some poles.
find_pole <- function(node, front = NULL) {
  dim <- node$inputs
  cube <- node_target(node, list(lower = numeric(dim), upper = rep(1, dim)), "f")
  cube$role <- "integrand"
  cube$evaluator$log <- FALSE
  u <- draw_node(design_node("sobol", dim), points_to_find_pole, fixed_key())
  drawn <- mapped_points(front, matrix(u, ncol = dim), dim)
  heaviest <- order(target_logs(cube, drawn$x) + log(drawn$jacobian), decreasing = TRUE)
  cube$start <- drawn$x[heaviest[seq_len(if (dim > 4) 1 else 2)], , drop = FALSE]
  searching(.Call(C_find_pole, describe_target(cube)))
}

# A field of each pole, a row each.
by_pole <- function(poles, field) do.call(rbind, lapply(poles, `[[`, field))

# Places that are nearer than this are one pole, found twice.
same_place <- 1e-9

# A column for each coordinate, with its poles in order and then NA. A slanted wall has a place too.
pole_places <- function(poles) {
  if (length(poles) > 0) {
    places <- replace(by_pole(poles, "at"), by_pole(poles, "exponents") == 0, NA)
    apply(places, 2, function(at) {
      at <- sort(at)
      at[diff(c(-1, at)) > same_place][seq_len(most_poles)]
    })
  }
}

pole_troubles <- function(pole, pilot) {
  point <- mapped_points(pilot$transform$maps, t(pole$at), pilot$integrand$dim)$x
  if (!is.null(pilot$integrand$region)) point <- region_points(pilot$integrand$region, point)
  divergence_troubles(paste("`f` grows too fast as x goes to", show_point(zapsmall(c(point), 4))))
}

# Below this exponent the square root flattens a pole, and leaves nothing that matters in the gap.
weak_exponent <- 0.5

pole_pilot <- function(pilot, poles, searches = 0L, along = NULL) {
  transform <- pilot$transform
  dim <- transform$uniforms
  exponents <- apply(by_pole(poles, "exponents"), 2, max, weak_exponent)
  walls <- any(by_pole(poles, "walls"))
  gap <- max(by_pole(poles, "gap"))
  fixed <- lapply(poles, function(pole) {
    pole$exponents[pole$slants > 0] <- 0
    pole
  })
  map <- new_node(
    "poles", dim, dim + 1L, at = pole_places(fixed), powers = 1 / (1 - exponents), gap = gap,
    walls = walls, searches = searches, along = along,
    f = if (searches > 0) without_guards(integrand_node(pilot$integrand, transform))
  )
  transform$maps <- c(list(map), transform$maps)
  transform$plain <- transform$plain %||% 1
  transform$label <- toString(c(transform$label, "poles flattened"))
  points <- if (searches > 0) min(pilot$points, searching_pilot_points) else pilot$points
  flat <- optional_pilot(run_pilot(pilot$integrand, transform, points))
  if (!is.null(flat)) with_doubt(flat, sum(vapply(poles, pole_doubt, 0, exponents, walls, gap)))
}

same_power <- 1e-5

# A map that is made for a stronger pole, or for another sort, misjudges all that is in the gap.
pole_doubt <- function(pole, exponents, walls, gap) {
  unsuited <- pole$exponents > 0 & (walls != pole$walls | exponents - pole$exponents > same_power)
  powers <- 1 - pole$exponents[unsuited]
  pole$doubt + if (any(unsuited)) gap^(if (pole$walls) min(powers) else sum(powers)) else 0
}

# What no point can reach adds to the error.
with_doubt <- function(pilot, share) {
  size <- times_power_of_two(pilot$result$size, pilot$result$log2_unit - pilot$plan$scale)
  error <- (pilot$transform$offset_error %||% 0) + ifelse(is.finite(size), share * size, 0)
  pilot$plan$offset_error <- pilot$transform$offset_error <- error
  pilot
}

# A search takes a hundred evaluations a point, so its pilots are short.
searching_pilot_points <- 2048

# A line may cross a wall several times, as it does a circle, and one coordinate may cross more
# walls than another. The cheapest choice that leaves no heavy tail is taken.
wall_pilot <- function(pilot, poles) {
  slants <- poles[[length(poles)]]$slants
  crossing <- first_of(intersect(order(slants), which(slants > 0)), 3)
  choices <- expand.grid(along = crossing, searches = c(1L, 2L, 4L))
  best <- NULL
  for (i in seq_len(nrow(choices))) {
    best <- lighter_of(best, pole_pilot(pilot, poles, choices$searches[i], choices$along[i]))
    if (!is_heavy(best)) break
  }
  best
}

# A heavy tail of values may come from a bounded function whose mass is seldom hit. It means that
# the integral diverges only if a pole's exponent shows that. A proposal's points have no cube.
checked_divergence <- function(found, node) {
  on_cube <- node$design$type %in% c("uniform", "sobol", "strata", "rank_one")
  if (found$cause != "divergent" || !on_cube) {
    return(found)
  }
  node[c("inputs", "outputs", "plain")] <- list(node$design$outputs, node$columns, "unknown")
  node$design <- node$antithetic <- NULL
  pole <- if (node$inputs <= most_survey_dimensions) find_pole(node)
  heavy_tail_trouble(found$data$pareto.k, any(pole$exponents > divergent_exponent))
}
