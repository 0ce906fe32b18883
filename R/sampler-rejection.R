#' Rejection sampling
#'
#' Makes a sampler for `density` from a `proposal` that you can already draw from. Use it when you
#' know a good proposal, when the target is discrete, or to show the method. Neither density needs
#' its constant, and buffon finds the bound and the proposal if you leave them out.
#'
#' @section Choosing a proposal:
#' It must reach all of the target, with tails as heavy and a pole wherever the target has one. The
#' closer it follows the target, the more is accepted. Where you set no limit and the function is no
#' density without one, like `2 * x`, it is taken to stop where the proposal does.
#'
#' @section Method:
#' It draws `x` from `proposal`, and keeps it with probability `density(x) / (bound * proposal
#' density(x))`.
#'
#' With `bound = NULL`, the bound is found by climbing from the highest ratios in a pilot run and in
#' a search over all scales. With `"empirical"`, it is the highest ratio among the proposals so far
#' (Caffo, Booth and Davison 2002), and the draws are exact in the limit. If a proposal passes
#' either, that call's whole sample is drawn again under a higher bound. The sampler itself does not
#' change.
#'
#' With `proposal = NULL`, buffon tries a mixture of t distributions at the modes, independent
#' Cauchy coordinates and a uniform, after flattening any pole on a limit. In one dimension its last
#' resort is a table from [mc_inversion()].
#'
#' @section When it refuses:
#' * Every proposal is checked against the bound, to one part in a million. One that passes a bound
#'   that you gave is an error of class `buffon_error_bound`, with the `point` and the `ratio`. So
#'   is one that passes any bound inside another sampler or an estimator.
#' * There is no bound if the ratio has a pole, or is still growing where the densities underflow
#'   (`buffon_error_unbounded`).
#' * The proposal may not miss more than 1e-9 of the mass (`buffon_error_support`). This is checked
#'   in up to 100 dimensions, or in one if it is discrete.
#' * The acceptance rate must be at least 1e-8 (`buffon_error_no_acceptance`).
#'
#' @param density A function: the target's density, or its mass function if `proposal` is discrete.
#' @param proposal A sampler that has a density, or `NULL` to have one built.
#' @param bound A number, at least the highest value of density / proposal density (its log if
#'   `log = TRUE`); `NULL` to have it found; or `"empirical"`.
#' @param ... Further arguments for `density`.
#' @param lower,upper Numeric vectors: the target is zero outside this box. A single value serves
#'   every coordinate.
#' @param log `TRUE` if `density` returns logs.
#' @param start `NULL`, or hints of where the mass lies: a point, or a matrix with a point a row.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: see [mc_compile()].
#' @return A sampler: see [mc_draw()]. Its `summary()` has the `bound`, the `acceptance` rate and
#'   the `constant`, which is the integral of `density`. Logs, and values beyond the range of
#'   doubles, also appear as `log.bound` and `log.constant`.
#'
#'   In one dimension the constant comes from quadrature or a sum, and [mc_density()], [mc_cdf()]
#'   and [mc_quantile()] work. In several it comes from the pilot, has a `constant.std.error`, and
#'   takes the proposal's density to be normalised.
#' @references Caffo, B. S., Booth, J. G. and Davison, A. C. (2002). Empirical supremum rejection
#'   sampling. *Biometrika* 89, 745-754.
#'
#'   Devroye, L. (1986). *Non-Uniform Random Variate Generation*. Springer.
#' @seealso [mc_trials()] for the rejected proposals too.
#' @examples
#' rquartic <- mc_rejection(function(x) sqrt(2) / pi / (1 + x^4), mc_dist("cauchy"))
#' rquartic
#' rquartic(3)
#'
#' # The acceptance rate is the constant over the bound
#' mc_rejection(function(x) x^2 * exp(-x), mc_dist("exp"), bound = 1, lower = 0, upper = 1)
#'
#' # A discrete target
#' mc_rejection(function(k) dpois(k, 3), mc_dist("geom", 0.25))(10)
#' @export
mc_rejection <- function(density, proposal = NULL, bound = NULL, ..., lower = -Inf, upper = Inf,
                         log = FALSE, start = NULL, vectorized = NULL) {
  label <- paste("density", label_of(substitute(density)))
  density <- as_density_function(density)
  bound <- check_bound(bound, check_flag(log, "log"), proposal)
  if (is.null(proposal)) {
    target <- density_target(
      density, lower, upper, list(...), start,
      log = log, vectorized = vectorized, label = label
    )
    return(built_rejection(check_survey(survey(checked_scale(target))), bound))
  }
  proposal <- as_proposal(check_numeric_draws(sampler_spec(proposal, "proposal"), "proposal"))
  box <- proposal_box(proposal, lower, upper)
  draws <- pilot_draws(proposal)
  target <- new_target(
    density, box, list(...), "density",
    log = log, start = start, vectorized = vectorized, parts = proposal[["parts"]], label = label,
    probes = draws[first_of(which(in_box(draws, box)), 12), , drop = FALSE]
  )
  target <- covered_target(checked_scale(target, proposal), proposal, draws)
  target$table <- exact_table(target, proposal)
  rejection_sampler(target, proposal, draws, bound)
}

check_bound <- function(bound, log, proposal) {
  if (is.null(bound) || identical(bound, "empirical")) {
    return(list(origin = bound %||% "found", in_logs = log))
  }
  must <- paste(if (log) "a finite" else "a positive", "number, `NULL` or \"empirical\"")
  bound <- check_number(bound, "bound", must, function(x) is.finite(x) && (log || x > 0))
  if (is.null(proposal)) {
    abort("argument", "`bound` means nothing without a `proposal`.", "Give both, or neither.")
  }
  list(origin = "given", in_logs = log, log = if (log) bound else log(bound), value = bound)
}

proposal_box <- function(proposal, lower, upper) {
  box <- check_limits(lower, upper, proposal$dim)
  if (box$dim != proposal$dim) {
    abort(
      "dimension", "The limits have {box$dim} coordinates but `proposal` has {proposal$dim}.",
      "Give a proposal that draws whole points, such as `mc_dist(\"mvt\", ...)`."
    )
  }
  box$names <- box$names %||% proposal$names
  box
}

# The spec with `log_g`, the node of its log density, which takes a while to make.
as_proposal <- function(spec, argument = "proposal") {
  spec$log_g <- required(log_density_node(spec), "density", spec, argument)
  spec
}

pilot_draws <- function(proposal) {
  probe_draws(proposal, max(200, min(4096, floor(2e5 / proposal$dim))))
}

exact_table <- function(target, proposal) {
  seen <- target$survey
  if (target$dim > 1 || is.null(seen)) {
    return(NULL)
  }
  if (!target$lattice) {
    # A fault may lie where a generator of unknown support never goes.
    harmless <- support_is_unknown(proposal) || identical(seen$fault$cause, "underflow")
    if (!is.null(seen$fault) && !harmless) check_survey(target)
    return(target_table(target))
  }
  alive <- which(log_shares(seen) > -50 & proposal_logs(proposal, seen$x) > -Inf)
  # The sum is exact if each point that has mass stands for itself alone.
  if (length(alive) > 0 && all(seen$log_volume[alive] == 0)) {
    table <- sampler_spec(discrete_sampler(seen$log_f[alive], seen$x[alive]))
    replace(table, "log_constant", log_sum(seen$log_f[alive]))
  }
}

# The node of density / proposal, or of its log.
density_ratio_node <- function(target, proposal, log) {
  program(target$dim, function(x) {
    x <- off_the_poles(x, proposal)
    value <- target_at(target, x, log, proposal)
    if (log) value - call_node(proposal$log_g, x) else over_density(value, proposal$log_g, x)
  })
}

# A draw can round to the very end of its range. If both densities are infinite there, the ratio is
# read just inside.
off_the_poles <- function(x, proposal) {
  ends <- c(proposal$lower, proposal$upper)
  if (proposal$dim > 1 || proposal$discrete || !any(is.finite(ends))) {
    return(x)
  }
  pole <- is.finite(ends)
  pole[pole] <- proposal_logs(proposal, ends[pole]) %in% Inf
  inside <- ends + c(1, -1) * pmax(abs(ends) * 2^-52, 1e-300)
  if (pole[1]) x <- operate("pmax", x, inside[1])
  if (pole[2]) x <- operate("pmin", x, inside[2])
  x
}

# Logs are slower, so they are used only where a value may be out of range or comes as a log.
needs_logs <- function(target, proposal, bound) {
  target$evaluator$log || target$dim > 1 || !is_built_in(proposal) || abs(bound$log) > 500
}

# The method itself: keep x where u M <= f(x) / g(x).
rejection_attempt <- function(target, proposal, bound) {
  log <- needs_logs(target, proposal, bound)
  ratio <- bound_guard(density_ratio_node(target, proposal, log), log, bound)
  program(0, function(none) {
    x <- call_node(proposal$node, none)
    height <- if (log) {
      bound$log - family_draws(none, "exp", 1)
    } else {
      family_draws(none, "unif", c(0, exp(bound$log)))
    }
    join(x, height, call_node(ratio, x))
  })
}

low_acceptance_hint <- paste(
  "The proposal may seldom go where `density` has its mass, `bound` may be far too high,",
  "or `density` may underflow and need `log = TRUE`."
)

rejection_sampler <- function(target, proposal, draws, bound, peak = NULL, method = NULL,
                              least = least_acceptance, hint = low_acceptance_hint) {
  pilot <- pilot_ratios(target, proposal)
  bound <- settled_bound(bound, pilot, peak %||% searched_peak(target, proposal, draws, bound))
  mean <- sharpened(pilot, target$table$log_constant)
  if (!is.null(target$table) && mean$error > 0 && has_true_density(proposal)) {
    # They disagree, so the lower of the two has missed some mass.
    exact <- table_constant(target)
    if (mean$log > exact$log) target$table <- NULL else mean <- exact
  }
  constant <- table_constant(target)
  if (is.null(constant) && proposal$normalised) constant <- mean
  rate <- replace(mean, "log", if (bound$log > -Inf) mean$log - bound$log else -Inf)
  attempt <- rejection_attempt(target, proposal, replace(bound, "log", max(bound$log, -1e300)))
  acceptance <- check_acceptance(rate, attempt, hint, least)
  if (support_is_unknown(proposal)) check_reached(target, draws, acceptance)
  accepting_sampler(
    "rejection", method %||% paste("rejection from", proposal$label), target, attempt, acceptance,
    constant,
    discrete = isTRUE(target$lattice), whole = proposal$whole, parts = list(proposal),
    facts = bound_facts(bound), proposal = proposal, bound = bound
  )
}

bound_facts <- function(bound) {
  list(
    bound = bound$value %||% if (bound$in_logs) bound$log else exp(bound$log),
    log.bound = if (bound$in_logs || abs(bound$log) > 700) bound$log
  )
}

has_true_density <- function(proposal) proposal$normalised && !support_is_unknown(proposal)

# The mean and the peak of the ratio over a pilot run, which can be short if a table gives the mean.
pilot_ratios <- function(target, proposal) {
  ratio <- guard_node(density_ratio_node(target, proposal, TRUE), "bound", -Inf, Inf)
  pilot_weights(effort = if (is.null(target$table)) 1 else 0.02, program(0, function(none) {
    x <- call_node(proposal$node, none)
    join(x, call_node(ratio, x))
  }))
}

# The peak that a search finds, or NULL where a search would mean nothing or take too long. A given
# bound only has to hold where the target has mass.
searched_peak <- function(target, proposal, draws, bound) {
  unknown <- support_is_unknown(proposal)
  widest <- if (bound$origin == "found") 2000 else if (unknown) 1 else 10
  if (target$dim > widest || (isTRUE(target$lattice) && is.null(target$survey))) {
    return(NULL)
  }
  points <- rbind(target$survey$x, target$start)
  climbs <- bound_climbs(target$dim)
  if (bound$origin == "given") {
    with_mass <- if (is_proper(target)) which(log_shares(target$survey) > log(dead_fraction))
    points <- points[with_mass, , drop = FALSE]
    climbs <- 0
  }
  ratio_peak(target, proposal$log_g, draws, points, climbs, if (unknown) reach_of(draws, target))
}

settled_bound <- function(bound, drawn, searched) {
  highest <- if (isTRUE(searched$log_f > drawn$log_f)) searched else drawn
  if (bound$origin == "given") {
    for (peak in list(drawn, highest)) {
      excess <- peak$log_f - bound$log
      if (excess > bound_slack(bound$log)) bound_exceeded(bound, peak$log_f, peak$x)
    }
    return(bound)
  }
  if (isTRUE(searched$unbounded)) no_finite_bound(searched)
  if (drawn$log_f == Inf) no_finite_bound(drawn)
  empirical <- bound$origin == "empirical" && drawn$log_f > -Inf
  bound$log <- if (empirical) drawn$log_f else highest$log_f + 1e-10
  bound
}

with_bound <- function(spec, log_bound) {
  rate <- list(log = log(spec$node$acceptance) + spec$bound$log - log_bound)
  spec$bound$log <- log_bound
  attempt <- rejection_attempt(spec$target, spec$proposal, spec$bound)
  hint <- "A proposal passed the bound by far. Use a proposal that follows `density` more closely."
  spec$node <- rejection_node(attempt, check_acceptance(rate, attempt, hint))
  spec
}

# Each try uses the same key, so the proposals that raised the bound stay in the sample's history.
rejection_draw <- function(spec, n) {
  key <- if (n > 0) new_key()
  with_raised_bound(spec, function(spec) draw_spec(spec, n, key))
}
