#' A sampler for a named family
#'
#' Makes a sampler from one of R's distributions, to draw from or to use as a proposal, a component
#' or a margin. The families of [mc_rnorm()] and its kin run in C, as do these:
#'
#' | `name` | Parameters | Law |
#' |---|---|---|
#' | `"mvnorm"` | `mean`, `sigma` | multivariate normal: see [mc_rmvnorm()] |
#' | `"mvt"` | `mean`, `sigma`, `df` | multivariate t, with scale matrix `sigma` |
#' | `"dirichlet"` | `alpha` | shares that sum to 1, with a density in all but the last |
#' | `"multinom"` | `size`, `prob` | counts that sum to `size`, a draw a row |
#'
#' Any other name works if a function `r<name>` is in reach, and has a density, a distribution
#' function and quantiles if `d<name>`, `p<name>` and `q<name>` are.
#'
#' @param name A string: the family as R names it, such as `"norm"`, `"gamma"` or `"t"`.
#' @param ... Its parameters, as `r<name>` takes them after `n`. Vectors give a built-in family of
#'   one variable an independent coordinate for each value.
#' @return A sampler: see [mc_draw()].
#' @examples
#' s <- mc_dist("gamma", shape = 2, rate = 3)
#' s
#' s(3)
#' mc_dist("norm", mean = c(0, 10))(2)
#' mc_dist("dirichlet", c(sand = 2, silt = 5, clay = 3))(2)
#' mc_dist("multinom", size = 10, prob = c(0.2, 0.3, 0.5))(2)
#' @export
mc_dist <- function(name, ...) {
  if (missing(name)) missing_argument("name", "a family, such as \"norm\"")
  if (!is.character(name) || length(name) != 1 || is.na(name)) {
    bad_argument("name", "a family's name, such as \"norm\"", name)
  }
  dots <- list(...)
  special <- multivariate_families()[[name]]
  if (!is.null(special) && !is_other_dirichlet(name, dots, parent.frame())) {
    return(with_parameters(special, dots, name))
  }
  if (name %in% names(families) && !"ncp" %in% names(dots)) {
    native_dist(name, dots)
  } else {
    foreign_dist(name, dots, parent.frame())
  }
}

multivariate_families <- function() {
  list(
    mvnorm = mvnorm_sampler, mvt = mvt_sampler, dirichlet = dirichlet_sampler,
    multinom = multinom_sampler
  )
}

# Several packages have an rdirichlet(), and some take other parameters.
is_other_dirichlet <- function(name, dots, env) {
  name == "dirichlet" && exists("rdirichlet", env, mode = "function") &&
    (length(dots) != 1 || !all(names(dots) == "alpha"))
}

with_parameters <- function(f, dots, name) {
  check_parameter_names(dots, f, name)
  blaming_parameters(do.call(f, dots, quote = TRUE), name, names(formals(f)))
}

# Gives a classed error if `code`, the first use of a family's parameters, fails.
blaming_parameters <- function(code, name, takes) {
  catching(code, error = function(e) {
    if (inherits(e, "buffon_error")) stop(e)
    abort(
      "argument", "The parameters do not suit \"{name}\": {conditionMessage(e)}.",
      if (length(takes) > 0) "It takes {.arg {takes}}.",
      data = list(parent = e)
    )
  })
}

dist_label <- function(name, dots) {
  values <- vapply(dots, function(x) if (is.numeric(x)) show_point(x) else label_of(x, 20), "")
  labels <- names_or_blanks(dots)
  paste0(name, "(", toString(paste0(labels, ifelse(nzchar(labels), " = ", ""), values)), ")")
}

native_dist <- function(name, dots) {
  for (i in seq_along(dots)) {
    label <- c(names(dots)[i], "")[1]
    check_numbers(dots[[i]], if (nzchar(label)) label else paste0("..", i))
  }
  family <- with_parameters(families[[name]], dots, name)
  dim <- max(lengths(family$parameters))
  if (!all(lengths(family$parameters) %in% c(1, dim))) {
    abort(
      "argument", "The parameters of {dist_label(name, dots)} differ in length.",
      "Give each one value, or one for each coordinate."
    )
  }
  node <- native_source(family$generator %||% name, family$parameters, dim)
  if (anyNA(draw_node(node, 2, fixed_key()))) {
    abort(
      "argument", "{dist_label(name, dots)} is not a distribution: a parameter is out of range.",
      "See `?r{name}` for the values allowed."
    )
  }
  discrete <- isTRUE(family$discrete)
  new_sampler(
    "family", dist_label(name, dots), "built-in generator", node,
    lower = family$lower %||% -Inf, upper = family$upper %||% Inf,
    discrete = discrete, whole = discrete, family = name, parameters = family$parameters
  )
}

native_source <- function(generator, parameters, dim) {
  if (all(vapply(parameters, function(values) all(values == values[1]), NA))) {
    return(family_source(generator, vapply(parameters, function(x) x[[1]], 0), dim))
  }
  node <- family_node(generator, length(parameters))
  table <- vapply(parameters, rep_len, numeric(dim), dim)
  program(0, function(none) {
    do.call(join, lapply(seq_len(dim), function(j) call_node(node, lift(none, table[j, ]))))
  })
}

foreign_dist <- function(name, dots, env) {
  functions <- lapply(c(r = "r", d = "d", p = "p", q = "q"), function(prefix) {
    get0(paste0(prefix, name), env, mode = "function") %||% stats_function(prefix, name)
  })
  # Those of stats that are generic, like rstudent(), draw nothing.
  of_stats <- !is.null(functions$r) && identical(functions$r, stats_function("r", name))
  if (is.null(functions$r) || (of_stats && isTRUE(utils::isS3stdGeneric(functions$r)))) {
    known <- c(names(families), names(multivariate_families()))
    meant <- nearest_family(name, known)
    abort(
      "argument", "There is no family \"{name}\".",
      if (!is.null(meant)) "Did you mean \"{meant}\"?",
      if (is.null(meant)) "Attach a package that has `r{name}()`. Built in are {known}."
    )
  }
  takes <- names(formals(functions$r))[-1]
  source <- blaming_parameters(custom_source(functions$r, dots, paste0("r", name)), name, takes)
  bounded <- !is.null(functions$q) && source$node$outputs == 1
  ends <- if (bounded) do.call(functions$q, c(list(0:1), dots))
  new_sampler(
    "family", dist_label(name, dots), paste0("`r", name, "()`"), source$node,
    lower = c(stats::na.omit(ends[1]), -Inf)[1], upper = c(stats::na.omit(ends[2]), Inf)[1],
    names = source$names, discrete = source$whole, whole = source$whole,
    compiled = FALSE, reason = "the family is not built in",
    family = name, functions = freeze(functions[-1]), parameters = dots
  )
}

# The family's d, p or q function, or NULL.
family_function <- function(spec, prefix) {
  if (is_built_in(spec)) stats_function(prefix, spec$family) else spec$functions[[prefix]]
}

stats_function <- function(prefix, name) {
  get0(paste0(prefix, name), environment(stats::rnorm), mode = "function")
}

family_log_density <- function(spec) {
  density <- family_function(spec, "d")
  if (is.null(density)) {
    return(NULL)
  }
  name <- paste0("d", spec$family)
  if (!is.null(spec[["functions"]])) {
    binding <- new_binding(
      density, list(x = seq_len(spec$dim)), spec$dim, spec$parameters, name,
      by_name = FALSE
    )
    return(log_density_of(density_evaluator(binding, probe_draws(spec)), poles = TRUE))
  }
  # R's own densities need no probing, and no check.
  state <- new_translation(spec$dim)
  x <- from_parts(state, seq_len(spec$dim), "double")
  each <- do.call(distribution_rules[[name]], c(list(x), spec$parameters, log = TRUE))
  finish_translation(state, sym_fold("+", each), 1L, 0L, name)
}

# The node of a p or q function, or NULL if there is none that takes these options.
family_tail_node <- function(spec, prefix, lower.tail, log, points) {
  f <- family_function(spec, prefix)
  options <- list(lower.tail = lower.tail, log.p = log)[c(!lower.tail, log)]
  if (spec$dim == 1 && !is.null(f) && all(names(options) %in% names(formals(f)))) {
    binding <- new_binding(
      f, list(x = 1L), 1, c(spec$parameters, options), paste0(prefix, spec$family),
      by_name = FALSE
    )
    compile <- is.null(spec[["functions"]]) || compile_option()
    new_evaluator(binding, points, outputs = 1L, compile = compile)$node
  }
}

family_cdf <- function(spec, ...) family_tail_node(spec, "p", ..., points = probe_draws(spec))

family_quantile <- function(spec, lower.tail, log) {
  family_tail_node(spec, "q", lower.tail, log, log_if(probe_points(0, 1), log))
}
