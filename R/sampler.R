# A sampler is a function of n around a spec: a plain list that can be saved. A spec has
#   kind        which says what it can do: see sampler-kinds.R
#   label       what it draws from, and `method`, how
#   node        a source with an output for each of `dim` coordinates, which may have `names`
#   lower, upper  a box around its support
#   discrete    whether its density is a mass function, and `whole`, whether draws are integers
#   normalised  whether its density integrates to 1
#   compiled    whether it runs in C, with the `reason` if not
#   facts       further entries of its summary, such as `bound` and `acceptance`
# and whatever else its kind needs.

new_sampler <- function(kind, label, method, node, ..., lower = -Inf, upper = Inf, names = NULL,
                        discrete = FALSE, whole = FALSE, normalised = TRUE, compiled = TRUE,
                        reason = NULL, facts = list()) {
  dim <- as.integer(node$outputs)
  as_sampler(list(
    format = saved_format, kind = kind, label = label, method = method, node = node, dim = dim,
    names = names, lower = rep_len(lower, dim), upper = rep_len(upper, dim), discrete = discrete,
    whole = whole, normalised = normalised, compiled = compiled, reason = reason, facts = facts, ...
  ))
}

as_sampler <- function(spec) {
  saved_function("function(n) buffon::mc_draw(spec, n)", spec, "mc_sampler")
}

sampler_spec <- function(sampler, name = "sampler") {
  if (missing(sampler)) missing_argument(name, "a sampler, such as `mc_dist(\"norm\")`")
  if (!inherits(sampler, "mc_sampler") || !is.function(sampler)) {
    bad_argument(
      name, "a sampler", sampler,
      "Make one with `mc_dist()`, `mc_sampler()` or, from a function of `n`, `mc_custom()`."
    )
  }
  check_spec(environment(sampler)$spec, "sampler")
}

# Whether several specs and evaluators all run in C, and the first reason why not.
combined_status <- function(...) {
  parts <- without_nulls(list(...))
  list(
    compiled = all(vapply(parts, function(part) isTRUE(part$compiled), NA)),
    reason = unlist(lapply(parts, `[[`, "reason"))[1]
  )
}

# A few draws as a matrix, to probe a function with. They leave R's generator as it was.
probe_draws <- function(spec, count = 12L) {
  check_draw_width(spec$node$outputs, "Use fewer steps, or work on the sampler's draws.")
  matrix(draw_node(spec$node, count, fixed_key()), count)
}

#' Draw from a sampler
#'
#' `sampler(n)` and `mc_draw(sampler, n)` do the same. A sampler calls `mc_draw()` by its full name,
#' so one that was saved works in a new session without `library(buffon)`.
#'
#' @param sampler,object A sampler.
#' @param n,nsim A whole number of draws. As in [stats::rnorm()], a longer vector stands for its
#'   length.
#' @param seed `NULL`, or a number for [set.seed()]. R's generator is then put back afterwards.
#' @param ... Not used.
#' @return A vector, or a matrix with a draw a row.
#' @examples
#' rtriangle <- mc_custom(function(n) runif(n) + runif(n))
#' rtriangle(3)
#' simulate(rtriangle, 3, seed = 1)
#' @export
mc_draw <- function(sampler, n) {
  spec <- if (!missing(sampler) && is.list(sampler) && !is.null(attr(sampler, "seal"))) {
    check_spec(sampler, "sampler")
  } else {
    sampler_spec(sampler)
  }
  (sampler_kind(spec)$draw %||% draw_spec)(spec, draw_count(n))
}

draw_spec <- function(spec, n, key = NULL) {
  draw_node(spec$node, n, key, whole = spec$whole, names = spec$names)
}

#' @rdname mc_draw
#' @importFrom stats simulate
#' @export
simulate.mc_sampler <- function(object, nsim = 1, seed = NULL, ...) {
  if (!is.null(seed)) {
    check_number(seed, "seed", "an integer", function(x) abs(x) <= .Machine$integer.max)
    before <- current_seed()
    on.exit(restore_seed(before))
    set.seed(seed)
  }
  mc_draw(object, nsim)
}

sampler_specs <- function(samplers, name) {
  must <- "a list of samplers"
  if (missing(samplers)) missing_argument(name, must)
  if (!is.list(samplers) || length(samplers) == 0) bad_argument(name, must, samplers)
  lapply(seq_along(samplers), function(i) sampler_spec(samplers[[i]], paste0(name, "[[", i, "]]")))
}

check_draw_width <- function(width, hint) {
  if (width > widest_node) {
    abort(
      "size",
      "A draw has {show_count(width)} numbers, and the most here is {show_count(widest_node)}.",
      "{hint}"
    )
  }
}
