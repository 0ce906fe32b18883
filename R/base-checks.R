# Checks of arguments. Each returns the value in the form that the package uses.

bad_argument <- function(name, must, value, hint = NULL) {
  if (is.null(hint) && grepl("a function", must, fixed = TRUE)) hint <- function_hint(name, value)
  abort(
    "argument", "`{name}` must be {must}, not {describe(value)}.", if (!is.null(hint)) "{hint}",
    data = list(argument = name)
  )
}

missing_argument <- function(name, must) {
  abort("argument", "`{name}` is missing.", "Give {must}.", data = list(argument = name))
}

is_flag <- function(x) is.logical(x) && length(x) == 1 && !is.na(x)

is_number <- function(x) is.numeric(x) && length(x) == 1 && !is.na(x)

check_flag <- function(x, name, null = FALSE) {
  if (!(is_flag(x) || (null && is.null(x)))) bad_argument(name, "`TRUE` or `FALSE`", x)
  x
}

check_count <- function(x, name, least = 0, most = 2^53) {
  if (missing(x)) missing_argument(name, "a whole number")
  if (!is_number(x) || x != floor(x) || x < least) {
    bad_argument(name, paste0("a whole number, ", least, " or more"), x)
  }
  if (x > most) bad_argument(name, paste("at most", show_count(most)), x)
  as.double(x)
}

check_number <- function(x, name, must = "a finite number", valid = is.finite) {
  if (missing(x)) missing_argument(name, must)
  if (!is_number(x) || !valid(x)) bad_argument(name, must, x)
  as.double(x)
}

check_numbers <- function(x, name, must = "a numeric vector with no NA", valid = NULL) {
  if (missing(x)) missing_argument(name, must)
  sound <- is.numeric(x) && length(x) > 0
  sound <- sound && if (is.null(valid)) !anyNA(x) else isTRUE(all(valid(x)))
  if (!sound) bad_argument(name, must, x)
  `names<-`(as.double(x), names(x))
}

check_function <- function(x, name) {
  if (missing(x)) missing_argument(name, "a function")
  x <- evaluated_function(x, name)
  if (!is.function(x) || inherits(x, "mc_sampler")) bad_argument(name, "a function", x)
  x
}

# The value of an argument that should be a function. A bare expression, such as x^2, has none.
evaluated_function <- function(x, name) {
  catching(x, error = function(error) {
    code <- given_code(name)
    caller <- sys.frame(sys.parents()[user_frame()])
    unknown <- Filter(function(variable) !exists(variable, caller), all.vars(code))
    if (!is.call(code) || length(unknown) == 0 || inherits(error, "buffon_error")) stop(error)
    abort(
      "argument", "`{name}` must be a function, and `{label_of(code)}` cannot be evaluated.",
      "{conditionMessage(error)}.", "{written_as_function(code, unknown)}",
      data = list(argument = name)
    )
  })
}

# What the user wrote for an argument.
given_code <- function(name) {
  frame <- user_frame()
  if (name %in% names(formals(sys.function(frame)))) {
    do.call(substitute, list(as.name(name), sys.frame(frame)))
  }
}

# For a formula, a quoted expression or the values of one, given in place of a function.
function_hint <- function(name, value) {
  code <- if (inherits(value, "formula")) {
    value[[length(value)]]
  } else if (is.expression(value) && length(value) == 1) {
    value[[1]]
  } else if (is.call(value)) {
    value
  } else if ((is.numeric(value) || is.logical(value)) && is.call(given_code(name))) {
    given_code(name)
  }
  variables <- setdiff(all.vars(code), "pi")
  if (length(variables) > 0) written_as_function(code, variables)
}

written_as_function <- function(code, variables) {
  paste0("Write it as `function(", toString(variables), ") ", label_of(code), "`.")
}

# As match.arg(), with a classed error.
check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  chosen <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(chosen)) bad_argument(name, paste("one of", toString(dQuote(choices, FALSE))), x)
  choices[chosen]
}

limits_hint <- "Give one limit for each coordinate, or a single one for all."

# A box. A single limit serves every coordinate; `dim` is the dimension if both are single.
check_limits <- function(lower, upper, dim = 1, ordered = TRUE) {
  lower <- check_numbers(lower, "lower")
  upper <- check_numbers(upper, "upper")
  lengths <- c(length(lower), length(upper))
  dim <- if (max(lengths) > 1) max(lengths) else dim
  if (any(lengths != 1 & lengths != dim)) {
    abort(
      "limits", "`lower` has {lengths[1]} values but `upper` has {lengths[2]}.",
      limits_hint
    )
  }
  names <- if (lengths[1] == dim) names(lower)
  box <- list(lower = rep_len(lower, dim), upper = rep_len(upper, dim), dim = dim, names = names)
  if (ordered && any(box$lower >= box$upper)) {
    abort(
      "limits",
      "`lower` must be below `upper`: they are {show_point(lower)} and {show_point(upper)}.",
      "Swap them, or widen the range."
    )
  }
  box
}

# The dimension that limits give, or NULL if they are single and so serve any.
limits_dimension <- function(lower, upper) {
  dim <- max(length(lower), length(upper))
  if (dim > 1) dim
}

# Points as a matrix with a point a row. In several dimensions a vector is one point.
check_points <- function(x, name, dim) {
  must <- if (dim == 1) "a numeric vector" else paste("a numeric matrix with", dim, "columns")
  if (missing(x)) missing_argument(name, must)
  points <- if (is.data.frame(x)) as.matrix(x) else x
  if (!holds_points(points, dim)) bad_argument(name, must, x)
  if (!is.double(points)) storage.mode(points) <- "double"
  if (dim == 1 || is.matrix(points)) points else t(points)
}

holds_points <- function(x, dim) {
  fits <- dim == 1 || (if (is.matrix(x)) ncol(x) else length(x)) == dim
  fits && (is.numeric(x) || is.logical(x))
}
