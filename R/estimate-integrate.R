#' An integral in any number of dimensions
#'
#' Gives an integral with its standard error. Use it where [stats::integrate()] will not do: in
#' several dimensions, over a curved region, or when the mass is far off, narrow, or at a pole.
#' Write `f` for one point, with an argument for each coordinate or one vector for all, and give the
#' limits:
#'
#' ```
#' mc_integrate(function(x, y) exp(-x * y), lower = c(0, 0), upper = c(1, 2))
#' ```
#'
#' That is x from 0 to 1 and y from 0 to 2, since `lower` and `upper` are opposite corners of the
#' box. The default is about three correct digits. Set `rel.tol` for more, or `n` for a fixed number
#' of points. A result that may be wrong comes with a warning that says why.
#'
#' @section Regions that are not boxes:
#' Put the limits in lists, outermost integral first. Any but the first may be a function of earlier
#' coordinates. This is y from x to 1, inside x from 0 to 1:
#'
#' ```
#' mc_integrate(function(x, y) x * y, list(0, function(x) x), list(1, 1))
#' ```
#'
#' A limit takes coordinates by the names that `f` gives them, or all the earlier ones as a vector,
#' and any values in `...` that it names. For a region with no such description, multiply `f` by a
#' condition, such as `(sum(x^2) < 1)`. That takes more points, because `f` then has a jump.
#'
#' @section Very large and very small integrals:
#' `log.value` is the log of the integral's size, and `log.error` its standard error. They stay
#' finite where `value` underflows to 0 or overflows, and are then what is printed. `f` itself may
#' leave the range of doubles if it is translated (see [mc_formulas]), or has a `log` argument by
#' which it can be asked for logs.
#'
#' @section If it is slow, or warns:
#' * No search finds a peak that leaves no trace at the points that it tries, nor, in several
#'   dimensions, every narrow peak on top of a broad function. Say where it is with `start`.
#' * "Diverges" means that `f` was seen to grow too fast at a pole, or to fall too slowly in a tail.
#'   The integral of `abs(f)` must be finite, so `sin(x) / x` to infinity gets this too.
#' * A pole along a slanted line in three or more dimensions is not flattened. Change variables so
#'   that it lies along an axis.
#' * There may be up to 50,000 dimensions. In more than [a survey][mc_survey] takes, a finite box
#'   gets even points and an infinite one is taken to have a single peak, so give a `proposal` for
#'   anything else.
#' * An error, `NaN` or `NA` in a part where `f` has died away counts as 0, and `summary()` says
#'   what was set aside. Where `f` has mass, it is an error that shows the point.
#'
#' @inheritSection mc_expect When it stops
#'
#' @section How it works:
#' `"auto"` averages `f` over scrambled Sobol' points, after a change of variables that short pilot
#' runs choose. Pilots and searches are no part of the estimate, nor of `n`, so it is unbiased. The
#' estimate's `method` says what was chosen:
#'
#' | `method` says | For | It uses |
#' |---|---|---|
#' | mapped to the mass | a line with peaks, poles or no end | the search of [mc_survey] |
#' | mapped to the modes | peaks in several dimensions | a Cauchy part for each |
#' | in polar coordinates | a ball, a shell, a round peak | a map of the radius |
#' | poles flattened | a pole off the faces of the box | a power of the distance from it |
#' | vegas | an uneven function | a map of each coordinate (Lepage 1978) |
#' | antithetic | an integral that nearly cancels | mirrored pairs |
#' | lattice | many digits of a smooth function | eight shifted lattice rules |
#'
#' Lattice rules (Sloan and Joe 1994) serve in up to six dimensions, and their error falls as
#' `n^-4`. A given `n` must be a power of 2 for them. To flatten a pole along a slanted or curved
#' wall, each point takes a search of a hundred evaluations or more. For `n` below 1,000 on a finite
#' box, `"auto"` samples plainly.
#'
#' `"vegas"` always fits its map. `"plain"` takes independent uniform points. It and the methods
#' below change variables only if a limit is infinite.
#'
#' @inheritSection mc_expect Less variance
#'
#' @inheritParams mc_expect
#' @param lower,upper Numeric vectors: the limits of each coordinate, or one for all. They may be
#'   infinite, reversed or equal. Or lists of numbers and functions, for a region. With a
#'   `proposal`, the default is its support.
#' @param method A string: `"auto"`, `"plain"`, `"antithetic"`, `"stratified"`, `"sobol"` or
#'   `"vegas"`.
#' @param proposal `NULL`, or a sampler with a normalised density. Points are then drawn from it,
#'   and `f` is divided by that density.
#' @param start `NULL`, or points near the mass: a numeric vector or, in several dimensions, a
#'   matrix with a point a row.
#' @param subdivisions,stop.on.error,keep.xy,aux Not used. They let a call written for
#'   [stats::integrate()] run. Trouble is always a warning, and is kept in `message`.
#' @return An estimate: see [mc_estimate]. It has `log.value` and `log.error` too.
#' @references Lepage, G. P. (1978). A new algorithm for adaptive multidimensional integration.
#'   *Journal of Computational Physics* 27, 192-203.
#'
#'   Sloan, I. H. and Joe, S. (1994). *Lattice Methods for Multiple Integration*. Oxford University
#'   Press.
#' @examples
#' set.seed(1)
#' mc_integrate(function(x) 1 / (1 + x^4), -1, 1)
#' mc_integrate(function(x) dnorm(x, 500, 50), -Inf, Inf)
#' mc_integrate(function(x, y, z) exp(-x^2 / (2 * y)) / (x^2 * z + 1), c(-2, 0.5, 0), c(2, 1, 1))
#' mc_integrate(function(x) log(2 + sin(x)^3), -pi, pi, method = "plain", n = 250)
#'
#' # A triangle, to nine digits
#' mc_integrate(function(x, y) exp(x * y), list(0, function(x) x), list(1, 1), rel.tol = 1e-9)
#'
#' # The volume of a ball in ten dimensions, and a pole along the diagonal
#' mc_integrate(function(x) sum(x^2) < 1, rep(-1, 10), rep(1, 10))
#' mc_integrate(function(x, y) 1 / sqrt(abs(x - y)), c(0, 0), c(1, 1))
#'
#' # Too small for a double
#' mc_integrate(dnorm, 50, Inf)$log.value
#' @export
mc_integrate <- function(f, lower, upper, ..., method = "auto", proposal = NULL, control = NULL,
                         n = NULL, rel.tol = NULL, abs.tol = NULL, max.n = NULL, start = NULL,
                         vectorized = NULL, parallel = FALSE, subdivisions = NULL,
                         stop.on.error = NULL, keep.xy = NULL, aux = NULL) {
  f <- if (missing(f)) missing_argument("f", "a function") else named_function(f, parent.frame())
  spec <- if (!is.null(proposal)) sampler_spec(proposal, "proposal")
  method <- check_choice(method, "method", integration_methods)
  if (missing(lower)) lower <- spec$lower %||% missing_argument("lower", "a limit")
  if (missing(upper)) upper <- spec$upper %||% missing_argument("upper", "a limit")
  dim <- spec$dim %||% limits_dimension(lower, upper)
  shared <- share_options(n, list(...), list(f = f), dim, c(names(lower), spec$names))
  slips <- c(shared$slips, corner_slips(lower, upper))
  rule <- stopping_rule(shared$n, rel.tol, abs.tol, max.n, parallel, slips)
  dots <- shared$dots
  region <- if (is_region(lower, upper, spec)) new_region(f, lower, upper, dots, rule)
  box <- if (is.null(region)) {
    integration_box(lower, upper, spec$dim %||% implied_dimension(f, dots))
  } else {
    integration_box(region$box$lower, region$box$upper, region$box$dim)
  }
  if (any(box$lower == box$upper)) {
    return(empty_integral(slips, match.call()))
  }
  box$names <- box$names %||% region$box$names %||% spec$names
  integrand <- if (is.null(region)) {
    new_integrand(f, box, dots, control, rule, vectorized, spec, probes_in_box(spec, box), start)
  } else {
    region_integrand(f, region, box, control, rule, vectorized, start)
  }
  run_plan(chosen_plan(integrand, spec, method, rule), rule, match.call())
}

chosen_plan <- function(integrand, spec, method, rule) {
  if (is_out_of_range(abs(integrand$evaluator$values %||% 1))) {
    integrand <- rescaled_integrand(integrand) %||% integrand
  }
  if (is.null(spec)) box_plan(integrand, method, rule) else proposal_plan(integrand, spec, method)
}

empty_integral <- function(slips, call) {
  empty <- list(value = 0, std.error = 0, df = Inf, log.value = -Inf, log.error = 0)
  empty$troubles <- slips
  new_estimate(empty, 0, "equal limits", TRUE, call, list(kind = "exact"))
}

# Two rising pairs that make an empty or reversed box were surely meant as two ranges.
corner_slips <- function(lower, upper) {
  is_range <- function(x) is.numeric(x) && length(x) == 2 && isTRUE(x[1] < x[2])
  if (is_range(lower) && is_range(upper) && any(lower >= upper)) {
    j <- which(lower >= upper)[1] # nolint: object_usage_linter.
    list(trouble(
      "ranges",
      paste(
        "`lower` and `upper` are corners and not ranges, so coordinate {j} runs from",
        "{show_point(lower[j])} to {show_point(upper[j])}."
      ),
      paste(
        "For those two ranges, write `lower = c{show_point(c(lower[1], upper[1]), 15)},",
        "upper = c{show_point(c(lower[2], upper[2]), 15)}`."
      )
    ))
  }
}

integration_methods <- c("auto", "plain", "antithetic", "stratified", "sobol", "vegas")

# integrate() takes a function's name too.
named_function <- function(f, env) {
  f <- evaluated_function(f, "f")
  is_name <- is.symbol(f) || (is.character(f) && length(f) == 1 && nzchar(f))
  check_function(if (is_name) get0(as.character(f), env, "function", ifnotfound = f) else f, "f")
}

# In this many dimensions the first round already takes seconds, and a gigabyte.
most_integral_dimensions <- 50000

# The box with its limits in order, and the `sign` that this costs.
integration_box <- function(lower, upper, dim) {
  box <- check_limits(lower, upper, dim, ordered = FALSE)
  if (box$dim > most_integral_dimensions) {
    abort(
      "dimension", "The limits have {show_count(box$dim)} coordinates, too many to integrate over.",
      "The most is {show_count(most_integral_dimensions)}. Integrate some out by hand.",
      data = list(dim = box$dim)
    )
  }
  reversed <- box$lower > box$upper
  box$sign <- (-1)^sum(reversed)
  if (any(reversed)) {
    box[c("lower", "upper")] <- list(pmin(box$lower, box$upper), pmax(box$lower, box$upper))
  }
  box
}

is_bounded <- function(box) all(box$upper - box$lower < Inf)

box_plan <- function(integrand, method, rule) {
  switch(method,
    auto = automatic_plan(integrand, rule),
    vegas = adapted_plan(integrand, rule, forced = TRUE),
    if (is_bounded(integrand)) even_plan(integrand, method) else surveyed_plan(integrand, method)
  )
}

even_plan <- function(integrand, method) {
  transform <- box_transform(integrand)
  transform$troubles <- plain_face_troubles(exponents_at_faces(integrand), integrand)
  integral_plan(integrand, transform, method)
}

surveyed_plan <- function(integrand, method) {
  integrand <- survey_integrand(integrand)
  transform <- if (integrand$dim == 1) {
    line_transform(integrand, lattice = method == "sobol")
  } else if (is.null(integrand$survey) && is_bounded(integrand)) {
    box_transform(integrand)
  } else {
    modes_transform(integrand)
  }
  integral_plan(integrand, transform, method)
}

can_survey <- function(integrand) integrand$dim <= most_survey_dimensions

exponents_at_faces <- function(integrand) {
  if (can_survey(integrand) && !isTRUE(integrand[["costly"]])) face_exponents(integrand)
}

# A pole or a tail with infinite mass is a trouble of the plan. Other faults are errors, except that
# a function may be noisy because it draws, and a pole in a space may overflow yet be integrable.
survey_integrand <- function(integrand) {
  if (!can_survey(integrand)) {
    return(integrand)
  }
  if (is.null(integrand$survey)) integrand <- survey(integrand)
  overflows <- identical(integrand$survey$fault$cause, "overflow")
  if (overflows || is_out_of_range(exp(max(-Inf, integrand$survey$log_f)))) {
    integrand <- rescaled_integrand(integrand) %||% integrand
  }
  if (integrand$dim == 1) integrand <- with_mass_in_range(integrand)
  seen <- integrand$survey
  fatal <- c(undefined = TRUE, noise = !integrand$evaluator$random, overflow = integrand$dim == 1)
  if (any(fatal[seen$fault$cause], na.rm = TRUE)) check_survey(integrand)
  if (seen$found && !is.null(integrand$functions)) {
    integrand$functions <- lapply(integrand$functions, with_probes, typical_points(seen))
  }
  integrand
}
