# Proposals that buffon builds from the modes of a target.

# As src/survey/mixture.c has them.
least_mixture_share <- 0.02
defensive_share <- 0.1
defensive_scale <- 1.5

# The spec of a mixture with a t at each of `modes`, as the survey gives them. `scale` widens
# them all, and none has less than the least share of its weight in an equal mixture.
t_mixture_proposal <- function(modes, df, scale = 1) {
  t_at <- function(mode) sampler_spec(mvt_sampler(mode$x, scale^2 * mode$covariance, df))
  components <- lapply(modes, t_at)
  if (length(components) == 1) {
    return(components[[1]])
  }
  mass <- vapply(modes, `[[`, 0, "log_mass")
  weights <- pmax(mass - log_sum(mass), log(least_mixture_share / length(mass)))
  mixture <- sampler_spec(mixture_sampler(components, weights))
  replace(mixture, "label", paste("a mixture of", length(modes), "t distributions"))
}

built_mixture <- function(specs, log_shares) {
  mixture <- sampler_spec(mixture_sampler(specs, log_shares))
  replace(mixture, "label", "a fitted mixture with a defensive part")
}

# The spec of a proposal for weighing a surveyed target: the `fit` of fit_mixture(), with wide
# Cauchy components that keep the weights bounded (Hesterberg 1995).
fitted_proposal <- function(target, fit) {
  parts <- list(
    t_mixture_proposal(fit$modes, fit$df), t_mixture_proposal(fit$modes, 1, defensive_scale)
  )
  spec <- built_mixture(parts, log(c(1 - defensive_share, defensive_share)))
  untransformed_proposal(spec, target$survey$transform)
}

# A proposal in the coordinates of a power transform, as one in the target's own.
untransformed_proposal <- function(spec, transform) {
  if (is.null(transform)) {
    return(spec)
  }
  log_density <- log_density_node(spec)
  sampler_spec(new_sampler(
    "flattened", paste(proposal_name(spec), "behind a power transform"), spec$method,
    in_series(spec$node, transform$forward),
    log_density = program(spec$dim, function(x) {
      call_node(log_density, call_node(transform$inverse, x)) - call_node(transform$log_jacobian, x)
    })
  ))
}

# Independent coordinates have heavy tails along the axes, which no multivariate t has.
independent_proposals <- function(target) {
  mode <- target$survey$modes[[1]]
  cauchy <- native_dist("cauchy", list(location = mode$x, scale = sqrt(diag(mode$covariance))))
  bounded <- all(is.finite(target$upper - target$lower))
  uniform <- if (bounded) native_dist("unif", list(min = target$lower, max = target$upper))
  lapply(c(cauchy, uniform), function(sampler) as_proposal(sampler_spec(sampler)))
}

most_proposal_searches <- 5

# A candidate is not searched unless it may lower the bound by this much.
least_bound_gain <- 0.1

# The proposal with the lowest bound, as list(spec, peak). The points seen so far flatter a
# candidate, so each that may still win gets a search of its own.
best_proposal <- function(target) {
  fitted <- bounding_mixtures(target)
  independent <- lapply(independent_proposals(target), function(spec) {
    list(spec = spec, log_bound = max(finite_logs(fitted$log_f - proposal_logs(spec, fitted$x))))
  })
  best <- NULL
  searches <- 0
  for (candidate in append(fitted$fits, independent, after = 1)) {
    bounded <- isFALSE(best$peak$unbounded)
    if (bounded && candidate$log_bound > best$peak$log_f - least_bound_gain) next
    spec <- candidate$spec %||%
      as_proposal(t_mixture_proposal(candidate$modes, candidate$df, candidate$scale))
    draws <- probe_draws(spec, 500L)
    peak <- ratio_peak(target, spec$log_g, draws, fitted$x, bound_climbs(spec$dim))
    if (!bounded || (!peak$unbounded && peak$log_f < best$peak$log_f)) {
      best <- list(spec = spec, peak = peak)
    }
    searches <- searches + 1
    if (searches == most_proposal_searches) break
  }
  best
}

# A fitted ratio has many peaks of about the same height, and the search climbs only a few.
fitted_bound_margin <- 0.02

# A proposal that crowds a pole, or a climb that stops short of one, gives a huge but finite bound.
# So below this acceptance rate the density itself is searched for a pole.
suspect_acceptance <- 0.01

built_rejection <- function(target, bound) {
  target$table <- target_table(target)
  best <- best_proposal(transformed_target(target))
  peak <- best$peak
  other_ways <- c(if (target$dim > 1) posterior_hint, importance_hint)
  transform <- target$survey$transform
  if (!is.null(transform)) peak$x <- c(evaluate_node(transform$forward, peak$x))
  if (is.null(transform) && target$survey$log_mass - peak$log_f < log(suspect_acceptance)) {
    top <- density_peak(target)
    if (top$unbounded) peak <- top
  }
  if (!peak$unbounded) {
    proposal <- as_proposal(untransformed_proposal(best$spec, transform))
    peak$log_f <- peak$log_f + fitted_bound_margin * (target$dim > 1)
    method <- paste("rejection from a fitted proposal,", proposal_name(proposal))
    return(rejection_sampler(
      target, proposal, NULL, bound, peak, method, least_built_acceptance, other_ways
    ))
  }
  if (is.null(target$table)) {
    no_finite_bound(peak, hint = c(
      "The density has a pole or very heavy tails. Give `mc_rejection()` a proposal with the same.",
      "If the pole is at an edge, give that as `lower` or `upper`.", other_ways
    ))
  }
  peak <- list(x = target$survey$modes[[1]]$x, log_f = target$table$log_constant, unbounded = FALSE)
  proposal <- as_proposal(target$table)
  rejection_sampler(target, proposal, NULL, bound, peak, "rejection from an inversion table")
}

proposal_name <- function(spec) {
  switch(spec$kind,
    elliptical = paste0("t with df = ", spec$df),
    family = if (spec$family == "unif") "uniform" else "Cauchy",
    spec$label
  )
}
