#' A sampler from a density
#'
#' Give a density, and get a function like `rnorm()`. The density need not be normalised or
#' vectorised, and you need not say where its mass lies. Start here when you just want draws: they
#' are independent, and buffon chooses the method.
#'
#' It serves most posteriors of up to about ten parameters. Beyond that an error says that too few
#' proposals would be accepted, and [mc_posterior()] is the tool.
#'
#' @section How many coordinates:
#' A function has one for each argument that has no value, as in `function(x, y)`. For a function of
#' one vector, give `lower`, `upper` or `start` a value for each, unless its code shows the number,
#' as `x[1] * x[2]` does. A matrix `start` has a column for each.
#'
#' @section Method:
#' In one dimension it is [mc_inversion()]. In more it is the quicker of [mc_rejection()] and
#' [mc_ratio_uniforms()]. [mc_survey] says how the mass is found, and what becomes of errors and NaN
#' in `density`.
#'
#' @param density A function: the density, up to a constant. It takes one number, one vector, or an
#'   argument for each coordinate. Or a result of [density()].
#' @param lower,upper Numeric vectors: the limits, which may be infinite. A single value serves
#'   every coordinate.
#' @param ... Further arguments for `density`.
#' @param log `TRUE` if `density` returns logs. One with a `log` argument of its own is asked for
#'   logs.
#' @param start `NULL`, or where to look for mass: in one dimension a numeric vector of points; in
#'   more, one point, or a matrix with a point a row.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: see [mc_compile()].
#' @return A sampler: see [mc_draw()].
#' @examples
#' rquartic <- mc_sampler(function(x) 1 / (1 + x^4))
#' rquartic(5)
#' summary(rquartic)$constant
#'
#' readings <- c(49.2, 51.3, 50.4, 48.8)
#' posterior <- mc_sampler(function(mu) sum(dnorm(readings, mu, 2, log = TRUE)), log = TRUE)
#' mc_quantile(posterior, c(0.025, 0.975))
#'
#' mc_sampler(density(precip))(3)
#' @export
mc_sampler <- function(density, lower = -Inf, upper = Inf, ..., log = FALSE, start = NULL,
                       vectorized = NULL) {
  label <- paste("density", label_of(substitute(density)))
  density <- as_density_function(density)
  check_flag(log, "log")
  target <- density_target(
    density, lower, upper, list(...), start,
    log = log, vectorized = vectorized, label = label
  )
  target <- check_survey(survey(checked_scale(target)))
  if (target$dim == 1) inversion_sampler_of(target) else multivariate_sampler(target)
}

# The ratio of uniforms loses about half of its acceptance with each dimension.
most_ratio_dimensions <- 6

multivariate_sampler <- function(target) {
  attempt <- function(code) {
    tryCatch(
      code,
      buffon_error_unbounded = identity, buffon_error_no_acceptance = identity,
      buffon_error_bound = identity
    )
  }
  cost <- function(sampler) {
    if (inherits(sampler, "error")) Inf else node_cost(sampler_spec(sampler)$node)
  }
  chosen <- attempt(built_rejection(target, check_bound(NULL, target$log, NULL)))
  poor <- inherits(chosen, "error") || sampler_spec(chosen)$facts$acceptance < 0.5
  if (poor && target$dim <= most_ratio_dimensions) {
    other <- attempt(ratio_sampler(target))
    # Rejection can mend a bound that proves too low, so it wins a close call.
    if (1.25 * cost(other) < cost(chosen)) chosen <- with_reserve(other, chosen)
  }
  if (inherits(chosen, "error")) stop(chosen)
  chosen
}

# A user who did not ask for the ratio of uniforms need not hear that its box was too small.
with_reserve <- function(sampler, reserve) {
  spec <- sampler_spec(sampler)
  if (!inherits(reserve, "error")) spec$reserve <- sampler_spec(reserve)
  as_sampler(spec)
}

ratio_draw <- function(spec, n) {
  if (is.null(spec[["reserve"]])) {
    return(draw_spec(spec, n))
  }
  tryCatch(draw_spec(spec, n), buffon_error_bound = function(e) rejection_draw(spec$reserve, n))
}
