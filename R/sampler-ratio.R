#' The ratio of uniforms
#'
#' Makes a sampler from a density, with no proposal or bound to choose. Use it for a density with
#' one peak in a few dimensions, or to show the method. For a normal density it accepts 80% of its
#' proposals in one dimension, 53% in two, 17% in four and 3.8% in six.
#'
#' @section Method:
#' If \eqn{(u, v)} is uniform on the region \eqn{0 < u \le f(v / u^r)^{1 / (rd + 1)}}, then \eqn{v /
#' u^r} has density proportional to \eqn{f} in \eqn{d} dimensions (Wakefield, Gelfand and Smith
#' 1991). buffon moves the mode to the origin, and rotates and scales the coordinates to be roughly
#' uncorrelated. It then finds the smallest box around the region, and keeps the uniform points of
#' the box that fall inside.
#'
#' @section When it refuses:
#' * A density with a pole, or with tails too heavy for `r`, has no finite box
#'   (`buffon_error_unbounded`).
#' * The box is found by search, so every proposal checks it. If one shows that it is too small, no
#'   draws come back (`buffon_error_bound`).
#' * The acceptance rate must be at least 1e-6 (`buffon_error_no_acceptance`).
#'
#' @inheritParams mc_rejection
#' @param density A function: the density, up to a constant.
#' @param lower,upper Numeric vectors: the density is zero outside this box. Their length gives the
#'   dimension, unless `start` or the arguments of `density` do.
#' @param ... Further arguments. Each goes to whichever of `density` and `base` takes it.
#' @param log `TRUE` if `density` and `base` return logs.
#' @param base `NULL`, or a bounded function. The target is then `density` times `base`, but only
#'   `density` shapes the region, whose points are thinned in proportion to `base`.
#' @param r A positive number, the power of \eqn{u}; 1 is the classical method. The default is the
#'   first of 1/2, 1, 2 and 4 that gives a finite box.
#' @param shift,rotate `TRUE` or `FALSE`: whether to move the mode to the origin, and whether to
#'   rotate and scale.
#' @return A sampler: see [mc_draw()]. Its `summary()` has the `acceptance` rate and the `constant`,
#'   as in [mc_rejection()]; the `mode`; and the `box`, a matrix with a column for \eqn{u} and each
#'   \eqn{v}, for a density scaled to be 1 at its mode.
#' @references Kinderman, A. J. and Monahan, J. F. (1977). Computer generation of random variables
#'   using the ratio of uniform deviates. *ACM Transactions on Mathematical Software* 3, 257-260.
#'
#'   Wakefield, J. C., Gelfand, A. E. and Smith, A. F. M. (1991). Efficient generation of random
#'   variates via the ratio-of-uniforms method. *Statistics and Computing* 1, 129-133.
#' @seealso [mc_trials()] for the points of the box.
#' @examples
#' s <- mc_ratio_uniforms(function(x, y) exp(-(x^2 - 1.8 * x * y + y^2) / 0.38))
#' s
#' cor(s(1e4))
#'
#' # The classical method, without and with the shift
#' summary(mc_ratio_uniforms(dnorm, mean = 5, r = 1, shift = FALSE))$acceptance
#' summary(mc_ratio_uniforms(dnorm, mean = 5, r = 1))$acceptance
#'
#' # A skew normal, from the normal's region
#' mc_ratio_uniforms(dnorm, base = function(x) pnorm(3 * x))(3)
#' @export
mc_ratio_uniforms <- function(density, lower = -Inf, upper = Inf, ..., log = FALSE, start = NULL,
                              base = NULL, r = NULL, shift = TRUE, rotate = TRUE,
                              vectorized = NULL) {
  label <- paste("density", label_of(substitute(density)))
  if (!is.null(base)) label <- paste(label, "times", label_of(substitute(base)))
  density <- as_density_function(density)
  if (!is.null(base)) check_function(base, "base")
  if (!is.null(r)) r <- check_number(r, "r", "from 0.01 to 10", function(r) r >= 0.01 && r <= 10)
  check_flag(shift, "shift")
  check_flag(rotate, "rotate")
  dots <- list(...)
  target <- density_target(
    density, lower, upper, dots_for(density, dots, base), start,
    log = log, vectorized = vectorized, label = label
  )
  check_ratio_dimension(target$dim)
  target <- check_survey(survey(checked_scale(target)))
  if (!is.null(base)) {
    base <- new_target(
      base, target[c("lower", "upper", "dim", "names")], dots_for(base, dots, density), "base",
      log = log, vectorized = vectorized, probes = typical_points(target$survey)
    )$evaluator
  }
  ratio_sampler(target, base, r, shift, rotate)
}

ratio_sampler <- function(target, base = NULL, r = NULL, shift = TRUE, rotate = TRUE) {
  region <- ratio_region(target, r, shift, rotate)
  whole <- target
  if (!is.null(base)) {
    whole <- check_survey(survey(product_target(target, base)))
    base <- bounded_base(base, target, whole)
  }
  whole$table <- target_table(whole)
  trial <- ratio_attempt(target, region, base)
  attempt <- program(0, function(none) call_node(trial, none)[seq_len(target$dim + 2)])
  log_volume <- region$log_volume + (base$log_top %||% 0)
  constant <- table_constant(whole) %||% ratio_constant(whole, attempt, log_volume)
  rate <- list(log = constant$log - log_volume)
  accepting_sampler(
    "ratio", paste0("ratio of uniforms, r = ", show_number(region$r)), whole, attempt,
    check_acceptance(rate, attempt, importance_hint, least_built_acceptance), constant,
    facts = list(mode = region$mode, box = region$box), region = region, trial = trial,
    shape = if (!is.null(base)) saved_target(target)
  )
}

# Where few proposals are accepted, importance sampling measures the constant better than they do.
ratio_constant <- function(target, attempt, log_volume) {
  rate <- pilot_acceptance(attempt, effort = 0.1)
  if (rate$error < 0.1) {
    return(replace(rate, "log", rate$log + log_volume))
  }
  fit <- fit_mixture(target)
  list(log = fit$log_mass, error = fit$error)
}

# Even a normal density, the method's best case among smooth ones, has too low a rate in many
# dimensions. Saying so at once spares a long search for the box.
check_ratio_dimension <- function(dim) {
  power <- dim / 2 + 1
  log_rate <- dim / 2 * log(pi * exp(1) / (4 * power)) - log(power)
  if (log_rate < log(least_acceptance)) {
    abort(
      "no_acceptance",
      "In {dim} dimensions the acceptance rate would be only about {show_exp(log_rate, 1)}.",
      paste("Try `mc_rejection()`.", importance_hint),
      data = list(acceptance = exp(log_rate))
    )
  }
}

# The values of `r` that are tried in turn: a higher one takes heavier tails.
ratio_powers <- c(0.5, 1, 2, 4)

# The region's frame and its box: see src/sample/bound.h.
ratio_region <- function(target, r, shift, rotate) {
  typical <- typical_points(target$survey, 100L)
  top <- density_peak(target, typical)
  if (top$unbounded || !is.null(target$survey$transform)) {
    no_finite_bound(top, "`density`", "`mc_sampler()` takes a pole on a limit.")
  }
  frame <- box_frame(target$survey$modes, shift, rotate)
  region <- c(frame, list(mode = top$x, log_top = top$log_f))
  search <- c(bound_search(target, typical, target$survey$x, 3), list(lower_root = t(region$root)))
  for (r in r %||% ratio_powers) {
    region[c("r", "power")] <- list(r, r / (r * target$dim + 1))
    found <- searching(.Call(C_find_ratio_box, describe_target(target), c(search, region)))
    if (!found$unbounded) break
  }
  if (found$unbounded) {
    abort(
      "unbounded", "No finite box exists with `r = {r}`: the region widens{at_point(found$x)}.",
      "The tails are too heavy. Try a larger `r`, or `mc_rejection()`.",
      data = list(point = found$x)
    )
  }
  sides <- list(c("lower", "upper"), c("u", numbered("v", target$dim)))
  region$box <- matrix(c(0, 1, found$edges), 2, dimnames = sides)
  sides <- c(diff(region$box), diag(region$root))
  region$log_volume <- top$log_f + log(r / region$power) + sum(log(sides))
  region
}

# The centre and the Cholesky factor of all the modes taken together.
box_frame <- function(modes, shift, rotate) {
  mass <- vapply(modes, `[[`, 0, "log_mass")
  weights <- exp(mass - log_sum(mass))
  centre <- Reduce(`+`, Map(function(mode, weight) weight * mode$x, modes, weights))
  spread <- function(mode, weight) weight * (mode$covariance + tcrossprod(mode$x - centre))
  covariance <- Reduce(`+`, Map(spread, modes, weights))
  diag(covariance) <- diag(covariance) * (1 + 1e-12)
  list(centre = shift * centre, root = if (rotate) chol(covariance) else diag(length(centre)))
}

# The method itself. Its outputs are x, a height and its limit, then u and v.
ratio_attempt <- function(target, region, base) {
  dim <- target$dim
  low <- region$box[1, -1]
  high <- region$box[2, -1]
  program(0, function(none) {
    u <- family_draws(none, "unif", c(0, 1))
    v <- family_draws(none, "unif", c(0, 1), dim) * (high - low) + low
    height <- if (region$r == 0.5) sqrt(u) else if (region$r == 1) u else u^region$r
    z <- v * (1 / height)
    x <- call_node(linear_node(region$root, region$centre), z)
    limit <- exp((target_at(target, x, log = TRUE) - region$log_top) * region$power)
    # The ray through (u, v) leaves the region at `limit`, and the box at 1 / `reach`.
    reach <- fold("pmax", join(1, z * (1 / high), z * (1 / low)))
    limit <- checked_at(x, limit * reach, limit, 1 + bound_slack(region$log_top), "density")
    if (!is.null(base)) limit <- thinned(base, x, height, limit)
    join(x, height, limit, u, v)
  })
}

# Gives `value`, once it has checked that `excess` is at most `most`.
checked_at <- function(x, excess, value, most, name) {
  last <- program(length(x) + 2, function(given) given[length(given) - 1:0])
  guard <- guard_node(last, "box", -Inf, most, name = name)
  call_node(guard, join(x, excess, value))[2]
}

box_refused <- function(node, value, point) {
  point <- first_of(point, node$inputs - 2)
  abort(
    "bound",
    if (node$name == "base") {
      "`base` is {show_number(value)} times the highest value that was found{at_point(point)}."
    } else {
      "The region is outside its box{at_point(point)}, by a factor of {show_number(value, 7)}."
    },
    "The search missed a peak. Give that point in `start`.",
    data = list(point = point, ratio = value)
  )
}

thinned <- function(base, x, height, limit) {
  value <- call_where(guarded(base, "density"), x, height <= limit, if (base$log) -Inf else 0)
  share <- if (base$log) exp(value - base$log_top) else value / exp(base$log_top)
  share <- checked_at(x, share, share, 1 + bound_slack(base$log_top), "base")
  limit * (call_node(family_source("unif", c(0, 1)), x[0]) <= share)
}

product_target <- function(target, base) {
  evaluate_node(guarded(base, "density"), base$points, fixed_key())
  node <- program(target$dim, function(x) {
    log_f <- unguarded_logs(target, x)
    operate("ifelse", log_f == -Inf, -Inf, log_f + unguarded_logs(list(evaluator = base), x))
  })
  target$evaluator <- c(combined_status(target$evaluator, base), list(
    node = node, log = TRUE, name = "density * base", points = base$points,
    values = matrix(evaluate_node(node, base$points, fixed_key()))
  ))
  replace(target, "binding", NULL)
}

bounded_base <- function(base, target, product) {
  peak <- ratio_peak(
    product, program(target$dim, function(x) unguarded_logs(target, x)),
    typical_points(product$survey, 100L), product$survey$x, bound_climbs(target$dim),
    floor = if (target$evaluator$log && base$log) -Inf else log_underflow
  )
  if (peak$unbounded) {
    no_finite_bound(peak, "`base`", "Move the part that grows into `density`.")
  }
  replace(base, "log_top", peak$log_f + 1e-10)
}
