# Truncation of the built-in families, where their form gives a short cut.

family_truncate <- function(spec, lower, upper) {
  if (!is_built_in(spec)) {
    return(truncate_any(spec, lower, upper))
  }
  if (spec$dim > 1) {
    return(truncate_each(spec, family_margins(spec), lower, upper))
  }
  p <- spec$parameters
  if (spec$family == "unif") {
    return(with_share(mc_dist("unif", lower, upper), log((upper - lower) / (p$max - p$min))))
  }
  node <- switch(spec$family,
    norm = if (p$sd > 0) family_source("truncnorm", c(lower, upper, p$mean, p$sd)),
    exp = shifted_exponential(p$rate, lower, upper)
  )
  part <- truncate_any(spec, lower, upper, node)
  if (!is.null(node) && !is.null(part)) part$method <- "built-in generator"
  part
}

# An exponential has no memory: beyond `lower` it is itself, shifted.
shifted_exponential <- function(rate, lower, upper) {
  program(0, function(none) {
    if (upper == Inf) {
      return(family_draws(none, "exp", rate) + lower)
    }
    u <- family_draws(none, "unif", c(0, 1))
    clamp(lower - log1p(u * expm1(-rate * (upper - lower))) / rate, -Inf, upper)
  })
}

family_margins <- function(spec) {
  lapply(seq_len(spec$dim), function(j) {
    parameters <- lapply(spec$parameters, function(values) rep_len(values, spec$dim)[[j]])
    sampler_spec(native_dist(spec$family, parameters))
  })
}

joint_truncate <- function(spec, lower, upper) {
  if (is.null(spec[["margins"]]) || spec$dim == 1) {
    return(truncate_any(spec, lower, upper))
  }
  truncate_each(spec, rep(spec$margins, spec$times), lower, upper)
}

# Independent `margins` stay so in a box.
truncate_each <- function(spec, margins, lower, upper) {
  owner <- rep(seq_along(margins), vapply(margins, `[[`, 0L, "dim"))
  margins <- Map(truncation, margins, split(lower, owner), split(upper, owner))
  if (!any_null(margins)) {
    node <- program(0, function(none) draw_each(margins, none))
    log_share <- sum(vapply(margins, `[[`, 0, "log_share"))
    truncated_spec(
      spec, lower, upper, "each part truncated on its own", node, log_share,
      margins = margins, times = 1, weights = product_weights(margins)
    )
  }
}

family_from_uniforms <- function(spec) {
  margins <- if (is_built_in(spec)) family_margins(spec)
  across_margins(list(margins = margins, times = 1), quantile_node)
}
