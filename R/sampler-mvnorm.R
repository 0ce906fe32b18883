#' Multivariate normal draws
#'
#' Draws normal vectors with a given mean and covariance, which may be singular. To draw many times,
#' `mc_dist("mvnorm", mean, sigma)` gives the same draws and factorises `sigma` only once. That
#' sampler has a density unless `sigma` is singular, and works with [mc_truncate()] and
#' [mc_probability()].
#'
#' @section Method:
#' `"cholesky"` multiplies independent normals by the Cholesky factor of `sigma`. `"conditional"`
#' draws each coordinate from its regression on those before it. With one seed the two agree to
#' rounding.
#'
#' If `sigma` is singular or nearly so, both take the coordinates in order of the variance that each
#' has left, and stop when only rounding is left (Higham 2002). Seeded draws then agree across
#' linear algebra libraries to about 1e-4 of the largest standard deviation.
#'
#' @inheritParams mc_generators
#' @param mean A numeric vector with a value for each coordinate, or one for all. The default is 0.
#' @param sigma The covariance: a symmetric, positive semi-definite numeric matrix. The default is
#'   the identity. On the scale of correlations, asymmetry and negative eigenvalues up to 1.5e-8
#'   count as rounding, as does an error up to 1.5e-10 of the largest variance. More is an error of
#'   class `buffon_error_asymmetric` or `buffon_error_indefinite`.
#' @param method A string: `"cholesky"` or `"conditional"`.
#' @return A matrix with a draw a row. Its columns have the names of `mean`, or else of `sigma`.
#' @references Higham, N. J. (2002). *Accuracy and Stability of Numerical Algorithms*, 2nd edition.
#'   SIAM.
#' @examples
#' mc_rmvnorm(3, c(height = 170, weight = 70), matrix(c(80, 50, 50, 120), 2))
#'
#' # Paths of a Gaussian process, whose covariance is singular in floating point
#' s <- seq(0, 10, length.out = 100)
#' paths <- mc_rmvnorm(5, sigma = exp(-outer(s, s, "-")^2 / 2))
#' matplot(s, t(paths), type = "l")
#' @export
mc_rmvnorm <- function(n, mean, sigma, method = c("cholesky", "conditional")) {
  n <- draw_count(n)
  method <- check_choice(method, "method", c("cholesky", "conditional"))
  law <- elliptical_law(mean, sigma)
  source <- if (method == "cholesky") cholesky_source(law) else conditional_source(law)
  draws <- draw_node(source, n, names = law$names)
  if (!is.matrix(draws)) {
    dim(draws) <- c(n, 1)
    colnames(draws) <- law$names
  }
  draws
}

# A centre, with the factor of its covariance and the coordinates' names.
elliptical_law <- function(mean, sigma) {
  if (missing(mean) && missing(sigma)) missing_argument("sigma", "`mean`, `sigma` or both")
  mean <- if (missing(mean)) 0 else check_numbers(mean, "mean", "finite numbers", is.finite)
  sigma <- if (missing(sigma)) identity_covariance(length(mean)) else check_square(sigma, "sigma")
  dim <- nrow(sigma)
  if (!length(mean) %in% c(1, dim)) {
    abort(
      "argument", "`mean` has {length(mean)} values but `sigma` is {dim} by {dim}.",
      "Give a mean for each coordinate, or one for all."
    )
  }
  names <- (if (length(mean) == dim) names(mean)) %||% colnames(sigma) %||% rownames(sigma)
  c(covariance_factor(sigma), list(mean = rep_len(mean, dim), names = names))
}

widest_identity <- 1e4 # which takes 800 MB

identity_covariance <- function(dim) {
  if (dim > widest_identity) {
    abort(
      "argument", "`mean` has {show_count(dim)} values, too many for a default `sigma`.",
      "`mc_rnorm()` draws independent coordinates."
    )
  }
  diag(dim)
}

normals_needed <- function(law) nrow(law$rotation %||% law$upper)

# From that many independent normals, one for each row of the factor.
rotated <- function(normals, law) {
  if (is.null(law$rotation)) normals else in_series(normals, linear_node(law$rotation))
}

standard_normals <- function(law) rotated(family_source("norm", c(0, 1), normals_needed(law)), law)

cholesky_source <- function(law, mean = law$mean) {
  in_series(standard_normals(law), linear_node(covariance_root(law), mean))
}

# Coordinate k is its regression on the coordinates before it, plus noise with the variance left.
conditional_source <- function(law) {
  regressions <- linear_node(.Call(C_conditional_form, law), recursive = TRUE)
  program(0, function(none) {
    standardised <- call_node(regressions, call_node(standard_normals(law), none))
    standardised[order(law$order)] * law$sd + law$mean
  })
}

mvnorm_sampler <- function(mean, sigma) {
  law <- elliptical_law(mean, sigma)
  label <- paste0("mvnorm(mean = ", show_point(law$mean), ")")
  elliptical_sampler(label, cholesky_source(law), law, Inf)
}

most_df <- 1e100 # with more, a t is a normal to the last digit

# A normal divided by the root of an independent chi-squared over its degrees of freedom.
mvt_sampler <- function(mean, sigma, df) {
  law <- elliptical_law(mean, sigma)
  df <- check_number(df, "df", "a positive number", function(df) df > 0)
  source <- program(0, function(none) {
    normal <- call_node(cholesky_source(law, 0), none)
    half <- min(df, most_df) / 2
    normal * (1 / sqrt(family_draws(none, "gamma_rate", c(half, half)))) + law$mean
  })
  label <- paste0("mvt(mean = ", show_point(law$mean), ", df = ", show_number(df), ")")
  elliptical_sampler(label, source, law, df)
}

elliptical_sampler <- function(label, source, law, df) {
  new_sampler("elliptical", label, "Cholesky factor", source, names = law$names, law = law, df = df)
}

elliptical_log_density <- function(spec) elliptical_node(spec$law, spec$law$mean, spec$df)

# NULL if the covariance is singular.
elliptical_node <- function(factor, mean, df) {
  if (nrow(factor$upper) == length(mean) && factor$upper[1] > 0) {
    new_node("elliptical", length(mean), 1L, law = factor, mean = as.double(mean), df = df)
  }
}

# A uniform for each independent normal and, for a t, a last one for the chi-squared.
elliptical_from_uniforms <- function(spec) {
  law <- spec$law
  count <- normals_needed(law)
  heavy <- spec$df <= most_df
  program(count + heavy, function(u) {
    normals <- call_node(rotated(normal_quantiles(count), law), u[seq_len(count)])
    x <- call_node(linear_node(covariance_root(law)), normals)
    if (heavy) {
      chi_squared <- quantile_node(sampler_spec(mc_dist("chisq", spec$df)))
      x <- x * sqrt(spec$df / call_node(chi_squared, u[count + 1]))
    }
    x + law$mean
  })
}

standard_normal <- function() sampler_spec(mc_dist("norm"))

normal_quantiles <- function(count) copies_node(quantile_node(standard_normal()), count)

# In one dimension, the law is a shifted and scaled copy of a standard normal or t.
elliptical_tail <- function(spec, use, ...) {
  law <- spec$law
  if (spec$dim == 1 && law$sd > 0) {
    standard <- if (spec$df > most_df) standard_normal() else sampler_spec(mc_dist("t", spec$df))
    f <- function(x) call_node(law_node(standard, use, ...), x)
    program(1, function(x) {
      if (use == "cdf") f((x - law$mean) / law$sd) else f(x) * law$sd + law$mean
    })
  }
}

elliptical_cdf <- function(spec, ...) elliptical_tail(spec, "cdf", ...)

elliptical_quantile <- function(spec, ...) elliptical_tail(spec, "quantile", ...)
