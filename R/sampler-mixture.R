#' A mixture of samplers
#'
#' Each draw picks a component at random, by its weight, and then draws from it. A component draws
#' only the points that it is picked for.
#'
#' The mixture has a density if every component has one, and they are all continuous or all
#' discrete. In several dimensions those densities must be normalised. In one dimension it has a
#' distribution function if each component has that or a density, and its quantiles are the roots.
#'
#' @param components A list of samplers of the same dimension.
#' @param weights A numeric vector with a weight, 0 or more, for each component. They need not sum
#'   to 1, and are equal by default.
#' @return A sampler: see [mc_draw()].
#' @examples
#' heights <- mc_mixture(list(mc_dist("norm", 180, 1), mc_dist("norm", 170, 2)), c(0.2, 0.8))
#' x <- heights(1e5)
#' c(mean(x), var(x))
#' mc_quantile(heights, c(0.5, 0.9))
#' @export
mc_mixture <- function(components, weights = rep(1, length(components))) {
  specs <- sampler_specs(components, "components")
  logs <- check_weights(weights, name = "weights")
  if (length(logs) != length(specs)) {
    abort(
      "argument", "`components` has length {length(specs)}, but `weights` has {length(logs)}.",
      "Give one weight for each component."
    )
  }
  dims <- vapply(specs, `[[`, 0L, "dim")
  if (any(dims != dims[1])) {
    abort(
      "dimension", "The components differ in dimension: {unique(dims)}.",
      "All must draw points of the same length."
    )
  }
  mixture_sampler(specs, logs)
}

mixture_sampler <- function(specs, log_weights) {
  if (!all(vapply(specs, function(spec) is.null(spec[["labels"]]), NA)) && same_labels(specs)) {
    return(merged_tables(specs, log_weights))
  }
  for (i in seq_along(specs)) check_numeric_draws(specs[[i]], paste0("components[[", i, "]]"))
  specs <- specs[log_weights > -Inf]
  log_weights <- log_weights[log_weights > -Inf] - max(log_weights)
  log_weights <- log_weights - log_sum(log_weights)
  status <- do.call(combined_status, specs)
  new_sampler(
    "mixture", mixture_label(specs, exp(log_weights)), "a component chosen for each draw",
    mixture_source(specs, exp(log_weights)),
    lower = do.call(pmin, lapply(specs, `[[`, "lower")),
    upper = do.call(pmax, lapply(specs, `[[`, "upper")),
    names = first_given(lapply(specs, `[[`, "names")),
    discrete = all_have(specs, "discrete"), whole = all_have(specs, "whole"),
    compiled = status$compiled, reason = status$reason,
    facts = list(acceptance = mixture_acceptance(specs, exp(log_weights))),
    components = specs, log_weights = log_weights, atoms = any(vapply(specs, has_atoms, NA))
  )
}

mixture_label <- function(specs, weights) {
  widest <- 100 # characters, and each component takes several
  label <- if (length(specs) < widest) {
    paste(show_number(weights), vapply(specs, `[[`, "", "label"), collapse = " + ")
  }
  if (isTRUE(nchar(label) <= widest)) {
    return(label)
  }
  paste("a mixture of", show_count(length(specs)), "components")
}

mixture_acceptance <- function(specs, weights) {
  rates <- vapply(specs, function(spec) spec$facts[["acceptance"]] %||% 1, 0)
  if (any(rates < 1)) 1 / sum(weights / rates)
}

same_labels <- function(specs) {
  length(unique(lapply(specs, function(spec) class(spec[["labels"]])))) == 1
}

# Each table has codes of its own for its labels, so their mixture must be a new table.
merged_tables <- function(specs, log_weights) {
  discrete_sampler(
    unlist(Map(function(spec, weight) spec$log_mass + weight, specs, log_weights)),
    do.call(c, lapply(specs, function(spec) discrete_values(spec, spec$points)))
  )
}

mixture_source <- function(specs, weights) {
  parameters <- shared_family(specs)
  if (!is.null(parameters)) {
    family <- family_node(specs[[1]]$family, ncol(parameters))
    return(in_series(choice_source(weights, parameters), family))
  }
  mixer <- new_node(
    "mixture", 1L, specs[[1]]$dim,
    components = lapply(specs, `[[`, "node"), weights = pmin(weights, 1)
  )
  in_series(choice_source(weights), mixer)
}

# Components of one built-in family differ only in their parameters, which can be looked up for each
# draw. Gives those, a component a row, or NULL.
shared_family <- function(specs) {
  family <- specs[[1]][["family"]]
  alike <- function(spec) is_built_in(spec) && spec$dim == 1 && identical(spec$family, family)
  # Counts are quickest with fixed parameters, and the negative binomial has two forms.
  if (all(vapply(specs, alike, NA)) && !specs[[1]]$discrete) {
    do.call(rbind, lapply(specs, function(spec) unlist(spec$parameters)))
  }
}

fail_choice <- function(node, value, point) fail_damaged("components")

# The weighted sum of one node of each component, all on the log scale or none. NULL if one is.
weighted_sum_node <- function(spec, terms, ...) {
  if (!any_null(terms)) {
    new_node("weighted_sum", spec$dim, 1L, terms = terms, log_weights = spec$log_weights, ...)
  }
}

# With fewer components, a node for each is quick to make, and quicker to run.
many_components <- 50

# The sum of a family's d or p function over many components, from one node that takes their
# parameters. NULL if they are few, or differ in family.
family_sum_node <- function(spec, prefix, options, ...) {
  parameters <- if (length(spec$components) >= many_components) shared_family(spec$components)
  if (!is.null(parameters)) {
    first <- spec$components[[1]]
    inputs <- lapply(seq_len(1 + ncol(parameters)), function(j) call("[", quote(x), j))
    names(inputs) <- c("", names(first$parameters))
    call <- as.call(c(family_function(first, prefix), inputs, options))
    f <- as.function(c(formals(identity), call), baseenv())
    x <- probe_draws(first)
    probes <- cbind(x, parameters[rep(1, nrow(x)), , drop = FALSE])
    term <- new_evaluator(bind_function(f, ncol(probes)), probes, outputs = 1L, compile = TRUE)
    weighted_sum_node(spec, list(term$node), parameters = as.double(parameters), ...)
  }
}

mixture_log_density <- function(spec) {
  family_sum_node(spec, "d", list(log = TRUE), log = TRUE) %||% summed_log_density(spec)
}

summed_log_density <- function(spec) {
  components <- lapply(spec$components, with_constant)
  if (all_have(components, "normalised") && spec$discrete == spec$atoms) {
    weighted_sum_node(spec, lapply(components, supported_log_density), log = TRUE)
  }
}

component_cdf <- function(spec, lower.tail, log) {
  cdf <- cdf_node(spec, lower.tail, log) %||% cdf_node(completed(spec), lower.tail, log)
  # The p functions of stats take a number just short of an integer for that integer.
  if (is.null(cdf) || !spec$whole) cdf else program(1, function(x) call_node(cdf, floor(x)))
}

mixture_cdf <- function(spec, lower.tail, log) {
  support <- as.double(c(spec$lower, spec$upper))
  options <- list(lower.tail = lower.tail, log.p = log)
  family_sum_node(spec, "p", options, support = support, lower.tail = lower.tail, log = log) %||%
    weighted_sum_node(
      spec, lapply(spec$components, component_cdf, lower.tail, log),
      support = support, lower.tail = lower.tail, log = log
    )
}

mixture_quantile <- function(spec, lower.tail, log) {
  quantile_by_root(mixture_cdf(spec, lower.tail, log), spec, lower.tail, log, spec$atoms)
}
