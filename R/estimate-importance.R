#' Importance sampling
#'
#' Estimates the mean of `f` under `target`, from weighted draws of another distribution, the
#' proposal. Use it for the chance of a rare event, or for a mean under a density that you can
#' write down but not draw from. Leave out `proposal`, and one is built for you:
#'
#' ```r
#' # The chance that at least two of three parts fail in the first hour: 3e-8
#' mc_importance(function(t) sum(t < 1) >= 2, mc_dist("exp", rep(1e-4, 3)), rel.tol = 0.01)
#' ```
#'
#' If `f` is not rare and you have a sampler, [mc_expect()] is simpler. For a posterior with many
#' parameters, use [mc_posterior()]. To keep the draws and their weights, use [mc_weigh()].
#'
#' @section When it warns:
#' A warning has the class `buffon_warning_<cause>`, and is also the estimate's `message`.
#'
#' | Cause | What is wrong | What to do |
#' |---|---|---|
#' | `support` | the proposal never goes where some of the mass is | cover that part |
#' | `unseen` | it goes there so seldom that no draw did | widen it |
#' | `infinite_variance` | the weights grow too fast in a tail | give it heavier tails |
#' | `pareto` | the largest weights drawn have a heavy tail | the same |
#' | `few_draws` | under ten draws carry nearly all the weight | move it nearer the target |
#' | `no_hits`, `few_hits` | `f` was nearly always zero | aim it at the event; see `upper.bound` |
#' | `noise` | the target turns to rounding noise within its mass | rewrite the target |
#'
#' @section Limits:
#' * A proposal is built for a density function in as many dimensions as [a survey][mc_survey]
#'   takes. For a rare event under a continuous sampler it is built in up to 1,000, and for counts
#'   in one.
#' * An event is easiest to find if `f` ends in the comparison, as `function(x) loss(x) > 100` does.
#'   The search then sees how near each point comes.
#' * A search can miss a narrow, distant peak or a small, separate part of an event, with no
#'   warning. `start` points out a peak of the target.
#' * The checks for `support`, `unseen` and `infinite_variance` need a survey of the target. There
#'   is none in too many dimensions, or for counts in several. Only `support` is then checked, and
#'   only if `target` is a sampler.
#' * Searches call `f` and `target` far from any draw. A part where the target is `NA` or rounding
#'   noise, far from its mass, gets no weight, and `set.aside` says where it begins.
#'
#' @section Method:
#' A draw's weight w is the target's density over the proposal's. Plain weights give `mean(w * f)`,
#' which is unbiased but needs both constants. Self-normalised weights give `sum(w * f) / sum(w)`,
#' with its error by the delta method.
#'
#' A built proposal starts from the target itself if that is a sampler. A function gets an inversion
#' table in one dimension, and otherwise a mixture of t distributions at its modes. If that fits
#' badly, histograms fitted to the draws of Markov chains join it.
#'
#' If `f` is large only where the target seldom goes, further parts follow `abs(f)` times the
#' target. Subset simulation (Au and Beck 2001) brings particles into the event, and the
#' cross-entropy method (Rubinstein and Kroese 2004) fits a mixture of histograms to them, in the
#' target's normal scores. The first proposal keeps a share, which bounds the weights (Hesterberg
#' 1995). The search takes a few hundred thousand evaluations, which `n` does not count, and the
#' estimate uses none of them.
#'
#' The Pareto k (Vehtari et al. 2024) is fitted to the largest `min(0.2 * n, 3 * sqrt(n))` values of
#' weight times `f` and, if they are self-normalised, of the weights. Above
#' `min(1 - 1 / log10(n), 0.7)` it warns. From 0.5 to 1 the error is multiplied by
#' `1 + 5 * (k - 0.5)`. A fitted k is noisy, so it is overruled where the densities show a finite
#' variance and draws enough for it.
#'
#' @inheritParams mc_expect
#' @param target A sampler; a function: a density, which needs no normalising constant; or the
#'   result of [stats::density()].
#' @param proposal A sampler that has a density, or `NULL` to have one built.
#' @param ... Further arguments. Each goes to whichever of `f` and `target` takes it.
#' @param log `TRUE` if the function `target` returns logs.
#' @param self.normalize `TRUE` or `FALSE`. By default weights are plain if `target` is a normalised
#'   sampler, and otherwise self-normalised. With `FALSE` and a function, the value is the integral
#'   of `f` times `target`.
#' @param denominator `NULL`, or a second sampler, from which the target's constant is estimated
#'   while `proposal` serves the numerator. Each gets `n` draws.
#' @param lower,upper Numeric vectors: a box outside which the target is zero. Where a formula grows
#'   without end on a side that the proposal never reaches, it is taken to stop there too.
#' @param start `NULL`, or a point where the target has mass (several: a matrix with a point a row).
#'   With no proposal, `start`, `lower` or `upper` gives the dimension of a function of one vector.
#' @param diagnostics `FALSE` to skip the probes and the Pareto fits, as in the inner loop of a
#'   problem that has been checked. The target is still surveyed.
#' @return An estimate: see [mc_estimate]. It also has
#' * `ess`, the effective sample size `sum(w)^2 / sum(w^2)`;
#' * `log.constant`, the log of the mean weight, and its standard error `log.constant.error`;
#' * `pareto.k`, the largest k that bears on the value, and `pareto.k.each`, those of the weights
#'   and of weight times each output. A flat tail has k = `-Inf`, and one too short or tied to fit
#'   `NA`;
#' * `proposal`, if one was built, and `set.aside`, if a part of the target was.
#' @references Au, S.-K. and Beck, J. L. (2001). Estimation of small failure probabilities in high
#'   dimensions by subset simulation. *Probabilistic Engineering Mechanics* 16, 263-277.
#'
#'   Rubinstein, R. Y. and Kroese, D. P. (2004). *The Cross-Entropy Method*. Springer.
#'
#'   Vehtari, A., Simpson, D., Gelman, A., Yao, Y. and Gabry, J. (2024). Pareto smoothed
#'   importance sampling. *Journal of Machine Learning Research* 25(72), 1-58.
#'
#'   Hesterberg, T. (1995). Weighted average importance sampling and defensive mixture
#'   distributions. *Technometrics* 37, 185-194.
#' @examples
#' set.seed(1)
#' # A rare event, from a proposal that makes it common, and from one that is built
#' mc_importance(function(x) x > 4.5, mc_dist("norm"), mc_truncate(mc_dist("exp"), 4.5))
#' mc_importance(function(t) sum(t < 1) >= 2, mc_dist("exp", rep(1e-4, 3)), rel.tol = 0.01)
#'
#' # A density with no constant
#' summary(mc_importance(function(x) x^2, function(x) exp(-x^4), mc_dist("t", 5), n = 1e5))
#'
#' # Tails that are too light: this warns
#' light <- mc_importance(function(x) x^2, mc_dist("t", 5), mc_dist("norm", sd = 0.7), n = 1e4)
#' @export
mc_importance <- function(f, target, proposal = NULL, ..., log = FALSE, self.normalize = NULL,
                          denominator = NULL, lower = -Inf, upper = Inf, start = NULL, n = NULL,
                          rel.tol = NULL, abs.tol = NULL, max.n = NULL, vectorized = NULL,
                          parallel = FALSE, diagnostics = TRUE) {
  check_function(f, "f")
  target <- check_density(target, "target")
  check_flag(log, "log")
  check_flag(self.normalize, "self.normalize", null = TRUE)
  check_flag(diagnostics, "diagnostics")
  proposal <- if (!is.null(proposal)) as_weighing(sampler_spec(proposal, "proposal"), "proposal")
  second <- if (!is.null(denominator)) {
    as_weighing(sampler_spec(denominator, "denominator"), "denominator")
  }
  plain <- if (!inherits(target, "mc_sampler")) target
  law <- if (is.null(plain)) sampler_spec(target, "target") else proposal
  shared <- share_options(
    n, list(...), list(f = f, target = plain), law$dim %||% limits_dimension(lower, upper),
    c(law$names, names(law[["parts"]]))
  )
  rule <- stopping_rule(shared$n, rel.tol, abs.tol, max.n, parallel, shared$slips)
  dots <- list(f = dots_for(f, shared$dots, plain), target = dots_for(plain, shared$dots, f))
  box <- common_box(f, target, dots, list(proposal, second), lower, upper, start)
  if (is.null(proposal) && !is.null(plain)) check_searchable(box$dim, "target")
  settings <- list(vectorized = vectorized, calls = expected_calls(rule))
  probes <- if (!is.null(proposal)) pilot_where(proposal, function(x) in_box(x, box))
  target <- weighing_target(target, box, dots$target, "target", log, start, probes, settings)
  ratio <- needs_ratio(target, proposal, second, self.normalize)

  given <- !is.null(proposal)
  target <- if (given) surveyed_for(target, second %||% proposal) else surveyed_for_base(target)
  target$log_p <- weighing_density(target)
  base <- if (!given) base_proposal(target)
  proposal <- proposal %||% as_weighing(base, "target")
  f <- weighing_integrand(f, box, dots$f, target, proposal, second, settings)
  built <- if (!given) focused_proposal(base, target, f, ratio)
  if (!given) proposal <- as_weighing(built, "proposal")
  plan <- weighted_plan(f, target, proposal, second, ratio, built, diagnostics)
  run_plan(plan, rule, match.call())
}

check_density <- function(density, name) {
  if (missing(density)) missing_argument(name, "a sampler, or a density as a function")
  density <- evaluated_function(density, name)
  if (inherits(density, "density")) density <- as_density_function(density, name)
  if (!is.function(density)) bad_argument(name, "a sampler or a function", density)
  density
}

# Enough to show a proposal's scale and where its draws stop.
pilot_size <- 256L

# What as_proposal() gives, with what with_pilot() adds.
as_weighing <- function(spec, argument) {
  spec <- as_proposal(check_numeric_draws(spec, argument), argument)
  with_pilot(spec, argument, probe_draws(spec, pilot_size))
}

# Adds the `argument` that a proposal came in, `pilot` draws, and whether its space is `searchable`.
with_pilot <- function(spec, argument, pilot) {
  searchable <- spec$dim <= most_survey_dimensions && fills_space(spec, pilot)
  replace(spec, c("argument", "pilot", "searchable"), list(argument, pilot, searchable))
}

# The box that the target and the proposals share, with the coordinates' `names` and `parts`.
common_box <- function(f, target, dots, proposals, lower, upper, start) {
  own <- if (inherits(target, "mc_sampler")) sampler_spec(target, "target")
  specs <- without_nulls(c(list(own), proposals))
  given <- function(field) first_given(lapply(specs, `[[`, field))
  dim <- given("dim") %||%
    max(density_dimension(target, dots$target, start), density_dimension(f, dots$f, NULL))
  if (!is.null(own)) check_numeric_draws(own, "target")
  box <- check_limits(lower, upper, dim)
  check_same_space(specs, box$dim)
  box$names <- given("names") %||% box$names %||% start_names(start, box$dim)
  c(box, list(parts = given("parts")))
}

check_same_space <- function(specs, dim) {
  for (spec in specs) {
    if (spec$dim != dim) {
      abort(
        "dimension", "A draw from {spec$label} has {spec$dim} coordinate{?s}, not {dim}.",
        "The target, the proposal and the limits must have the same dimension."
      )
    }
  }
  # Whether a user's own generator is discrete is only a guess.
  known <- Filter(function(spec) spec$kind != "custom", specs)
  if (length(unique(vapply(known, `[[`, NA, "discrete"))) > 1) {
    abort(
      "argument", "Of {vapply(known, `[[`, '', 'label')}, only some are discrete.",
      "A mass function cannot be weighed against a density: use a proposal of the target's kind."
    )
  }
}

# The target of a function, or of a sampler, whose `spec` it then keeps.
weighing_target <- function(density, box, dots, name, log, start, probes, settings) {
  if (!inherits(density, "mc_sampler")) {
    return(new_target(
      density, box, dots, name,
      log = log, start = if (box$dim == 1) table_hints(density, box, start) else start,
      vectorized = settings$vectorized, probes = probes, calls = settings$calls, parts = box$parts
    ))
  }
  spec <- check_numeric_draws(sampler_spec(density, name), name)
  node <- required(log_density_node(spec), "density", spec, name)
  target <- node_target(node, box, name, check_start(start, box), spec$whole && spec$dim == 1)
  target$evaluator[c("compiled", "reason")] <- combined_status(spec)
  c(target, list(spec = spec, names = box$names, label = spec$label))
}

needs_ratio <- function(target, proposal, second, self.normalize) {
  unknown <- isFALSE(proposal$normalised) || isFALSE(second$normalised)
  if (unknown && (!is.null(second) || isFALSE(self.normalize))) {
    abort(
      "unnormalised", "The proposal's density is known only up to a constant.",
      "That cancels only with self-normalised weights and no `denominator`."
    )
  }
  if (!is.null(second) && isFALSE(self.normalize)) {
    bad_argument("self.normalize", "`TRUE` or `NULL` when there is a `denominator`", FALSE)
  }
  self.normalize %||% (unknown || !is.null(second) || !is_whole_law(target))
}

# Whether the target is a normalised sampler, which the limits do not cut.
is_whole_law <- function(target) {
  spec <- target$spec
  isTRUE(spec$normalised) && all(target$lower <= spec$lower & target$upper >= spec$upper)
}

# The target's guarded logs, which are -Inf outside its box.
weighing_density <- function(target) {
  node <- if (is.null(target$spec)) log_density_of(target$evaluator) else target$evaluator$node
  if (all(is.infinite(c(target$lower, target$upper)))) {
    return(node)
  }
  anchor <- guarded(target$evaluator, "density")$anchor %||% target$evaluator$points[1, ]
  program(target$dim, function(x) {
    call_where(node, x, inside_box(x, target$lower, target$upper), -Inf, anchor)
  })
}

# f need be defined only where the target is positive.
weighing_integrand <- function(f, box, dots, target, proposal, second, settings) {
  positive <- function(x) evaluate_node(target$log_p, x) > -Inf
  if (!is.null(second)) pilot_where(second, positive)
  f <- new_target(
    f, box, dots, "f", "integrand",
    vectorized = settings$vectorized, probes = pilot_where(proposal, positive),
    calls = settings$calls, parts = box$parts
  )
  c(f, list(slips = summary_slips(f$binding, f$evaluator)))
}

# A dozen draws of a proposal that pass a test, looking further if its pilot has none.
pilot_where <- function(proposal, passes) {
  x <- proposal$pilot
  most <- max(pilot_size, 2^20 %/% ncol(x))
  repeat {
    rows <- which(passes(x))
    if (length(rows) > 0) {
      return(x[rep_len(rows, 12), , drop = FALSE])
    }
    if (nrow(x) >= most) no_weight(nrow(x), proposal$argument)
    x <- probe_draws(proposal, min(most, 64 * nrow(x)))
  }
}

no_weight <- function(n, name) {
  abort(
    "no_weight", "The target is zero at all of {show_count(n)} draws from `{name}`.",
    "Move the proposal to where the target lies. If that underflows, use logs and `log = TRUE`."
  )
}
