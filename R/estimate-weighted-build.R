# Builds a proposal for importance sampling. Its base follows the target. For an output that is
# large only where the base seldom goes, further components follow |f| times the target.

is_own_base <- function(target) {
  !is.null(target$spec) && (has_atoms(target$spec) || is_whole_law(target))
}

surveyed_for_base <- function(target) {
  if (is_own_base(target)) {
    return(surveyed_for(target, as_weighing(target$spec, "target")))
  }
  check_survey(survey(within_own_range(target)))
}

base_proposal <- function(target) {
  base <- if (is_own_base(target)) target$spec else target_table(target) %||% fitted_base(target)
  base$names <- target$names
  base
}

# Over the dimension, this is the share of independent Cauchy coordinates, which serve a heavy tail
# along one axis, as a scale parameter often has. In many dimensions their draws are mostly wasted.
independent_share <- 0.4

fitted_base <- function(target) {
  fit <- fit_mixture(target)
  target$survey$modes <- fit$modes
  axes <- untransformed_proposal(independent_proposals(target)[[1]], target$survey$transform)
  share <- independent_share / max(2, target$dim)
  fitted <- fitted_ts(target, fit)
  if (target$dim > 1 && !isTRUE(fitted$spread < good_base_spread)) {
    histograms <- chain_histograms(target)
    if (!is.null(histograms)) fitted <- shared_draws(fitted, histograms)
  }
  built_mixture(list(fitted, axes), log(c(1 - share, share)))
}

# A mixture at the modes has failed if its draws are worth less than half their number.
good_base_spread <- 1

chain_draws <- 4000L

# A hierarchical model's mass lies far from its mode, and Markov chains find where. They need not
# have mixed well, since the weights correct them.
chain_histograms <- function(target) {
  box <- within_own_range(target)[c("lower", "upper", "dim")]
  node <- program(target$dim, function(x) unguarded_logs(target, x))
  # The survey's points may all be in the neck of a funnel, which a chain is slow to leave.
  starts <- rbind(target$start, target$evaluator$points, typical_points(target$survey))
  inside <- colSums(t(starts) <= box$lower | t(starts) >= box$upper) == 0
  start <- starts[which.max(inside & is.finite(target_logs(target, starts))), ]
  model <- c(chain_model(node, box$lower, box$upper), list(start = start))
  if (model$compiled) model$gradient <- gradient_node(model$value)
  state <- list(model = model, key = fixed_key(), iterations = chain_draws / 4L)
  warm <- searching(.Call(C_warm_up, c(state, list(start = start, count = 4L, temper = FALSE))))
  if (!is.null(warm)) {
    draws <- searching(.Call(C_run_chains, c(state, warm)))$draws
    whitened_proposal(matrix(draws, chain_draws), function(x) call_node(node, x), box)
  }
}

# The base serves an output if that leaves this share of the weights' own effective sample size.
well_served <- 0.1

# Draws that judge this. An output at the limit rests on a hundred or two.
judging_draws <- 2000L

# Each costs a survey and a fit, and takes a share of the draws.
most_focused_outputs <- 12

focused_proposal <- function(base, target, f, ratio) {
  if (!can_focus(target, base)) {
    return(base)
  }
  x <- probe_draws(base, judging_draws)
  log_weights <- finite_logs(target_logs(target, x) - proposal_logs(base, x))
  alive <- x[log_weights > -Inf, , drop = FALSE]
  log_weights <- log_weights[log_weights > -Inf]
  logs <- finite_logs(log(abs(target_values(f, alive))) + log_weights)
  effective <- function(logs) max(0, exp(2 * log_sum(logs) - log_sum(2 * logs)), na.rm = TRUE)
  served <- apply(logs, 2, effective) / max(1, effective(log_weights))
  needy <- first_of(order(served)[seq_len(sum(served < well_served))], most_focused_outputs)
  has_scores <- length(needy) > 0 && target$dim > 1 && !isTRUE(f$evaluator$random)
  space <- if (has_scores) target_scores(target, alive, log_weights)
  parts <- without_nulls(lapply(needy, function(j) {
    output_proposal(target, f, j, space, alive[which.max(logs[, j]), ], mean(logs[, j] > -Inf))
  }))
  if (length(parts) == 0) {
    return(base)
  }
  kept <- if (ratio || length(parts) < length(served)) 0.5 else defensive_share
  shares <- c(kept, rep((1 - kept) / length(parts), length(parts)))
  built_mixture(c(list(base), parts), log(shares))
}

# Tempering goes on where there are too many dimensions for a survey.
can_focus <- function(target, base) {
  wide <- target$dim > most_survey_dimensions && target$dim <= most_built_dimensions
  continuous <- !has_atoms(base) && !isTRUE(target$evaluator$random)
  base$normalised && (!is.null(target$survey) || (wide && continuous))
}

# In this many, the search and the fit take most of a minute.
most_built_dimensions <- 1000

# The target's normal scores, with its `box` and the scores of a `sample` from it; or NULL.
target_scores <- function(target, x, log_weights) {
  x <- typical_points(list(x = x, log_f = log_weights, log_volume = 0), particle_count)
  box <- within_own_range(target)[c("lower", "upper", "dim")]
  scores <- (if (is_own_base(target)) normal_scores(target$spec)) %||% rough_scores(x, box)
  if (!is.null(scores)) c(scores, list(box = box, sample = scores_at(scores, x)))
}

# The spread of weights is their standard deviation over their mean. Histograms with a good one need
# no help, and a poor one would take over a million draws to reach 1%.
good_spread <- 2
poor_spread <- 6

# In more, a thousand particles or a fitter's draws are too few for a full covariance.
most_shaped_dimensions <- 40

# The proposal for the target times the size of one output. It has histograms in the target's
# scores, which suit an event, or t's at the modes, which suit a narrow peak or a slanted ridge, or
# both. `heaviest` is a draw of the base, and f is not zero at a share `hits` of them.
output_proposal <- function(target, f, output, space, heaviest, hits) {
  size <- output_size(target, f, output)
  is_event <- !is.null(space) && hits < 0.5
  z <- if (is_event) event_particles(space, target, size, excess_nodes(f, output), space$sample)
  if (is.null(target$survey)) {
    return(output_histograms(target, size, space, if (is_event) z else space$sample))
  }
  histograms <- output_histograms(target, size, space, z)
  if (needs_no_ts(histograms, space)) {
    return(histograms)
  }
  hints <- if (!is.null(z)) evaluate_node(space$forward, z[seq(1, nrow(z), 200), ])
  surveyed_proposal(target, size, space, histograms, rbind(heaviest, hints))
}

# Rough scores may have the wrong tails, which the t's then make up for.
needs_no_ts <- function(histograms, space) {
  !is.null(histograms) &&
    (histograms$dim > most_shaped_dimensions || (space$exact && histograms$spread < good_spread))
}

surveyed_proposal <- function(target, size, space, histograms, hints) {
  product <- surveyed_product(target, size, hints)
  if (is.null(product)) {
    return(histograms)
  }
  if (is.null(histograms) && !is.null(space)) {
    z <- scores_at(space, typical_points(product$survey, particle_count))
    histograms <- output_histograms(target, size, space, z)
  }
  if (product$whole) surveyed_table(product$survey) else with_fitted_ts(histograms, product)
}

# From particles `z` in the target's scores. If they fill a thin, slanted region, scores of their
# own do better.
output_histograms <- function(target, size, space, z) {
  if (NROW(z) < 2) {
    return(NULL)
  }
  log_ratio <- function(x) log(size(x)) + log_tilt(space, target, x)
  first <- product_proposal(space, log_ratio, z, space$box)
  if (isTRUE(first$spread < poor_spread) || target$dim > most_shaped_dimensions) {
    return(first)
  }
  log_f <- function(x) log(size(x)) + unguarded_logs(target, x)
  second <- whitened_proposal(evaluate_node(space$forward, z), log_f, space$box)
  if (is.null(first) || is.null(second)) first %||% second else shared_draws(first, second)
}

# A function of a traced point. `f` need not be defined where the target is as good as zero.
output_size <- function(target, f, output) {
  points <- if (is.null(target$survey)) f$evaluator$points else typical_points(target$survey, 1L)
  faintest <- max(target_logs(target, points)) - max(weightless, 10 * target$dim)
  function(x) {
    alive <- unguarded_logs(target, x) > faintest
    abs(call_where(f$evaluator$node, x, alive, 0, f$evaluator$points[1, ])[output])
  }
}

# NULL if the product is zero wherever the survey looks, or has no finite integral.
surveyed_product <- function(target, size, hints) {
  node <- program(target$dim, function(x) {
    value <- size(x)
    operate("ifelse", value > 0, unguarded_logs(target, x) + log(value), -Inf)
  })
  product <- node_target(node, target$survey, "f", rbind(hints, target$start), isTRUE(target$whole))
  product <- survey(c(product, list(exponents = target$survey$exponents)))
  if (product$survey$found && !any(product$survey$fault$cause == c("tail", "pole"))) product
}

surveyed_table <- function(seen) {
  logs <- seen$log_f + seen$log_volume
  kept <- logs > max(logs) + log(dead_fraction)
  sampler_spec(mc_discrete(logs[kept], seen$x[kept], log = TRUE))
}

# As src/survey/mixture.c has it.
fitter_draws <- 4000

fitted_ts <- function(target, fit = fit_mixture(target)) {
  spread <- fit$error * sqrt(fitter_draws)
  c(fitted_proposal(target, fit), list(log_mass = fit$log_mass, spread = spread))
}

with_fitted_ts <- function(histograms, product) {
  if (is.null(histograms)) fitted_ts(product) else shared_draws(fitted_ts(product), histograms)
}

# Two proposals share the draws by their precision, in which mass that one has missed counts as
# error. But each covers what the other leaves thin, too far out for a pilot to show.
least_family_share <- 0.2

shared_draws <- function(first, second) {
  log_masses <- c(first$log_mass, second$log_mass)
  spreads <- c(first$spread, second$spread)
  certain <- max(log_masses + log1p(-pmin(1, 3 * spreads / sqrt(fitter_draws))))
  variances <- spreads^2 + fitter_draws * pmin(0, expm1(log_masses - certain))^2
  share <- variances[2] / sum(variances)
  share <- min(max(share, least_family_share, na.rm = TRUE), 1 - least_family_share)
  mixture <- built_mixture(list(first, second), log(c(share, 1 - share)))
  best <- if (share > 0.5) first else second
  c(mixture, best[c("log_mass", "spread")])
}
