# The words for what goes wrong in C. buffon-failures.R says which function words each cause.

fail_damaged <- function(field) {
  abort(
    "damaged", "This object is damaged: its part `{field}` is not as buffon made it.",
    "Make it again, or read it from an undamaged file."
  )
}

fail_memory <- function(bytes) {
  abort(
    "memory", "This needs {show_number(bytes / 1e9)} GB of memory, which is not to be had.",
    "Use a smaller `n` or fewer dimensions. Estimators such as `mc_expect()` keep no draws."
  )
}

fail_rows <- function(n) bad_argument("n", "at most 2,147,483,647, the most rows of a matrix", n)

fail_depth <- function(deepest) {
  abort(
    "size", "Samplers and functions are nested more than {deepest} levels deep.",
    "Combine several steps into one function."
  )
}

not_a_number <- function(node, value, point) {
  abort(
    "nan", "`{node$name}` is {format(value)}{at_point(point)}.",
    "Make it return a number there, or set the limits so that the point is left out.",
    data = list(point = point, value = value)
  )
}

# An error of the user's function keeps its classes and fields, so their own handlers still see it.
fail_error <- function(node, error, point) {
  if (inherits(error, "buffon_error")) stop(error)
  lines <- c("{conditionMessage(error)}", "`{node$name}` stopped{at_point(point)}.")
  stopped <- new_condition("error", "stopped", compose(lines, environment()))
  added <- list(message = stopped$message, call = stopped$call, point = point, parent = error)
  error[names(added)] <- added
  class(error) <- union(class(stopped)[1:2], class(error))
  stop(error)
}

integrand_refused <- function(node, value, point) {
  if (is.na(value)) not_a_number(node, value, point)
  abort(
    "infinite", "`{node$name}` is {format(value)}{at_point(point)}.",
    "The mean of such values is not finite. Rescale the function if it has only overflowed.",
    data = list(point = point, value = value)
  )
}

density_refused <- function(node, value, point) {
  if (is.na(value)) not_a_number(node, value, point)
  if (value < 0) {
    abort(
      "negative", "`{node$name}` is negative: {show_number(value)}{at_point(point)}.",
      "A density is never below 0. If it returns logs, say `log = TRUE`; if not, check the limits.",
      data = list(point = point, value = value)
    )
  }
  abort(
    "infinite", "`{node$name}` is infinite{at_point(point)}.",
    "If it has only overflowed, return its log and say `log = TRUE`.",
    data = list(point = point, value = value)
  )
}

fail_no_acceptance <- function(node, value, point) {
  abort(
    "no_acceptance", "None of {show_count(value)} proposals in a row was accepted.",
    "The proposal may miss where the density lies, or the bound may be far too high.",
    data = list(proposals = value)
  )
}

fail_result <- function(node, result, point, rows) {
  numeric <- (is.numeric(result) || is.logical(result))
  abort(
    if (numeric) "length" else "type",
    paste(
      "`{node$name}` must return {if (numeric) node$outputs * rows else 1} number{?s} here,",
      "not {describe(result)}."
    ),
    if (rows > 2 && node$inputs > 0) {
      "It was given {rows} points at once. Leave out `vectorized` if it takes only one."
    } else if (node$inputs > 0) {
      "It was called{at_point(point)}, and must give numbers, as many at every point."
    },
    data = list(point = point, result = result)
  )
}
