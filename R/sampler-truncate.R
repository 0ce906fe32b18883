#' A sampler restricted to a range
#'
#' Gives the law of a sampler's draws on condition that they lie between the limits. It does not
#' wait for draws to land there, so a tail of probability 1e-1000 is as quick as the centre.
#'
#' @section Method:
#' | Sampler | Method |
#' |---|---|
#' | normal | the generator of [mc_rtruncnorm()] |
#' | exponential, uniform | a change of parameters |
#' | multivariate normal or t | minimax tilting, which is exact, for up to 500 limited coordinates |
#' | a table, or a law on the integers | a new table, of the values that are left |
#' | independent coordinates | each truncated on its own |
#' | a mixture | each component truncated, and the weights changed to match |
#' | one coordinate, with a density | a new inversion table, as in [mc_inversion()] |
#' | one coordinate, with a distribution function | inversion, in logs, of the nearer tail |
#' | any other | rejection of the draws outside |
#'
#' Where rejection would keep fewer than 1 draw in 1,000, the density is sampled in the box as
#' [mc_sampler()] would. Without a density, that is an error of class `buffon_error_acceptance`.
#'
#' @param sampler A sampler.
#' @param lower,upper Numeric vectors: the limits, both included. In several dimensions, give one
#'   for each coordinate or a single one for all.
#' @return A sampler: see [mc_draw()]. Where the `probability` of the range is known, `summary()`
#'   has it. Elsewhere [mc_probability()] estimates it, and the density is known up to a constant.
#' @references Botev, Z. I. (2017). The normal law under linear restrictions: simulation and
#'   estimation via minimax tilting. *Journal of the Royal Statistical Society B* 79, 1-24.
#'
#'   Botev, Z. I. and L'Ecuyer, P. (2015). Efficient probability estimation and simulation of the
#'   truncated multivariate Student-t distribution. *Proceedings of the 2015 Winter Simulation
#'   Conference*, 380-391.
#' @examples
#' tail <- mc_truncate(mc_dist("exp"), 4.5)
#' tail(3)
#' mc_truncate(mc_dist("gamma", shape = 2), 1000)(3)
#' mc_truncate(mc_dist("pois", 2), lower = 1)(10)
#'
#' # Both above 1, against their correlation
#' pair <- mc_dist("mvnorm", c(0, 0), matrix(c(1, -0.9, -0.9, 1), 2))
#' colMeans(mc_truncate(pair, lower = 1)(1e4))
#' @export
mc_truncate <- function(sampler, lower = -Inf, upper = Inf) {
  spec <- sampler_spec(sampler)
  box <- sampler_box(spec, lower, upper)
  if (!has_atoms(spec) || any(box$lower > box$upper)) check_limits(box$lower, box$upper)
  part <- truncation(spec, box$lower, box$upper)
  if (is.null(part)) {
    abort(
      "no_mass", "`sampler` has no mass from {show_point(box$lower)} to {show_point(box$upper)}.",
      "Check the limits. If its density has only underflowed there, make it from the log density."
    )
  }
  as_sampler(part)
}

sampler_box <- function(spec, lower, upper) {
  box <- check_limits(as_limit(spec, lower), as_limit(spec, upper), spec$dim, ordered = FALSE)
  if (box$dim != spec$dim) {
    abort(
      "dimension", "The limits have {box$dim} coordinates, but `sampler` has {spec$dim}.",
      limits_hint
    )
  }
  box
}

# A limit may be one of a table's labels. One that is not is left for the check to refuse.
as_limit <- function(spec, limit) {
  code <- if (!is.numeric(limit)) as_coordinates(spec, limit)
  if (is_number(code) && is.finite(code)) code else limit
}

# The spec of the law on a box, or NULL if it has no mass there. Its `log_share` is the log of the
# box's probability, or NA if that is not known: see sampler-measure.R.
truncation <- function(spec, lower, upper) {
  if (spec$whole) {
    lower <- ceiling(lower)
    upper <- floor(upper)
  }
  if (all(lower <= spec$lower & upper >= spec$upper)) {
    spec$log_share <- 0
    return(spec)
  }
  lower <- pmax(lower, spec$lower)
  upper <- pmin(upper, spec$upper)
  if (any(lower > upper | (lower == upper & (!has_atoms(spec) | is.infinite(lower))))) {
    return(NULL)
  }
  part <- (sampler_kind(spec)$truncate %||% truncate_any)(spec, lower, upper)
  if (!is.null(part)) {
    part$original <- spec[["original"]] %||% spec$label
    part$label <- paste(part$original, "from", show_point(lower), "to", show_point(upper))
    part$facts$probability <- if (!is.na(part$log_share)) exp(part$log_share)
    part$facts$constant <- NULL
  }
  part
}

with_share <- function(sampler, log_share) {
  spec <- sampler_spec(sampler)
  spec$log_share <- log_share
  spec
}

# A sampler that keeps its `base`, whose density it shares, less the `log_mass` that this has on the
# range. Its distribution function and quantiles come from a `window` on the base's own, or a
# `table`.
truncated_spec <- function(base, lower, upper, method, node, log_mass, ..., acceptance = NULL,
                           normalised = base$normalised && !is.na(log_mass)) {
  compiled <- !has_callback(node)
  sampler_spec(new_sampler(
    "truncated", base$label, method, node,
    lower = lower, upper = upper, names = base$names, discrete = base$discrete, whole = base$whole,
    normalised = normalised, compiled = compiled,
    reason = if (!compiled) base$reason %||% "its quantile function is not translated",
    facts = list(acceptance = acceptance), atoms = has_atoms(base), parts = base[["parts"]],
    base = base, log_mass = log_mass, log_share = if (base$normalised) log_mass else NA_real_, ...
  ))
}

truncated_truncate <- function(spec, lower, upper) {
  part <- truncation(spec$base, lower, upper)
  if (!is.null(part)) part$log_share <- part$log_share - spec$log_mass
  if (!is.null(part[["weights"]])) {
    part$weights$log_factor <- part$weights$log_factor - spec$log_mass
    if (is.na(spec$log_mass)) part$weights <- NULL
  }
  part
}

truncated_log_density <- function(spec) {
  node <- supported_log_density(spec$base, spec$lower, spec$upper)
  if (is.null(node) || is.na(spec$log_mass)) {
    return(node)
  }
  program(spec$dim, function(x) call_node(node, x) - spec$log_mass)
}

truncated_cdf <- function(spec, ...) {
  if (is.null(spec[["window"]])) {
    return(cdf_node(spec[["table"]], ...))
  }
  window_node(spec$base, spec$window, "cdf", ...)
}

# A table is quicker, and a window reaches further into the tails.
truncated_quantile <- function(spec, lower.tail, log) {
  tabled <- if (is.null(spec[["window"]]) || (lower.tail && !log)) spec[["table"]]
  quantile_node(tabled, lower.tail, log) %||%
    if (!is.null(spec[["window"]])) window_quantile(spec$base, spec$window, lower.tail, log)
}

discrete_truncate <- function(spec, lower, upper) {
  if (!is_full_table(spec)) {
    return(truncate_any(spec, lower, upper))
  }
  kept <- spec$points >= lower & spec$points <= upper
  if (any(kept)) {
    values <- discrete_values(spec, spec$points[kept])
    if (spec$whole) values <- as.integer(values)
    with_share(discrete_sampler(spec$log_mass[kept], values), log_sum(spec$log_mass[kept]))
  }
}

mixture_truncate <- function(spec, lower, upper) {
  parts <- tryCatch(
    lapply(lapply(spec$components, with_constant), truncation, lower, upper),
    buffon_error_acceptance = function(e) list(list(log_share = NA_real_))
  )
  shares <- vapply(parts, function(part) part$log_share %||% -Inf, 0)
  if (anyNA(shares)) {
    return(truncate_any(spec, lower, upper))
  }
  kept <- shares > -Inf
  if (any(kept)) {
    log_weights <- (spec$log_weights + shares)[kept]
    with_share(mixture_sampler(parts[kept], log_weights), log_sum(log_weights))
  }
}

# `node` draws from the truncated law, if the caller knows a way.
truncate_any <- function(spec, lower, upper, node = NULL) {
  window <- tail_window(spec, lower, upper)
  quick <- !is.null(window) && (!is.null(node) || has_quick_quantile(spec))
  table <- if (!quick) retabulated(spec, lower, upper, window)
  if (is.list(table)) {
    truncate_by_table(spec, lower, upper, table, window, node)
  } else if (!is.null(node %||% window)) {
    node <- node %||% by_inversion(window_quantile(spec, window, TRUE, FALSE))
    log_mass <- window$log_share %||% NA_real_
    truncated_spec(spec, lower, upper, "inversion of a tail", node, log_mass, window = window)
  } else if (!identical(table, "empty")) {
    truncate_by_rejection(spec, lower, upper)
  }
}

truncate_by_table <- function(spec, lower, upper, table, window, node) {
  if (!has_exact_tails(spec) || !spec$normalised) window <- NULL
  truncated_spec(
    spec, lower, upper, table$method, node %||% table$node, window$log_share %||% table$log_share,
    window = window, table = table, normalised = TRUE
  )
}
