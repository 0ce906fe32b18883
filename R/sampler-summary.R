#' What a sampler is
#'
#' @param object,x A sampler.
#' @param ... Not used.
#' @return `summary()` gives a list with `distribution`, `method`, `dim` and `compiled`; the
#'   `reason` if it calls R back; and, where they apply, the names of the `coordinates`, `bound`,
#'   `acceptance`, `constant` and `period`.
#' @examples
#' summary(mc_dist("gamma", shape = 2))$method
#' @export
summary.mc_sampler <- function(object, ...) {
  spec <- sampler_spec(object, "object")
  found <- list(
    distribution = spec$label, method = spec$method, dim = spec$dim, compiled = spec$compiled
  )
  found$coordinates <- if (spec$dim > 1) spec$names %||% spec[["target"]][["arguments"]]
  found$reason <- spec$reason
  structure(c(found, without_nulls(spec$facts)), class = "summary.mc_sampler")
}

#' @rdname summary.mc_sampler
#' @export
print.mc_sampler <- function(x, ...) {
  print(summary(x))
  invisible(x)
}

#' @export
print.summary.mc_sampler <- function(x, ...) {
  facts <- x[setdiff(names(x), c("distribution", "method", "dim", "compiled", "reason"))]
  if (!is.null(facts[["set.aside"]])) facts$set.aside <- paste(facts$set.aside, collapse = "; ")
  facts <- Filter(function(fact) is.atomic(fact) && length(fact) == 1, facts)
  # A bound in logs is shown once, under the name that says so.
  if (identical(facts[["bound"]], facts[["log.bound"]])) facts[["bound"]] <- NULL
  named <- if (!is.null(x[["coordinates"]])) paste0("(", toString(x$coordinates, 60), ")")
  lines <- c(
    method = x$method,
    dimension = if (x$dim > 1) paste(c(x$dim, named), collapse = " "),
    acceptance = if (is.null(x$acceptance)) "no draw is wasted",
    vapply(facts, function(fact) if (is.numeric(fact)) show_fact(fact) else format(fact), ""),
    runs = where_it_runs(x$compiled, x$reason)
  )
  cat("<mc_sampler> ", x$distribution, "\n", sep = "")
  print_fields(lines, "  ")
  invisible(x)
}

show_fact <- function(x) {
  if (isTRUE(x == round(x) && abs(x) < 1e15)) show_count(x) else show_number(x, 4)
}

where_it_runs <- function(compiled, reason) {
  if (compiled) "in C" else paste0("by calling R back", if (!is.null(reason)) ", because ", reason)
}
