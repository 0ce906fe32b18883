#' The mean of a function of a random variable
#'
#' Estimates E f(X), with its standard error, for X drawn from a sampler. Write `f` for one draw.
#' If it returns `TRUE` or `FALSE`, its mean is a probability:
#'
#' ```r
#' mc_expect(function(x) x > 2, mc_dist("gamma", shape = 3))
#' ```
#'
#' Use it whenever you can draw X. No draws are kept, so any number of points fits in memory. For an
#' event that is too rare to meet often, use [mc_importance()]. For a quantile or a standard
#' deviation of the draws, which are not means, use [mc_replicate()].
#'
#' @section When it stops:
#' Give `n` for that many evaluations, not counting those of set-up. Otherwise it runs until
#' `abs.error`, half the 95% interval, meets the tolerance for every value that `f` returns.
#'
#' | **You give** | **It aims for an error of** |
#' |---|---|
#' | nothing | a thousandth of the value |
#' | `rel.tol` | that share of the value |
#' | `abs.tol` | that much |
#' | both | the larger of the two |
#'
#' A value near zero could never meet a relative tolerance. So if it is zero within its error, or
#' out of reach, the share is of the mean of `abs(f)`. And where `f` returns several values and you
#' give no tolerance, one near zero is wanted only to about a hundredth of its spread.
#'
#' If `max.n` comes first, it warns and gives the error that it has reached. The default allows some
#' ten seconds of work, and a hundredth of that to a run inside another's `f`. Work is counted from
#' what `f` calls and is not timed, so a seed gives the same result on any machine. Time spent in
#' compiled code of your own cannot be counted: give `max.n` for that. A search for where `f` has
#' its mass comes on top, and takes some thousands of evaluations.
#'
#' @section Rare large values:
#' A short run can miss a rare loss that moves the mean. So if the sampler has quantiles or a table,
#' `f` is also tried far out in the tails of each coordinate, and at the table's rare values. If
#' that finds what the draws have missed, the run starts again with such points drawn more often and
#' weighted down. Where it cannot, it warns. With `n` it only warns, and looks only if `f` runs in
#' C. An event that needs several coordinates to be extreme in different ways can still go unseen.
#'
#' @section Less variance:
#' `method` and `control` give a smaller error from as many points, and `summary()` says how much.
#'
#' * `"antithetic"` pairs each uniform u with 1 - u. It helps where `f` is monotone. An odd `n` is
#'   rounded up.
#' * `"stratified"` puts one point in each cell of a grid. It helps in a few dimensions.
#' * `"sobol"` uses scrambled Sobol' points, and is best when `n` is a power of 2. Coordinates past
#'   the 1,111th get independent uniforms. Like `"stratified"`, it takes its error from 16
#'   independent copies of the design.
#' * `control` takes away the part of `f` that follows a function whose mean you know. It works with
#'   any method, and warns if the draws contradict that mean.
#'
#' @param f A function of one point that returns a number, a logical value, or several named values.
#'   [mc_compile()] says how it may be written.
#' @param sampler A sampler, or draws from [mc_weigh()] or [mc_posterior()].
#' @param ... Further arguments of `f`.
#' @param method A string: `"plain"`, or a way to less variance for a sampler that has quantiles.
#' @param control `NULL`, or control variates: `list(f = , mean = )` with a function and its known
#'   mean (for [mc_integrate()], its integral). For several, let the function return several values,
#'   or give a list of such lists.
#' @param n `NULL`, or a whole number of evaluations, from 2 to 2^53. If `f` has an argument `n`,
#'   any other value goes to that, and one that could be meant for either gets a warning.
#' @param rel.tol,abs.tol `NULL`, or numbers: the relative and the absolute error to aim for. The
#'   default is `rel.tol = 1e-3`, unless `abs.tol` is given. With both, meeting either is enough.
#' @param max.n `NULL`, or a whole number: the most evaluations to spend on the tolerance. The
#'   default is at most about 1e9, and less the more an evaluation costs.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: see [mc_compile()].
#' @param parallel `TRUE` to share the work among the workers of `future::plan()`: see
#'   [mc_parallel].
#' @return An estimate: see [mc_estimate]. You can [calculate with it][mc_arithmetic].
#' @examples
#' set.seed(1)
#' mc_expect(function(x) x > -1 & x < 0, mc_dist("norm"))
#' mc_expect(function(x) c(mean = x, square = x^2), mc_dist("exp"), n = 1e5)
#' summary(mc_expect(exp, mc_dist("unif"), control = list(f = identity, mean = 0.5), n = 1e4))
#' @export
mc_expect <- function(f, sampler, ..., method = c("plain", "antithetic", "stratified", "sobol"),
                      control = NULL, n = NULL, rel.tol = NULL, abs.tol = NULL, max.n = NULL,
                      vectorized = NULL, parallel = FALSE) {
  check_function(f, "f")
  free <- missing(method)
  method <- check_choice(method, "method", c("plain", "antithetic", "stratified", "sobol"))
  drawn <- !missing(sampler) && inherits(sampler, "mc_draws")
  spec <- if (!drawn) sampler_spec(sampler)
  box <- if (drawn) {
    list(dim = NCOL(sampler$x), names = colnames(sampler$x))
  } else {
    list(lower = spec$lower, upper = spec$upper, dim = spec$node$outputs, names = spec$names)
  }
  shared <- share_options(n, list(...), list(f = f), box$dim, c(box$names, names(spec[["parts"]])))
  rule <- stopping_rule(shared$n, rel.tol, abs.tol, max.n, parallel, shared$slips)
  if (drawn) {
    raise_troubles(rule$slips)
    unused <- list(method = if (method != "plain") method, control = control, n = rule$n)
    return(expect_draws(sampler, f, shared$dots, vectorized, unused, match.call()))
  }
  probes <- probe_draws(spec)
  integrand <- new_integrand(f, box, shared$dots, control, rule, vectorized, spec, probes)
  plan <- average_plan(integrand, sampler_transform(spec, method, "sampler"), method)
  estimate <- run_plan(plan, rule, match.call())
  with_rare_values(estimate, integrand, spec, if (free) "sobol" else method, rule)
}

expect_draws <- function(draws, f, dots, vectorized, unused, call) UseMethod("expect_draws")
