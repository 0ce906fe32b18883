#' A sampler for a discrete law
#'
#' Draws from a list of values with given weights, or from a mass function on the integers. Unlike
#' [sample()], it takes the weights first: a fair die is `mc_discrete(rep(1, 6))`.
#'
#' Values may be of any type, and [mc_density()], [mc_cdf()] and [mc_quantile()] deal in the values
#' themselves. Dates, logicals and factors have their own order; text and lists are in the order
#' given.
#'
#' @section Method:
#' A draw is the least value at which the distribution function reaches a uniform. A guide table
#' (Chen and Asau 1974) finds it in about one step, however many values there are.
#'
#' A mass function is searched for its mass as in [mc_sampler()], and tabulated wherever it is not
#' negligible. Where that would take more than a few thousand entries, as with a power-law tail,
#' runs of integers on which it is smooth share one. The distribution function is then right to
#' about 1e-10.
#'
#' @section Limits of a mass function:
#' * The search can miss a narrow peak far from zero. Name it in `start`, or return logs.
#' * It may be rough on at most a million integers. Where huge terms cancel to noise far out, as
#'   differences of [lgamma()] do, the law is cut off if that loses under 1e-6 of its mass, and
#'   `summary()` says so.
#' * Past 2^53 a draw is the nearest double, so the function must change slowly there. At most 1e-10
#'   of its mass may lie past the range of doubles, which rules out `k^-1.01`.
#'
#' @param prob A numeric vector of weights, 0 or more, or a function of an integer that gives its
#'   weight. Neither need sum to 1.
#' @param values `NULL`, a vector of any type with an element for each weight, or a numeric matrix
#'   with a row for each. The default for weights is their names or, if they have none, 1, 2, and so
#'   on. If `prob` is a function, `values` are the numbers at which to take it.
#' @param ... Further arguments to the function `prob`.
#' @param lower,upper Numbers: the limits of a mass function's support, both included.
#' @param log `TRUE` if `prob` is, or returns, logs.
#' @param start `NULL`, or a numeric vector of places where a mass function has mass.
#' @param vectorized `NULL`, `TRUE` or `FALSE`: see [mc_compile()].
#' @return A sampler: see [mc_draw()]. Its draws have the type of `values`, or are integers. For a
#'   mass function, `summary()` has the sum of the function as `constant`.
#' @references Chen, H.-C. and Asau, Y. (1974). On generating random variates from an empirical
#'   distribution. *AIIE Transactions* 6, 163--166.
#' @examples
#' weather <- mc_discrete(c(sun = 5, cloud = 3, rain = 2))
#' weather(5)
#' mc_density(weather, "rain")
#'
#' s <- mc_discrete(function(k) exp(-abs(k) / 3), lower = -Inf)
#' s(10)
#' mc_quantile(s, c(0.05, 0.5, 0.95))
#' @export
mc_discrete <- function(prob, values = NULL, ..., lower = 0, upper = Inf, log = FALSE,
                        start = NULL, vectorized = NULL) {
  if (missing(prob)) missing_argument("prob", "a vector of weights, or a mass function")
  check_flag(log, "log")
  if (is.function(evaluated_function(prob, "prob"))) {
    label <- label_of(substitute(prob))
    if (!is.null(values)) {
      return(discrete_sampler(weights_at(prob, list(...), values, log, vectorized), values, label))
    }
    target <- mass_target(prob, list(...), lower, upper, log, start, vectorized)
    return(mass_sampler_of(target, paste("weights", label)))
  }
  if (any(...length() > 0, !missing(lower), !missing(upper), !is.null(start))) {
    abort(
      "argument", "`...`, `lower`, `upper` and `start` are for a mass function, not for weights.",
      "To say what each weight stands for, give `values`."
    )
  }
  if (is.language(prob)) bad_argument("prob", "a vector of weights, or a function", prob)
  check_discrete_call(prob, values, log, names(sys.call()))
  discrete_sampler(check_weights(prob, log), values %||% names(prob) %||% seq_along(prob))
}

weights_at <- function(prob, dots, values, log, vectorized) {
  points <- check_numbers(values, "values", "finite numbers, if `prob` is a function", is.finite)
  binding <- bind_function(prob, 1, dots, "prob")
  evaluator <- density_evaluator(
    binding, as.matrix(first_of(points, 12)), log,
    n = length(points), vectorized = vectorized
  )
  checked_scale(list(binding = binding, evaluator = evaluator, log = log))
  check_weights(evaluate_node(log_density_of(evaluator), points), log = TRUE)
}

# The logs of weights.
check_weights <- function(weights, log = FALSE, name = "prob") {
  if (is.logical(weights)) storage.mode(weights) <- "double"
  logs <- unname(check_numbers(weights, name, "a numeric vector of weights with no NA"))
  wrong <- which(logs == Inf | (!log & logs < 0))
  if (length(wrong) > 0) {
    abort(
      "argument", "`{name}[{wrong[1]}]` is {show_number(logs[wrong[1]])}.",
      "A weight must be finite, and 0 or more."
    )
  }
  if (!log) logs <- log(logs / max(logs, .Machine$double.xmin))
  if (all(logs == -Inf)) {
    abort("no_mass", "Every weight in `{name}` is zero.", "At least one must be above zero.")
  }
  logs
}

is_value_table <- function(values) {
  if (length(dim(values)) < 2) {
    return(is.atomic(values) || is.list(values))
  }
  is.matrix(values) && is.numeric(values) && !anyNA(values) && ncol(values) > 0
}

check_values <- function(values, count) {
  if (is.data.frame(values)) values <- as.matrix(values)
  if (inherits(values, "POSIXlt")) values <- as.POSIXct(values)
  if (!is_value_table(values)) bad_argument("values", "a vector, or a numeric matrix", values)
  if (NROW(values) != count) {
    abort(
      "argument", "`prob` has {count} weight{?s}, but `values` is {describe(values)}.",
      "Give one value for each weight."
    )
  }
  if (NCOL(values) == 1 && is.array(values)) values <- c(values)
  if (is.matrix(values) || is.list(values)) values else unname(values)
}

# A table has sorted distinct `points` with their `log_mass`. Values that are not plain numbers are
# kept as `labels`, each with the number in `codes` that stands for it in the nodes;
# `places` draws positions among them.
discrete_sampler <- function(log_weights, values, label = NULL, ...) {
  values <- check_values(values, length(log_weights))
  if (is.matrix(values)) {
    return(rows_sampler(log_weights, values))
  }
  plain <- is.numeric(values) && !is.object(values) && !anyNA(values)
  codes <- if (plain) as.double(values) else codes_of(values)
  table <- .Call(C_merge_points, codes, as.double(log_weights), order(codes))
  count <- length(table$points)
  label <- label %||% paste("a law on", show_count(count), if (count == 1) "value" else "values")
  new_sampler(
    "discrete", label,
    "inversion by a guide table", choice_source(exp(table$log_mass), table$points),
    lower = table$points[1], upper = table$points[count], discrete = TRUE,
    whole = plain && is.integer(values), points = table$points, log_mass = table$log_mass,
    labels = if (!plain) values, codes = if (!plain) codes,
    places = if (!plain) choice_source(exp(table$log_mass), match(table$points, codes)), ...
  )
}

rows_sampler <- function(log_weights, values) {
  kept <- log_weights > -Inf
  rows <- values[kept, , drop = FALSE]
  new_sampler(
    "rows", paste("a law on", show_count(nrow(rows)), "rows"), "inversion by a guide table",
    choice_source(exp(log_weights[kept] - max(log_weights)), rows),
    lower = apply(rows, 2, min), upper = apply(rows, 2, max), names = colnames(rows),
    discrete = TRUE, whole = is.integer(rows)
  )
}

discrete_draw <- function(spec, n) {
  if (is.null(spec[["labels"]])) {
    return(draw_spec(spec, n))
  }
  spec$labels[draw_node(spec$places, n, whole = TRUE)]
}

discrete_log_density <- function(spec) {
  if (is_full_table(spec)) lookup_node(spec$points, spec$log_mass, -Inf) else spec$log_density
}

# The "cdf" or "quantile" of a table, whether of points or of runs: see src/sample/discrete.h.
table_function <- function(use) {
  function(spec, lower.tail, log) {
    .Call(C_table_node, spec, list(use = use, lower.tail = lower.tail, log = log))
  }
}
