# A multivariate normal or t in a box. src/sample/tilting.h has the method.

most_tilted <- 500 # limited coordinates; a t's set-up then takes seconds

# Past this the table of a t's scale is lost in rounding, and the t is a normal to seven digits.
most_tilted_df <- 1e10

# A limit this many standard deviations out would overflow, and excludes nothing.
farthest_limit <- 1e150

elliptical_truncate <- function(spec, lower, upper) {
  law <- spec$law
  fixed <- .colSums(law$upper != 0, nrow(law$upper), spec$dim)[order(law$order)] == 0
  if (any(fixed & (law$mean < lower | law$mean > upper))) {
    return(NULL)
  }
  from <- replace(lower, fixed | law$mean - lower > farthest_limit * law$sd, -Inf)
  to <- replace(upper, fixed | upper - law$mean > farthest_limit * law$sd, Inf)
  limited <- which(from > -Inf | to < Inf)
  if (length(limited) == 0) {
    return(truncation(spec, from, to))
  }
  part <- if (spec$df == Inf) truncate_uncorrelated(spec, lower, upper, limited)
  if (spec$dim > 1 && length(limited) <= most_tilted) {
    part <- part %||% truncate_by_tilting(spec, from, to, limited)
  }
  part %||% truncate_any(spec, lower, upper)
}

# Uncorrelated normals are drawn from their truncated margins, and the others moved along their
# regressions. NULL unless all that are limited are uncorrelated.
truncate_uncorrelated <- function(spec, lower, upper, limited) {
  law <- spec$law
  slopes <- .Call(C_regress_on_uncorrelated, law, list(given = limited))
  if (is.null(slopes)) {
    return(NULL)
  }
  margins <- lapply(limited, function(j) {
    truncation(sampler_spec(mc_dist("norm", law$mean[j], law$sd[j])), lower[j], upper[j])
  })
  shares <- vapply(margins, `[[`, 0, "log_share")
  rarest <- order(shares)
  met <- limited[rarest]
  node <- program(0, function(none) {
    x <- call_node(spec$node, none)
    drawn <- draw_each(margins[rarest], none)
    moved <- x + call_node(linear_node(slopes[rarest, , drop = FALSE]), drawn - x[met])
    join(moved, drawn)[replace(seq_len(spec$dim), met, spec$dim + seq_along(met))]
  })
  truncated_spec(spec, lower, upper, "truncated margins, regression", node, sum(shares))
}

# NULL if the box is out of the method's reach.
truncate_by_tilting <- function(spec, lower, upper, limited) {
  law <- spec$law
  df <- if (spec$df > most_tilted_df) Inf else spec$df
  box <- list(lower = lower - law$mean, upper = upper - law$mean)
  request <- list(root = covariance_root(law), rank = nrow(law$upper), dim = spec$dim, df = df)
  tilting <- .Call(C_minimax_tilting, c(request, box))
  if (!is.finite(tilting$log_bound)) {
    return(NULL)
  }
  proposal <- tilted_proposal(tilting, if (df < Inf) tilted_scale(tilting, df))
  weight <- proposal$node$outputs
  source <- in_series(family_source("unif", c(0, 1), proposal$node$inputs), proposal$node)
  rate <- min(1, exp(pilot_weights(source, effort = 0)$log))
  if (rate < least_built_acceptance) {
    return(NULL)
  }
  attempt <- program(0, function(none) {
    tried <- call_node(source, none)
    join(tried[-weight], -family_draws(none, "exp", 1), tried[weight])
  })
  node <- from_tilted(rejection_node(attempt, rate), tilting$root, law$mean, lower, upper, df < Inf)
  beyond <- stats::pt(c(box$lower, -box$upper) / law$sd, df)
  log_mass <- if (length(limited) == 1) t_margin_share(spec, lower, upper, limited) else NA_real_
  method <- "minimax tilting"
  weights <- box_weights(proposal$node, proposal$log_bound, rate, method, beyond = beyond)
  truncated_spec(spec, lower, upper, method, node, log_mass, acceptance = rate, weights = weights)
}

t_margin_share <- function(spec, lower, upper, j) {
  limits <- (c(lower[j], upper[j]) - spec$law$mean[j]) / spec$law$sd[j]
  tail_window(sampler_spec(mc_dist("t", spec$df)), limits[1], limits[2])$log_share %||% NA_real_
}

# The `node` from uniforms to z, a t's scale, and the log of the weight over its bound.
tilted_proposal <- function(tilting, scale) {
  steps <- length(tilting$tilt)
  box <- tilting[c("factor", "lower", "upper", "tilt")]
  tilted <- new_node("tilted", steps + 1L, steps + 1L, box = box)
  node <- program(steps + !is.null(scale), function(u) {
    s <- if (!is.null(scale)) call_node(scale$quantile, u[1])
    tried <- call_node(tilted, if (is.null(s)) join(1, u) else join(s, u[-1]))
    tangent <- if (is.null(s)) 0 else tilting$slope * (s / tilting$scale - 1)
    join(tried[seq_len(steps)], s, tried[steps + 1] - (tilting$log_bound + tangent))
  })
  list(node = node, log_bound = tilting$log_bound + (scale$log_constant %||% 0))
}

# A t's scale is proposed from its own density times the bound at that scale, which is tabulated
# over the log of the scale, standardised.
tilted_scale <- function(tilting, df) {
  spread <- 1 / sqrt(max(df, 1))
  square <- tilting$scale^2
  log_density <- program(1, function(w) {
    excess <- expm1(spread * w)
    df * spread * w + excess * (tilting$slope - df * square * (1 + excess / 2))
  })
  table <- table_of_target(node_target(log_density, list(lower = -Inf, upper = Inf), "scale", 0))
  at_centre <- stats::dgamma(square, df / 2, df / 2, log = TRUE) + log(2 * square * spread)
  list(
    quantile = program(1, function(u) {
      clamp(tilting$scale * exp(spread * call_node(quantile_node(table), u)), 1e-300, Inf)
    }),
    log_constant = at_centre + table$log_share
  )
}

# Coordinates from accepted draws of z, and of the scale if they are `scaled`. Those with no limit
# need more normals, and the last step's rounding must not pass a limit.
from_tilted <- function(accepted, root, mean, lower, upper, scaled) {
  steps <- accepted$outputs - scaled
  program(0, function(none) {
    drawn <- call_node(accepted, none)
    free <- nrow(root) - steps
    z <- drawn[seq_len(steps)]
    if (free > 0) z <- join(z, family_draws(none, "norm", c(0, 1), free))
    x <- call_node(linear_node(root, if (scaled) 0 else mean), z)
    if (scaled) x <- x / drawn[steps + 1] + mean
    operate("pmin", operate("pmax", x, lower), upper)
  })
}
