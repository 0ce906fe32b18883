# How a user's function is called. A binding has
#   call       such as f(x, df = df), to be evaluated in a child of
#   env        which holds the function and the values in `...`;
#   arguments  for each variable of the call that is a point, the inputs that it holds;
#   inputs     their number;
#   name       the argument that the function came in, for messages.

# `names` are the coordinates' own, and `parts` groups of coordinates that may be asked for by name.
bind_function <- function(f, dim, dots = list(), name = "f", names = NULL, parts = NULL) {
  check_function(f, name)
  wanted <- coordinate_arguments(f, dots)
  if (is.null(parts) && !is.null(names)) parts <- as.list(stats::setNames(seq_len(dim), names))
  if (asks_by_name(wanted, parts)) {
    return(new_binding(f, parts[wanted], dim, dots, name))
  }
  if (length(wanted) <= 1) {
    whole <- seq_len(dim)
    if (dim > 1) names(whole) <- names
    return(new_binding(f, list(x = whole), dim, dots, name, by_name = FALSE))
  }
  if (length(wanted) != dim) {
    abort(
      "dimension", "`{name}` takes {length(wanted)} coordinates ({wanted}), but a point has {dim}.",
      "Take one vector or one argument a coordinate.",
      "Give other arguments a default, or a value in `...`."
    )
  }
  new_binding(f, as.list(stats::setNames(seq_len(dim), wanted)), dim, dots, name)
}

# A lone argument called x is the whole point, even if a coordinate has that name too.
asks_by_name <- function(wanted, parts) {
  length(wanted) > 0 && all(wanted %in% names(parts)) && !identical(wanted, "x")
}

new_binding <- function(f, arguments, inputs, dots = list(), name = "f", by_name = TRUE) {
  if (length(arguments) > 0 && is.null(formals(f)) && !is.primitive(f)) {
    abort("argument", "`{name}` takes no argument.", "Write it as `function(x)`.")
  }
  if (length(dots) > 0) check_dots_taken(f, dots, name, length(arguments))
  env <- new.env(hash = FALSE, parent = environment(f) %||% baseenv())
  head <- make.names(name)
  if (any(names(arguments) == head)) {
    head <- make.unique(c(names(arguments), head))[length(arguments) + 1]
  }
  env[[head]] <- f
  given <- lapply(names(arguments), as.name)
  if (by_name) names(given) <- names(arguments)
  for (i in seq_along(dots)) {
    holder <- paste0(".dot", i)
    env[[holder]] <- dots[[i]]
    dots[[i]] <- as.name(holder)
  }
  call <- as.call(c(as.name(head), given, dots))
  list(call = call, env = env, arguments = arguments, inputs = as.integer(inputs), name = name)
}

# A misspelt or unnamed option ends up in `...`, where R's own complaint would name neither it nor
# `f`. The point takes up `used` of the arguments.
check_dots_taken <- function(f, dots, name, used) {
  formal <- names(formals(if (is.primitive(f)) args(f) %||% function(...) NULL else f))
  if ("..." %in% formal) {
    return()
  }
  named <- nzchar(names_or_blanks(dots))
  for (label in names(dots)[named][is.na(charmatch(names(dots)[named], formal))]) {
    abort(
      "argument", "`{label}` is neither an option nor an argument of `{name}`.",
      "Check its spelling. Options must be given by their full names."
    )
  }
  if (!all(named) && used + length(dots) > length(formal)) {
    refuse_unnamed(dots[[max(which(!named))]], name)
  }
}

refuse_unnamed <- function(value, name) {
  as_n <- is_number(value) && value >= 2 && "n" %in% names(formals(sys.function(user_frame())))
  abort(
    "argument", "`{name}` has no argument left for an unnamed value: {describe(value)}.",
    paste0(
      "Options must be named", if (as_n) ", as in `n = {format(value)}`",
      ". A value with no name is passed on to `{name}`."
    )
  )
}

bound_function <- function(binding) binding$env[[as.character(binding$call[[1]])]]

only_x <- formals(function(x) NULL)

# The arguments that have no default and no value in `dots`, less those that may be left missing.
coordinate_arguments <- function(f, dots = list()) {
  formal <- formals_of(f)
  if (length(dots) == 0 && identical(formal, only_x)) {
    return("x")
  }
  free <- without_default(formal)
  if (length(free) <= 1 && length(dots) == 0) {
    return(free)
  }
  labels <- names_or_blanks(dots)
  free <- setdiff(free, c("log", names(formal)[pmatch(labels, names(formal))]))
  free <- c(free[1], setdiff(free[-1], tested_for_missing(body(f))))
  first_of(free[!is.na(free)], max(1, length(free) - sum(!nzchar(labels))))
}

tested_for_missing <- function(code) code_words(code)$missing

# The dimension that a function's arguments imply: 1 unless it has one argument a coordinate.
implied_dimension <- function(f, dots = list(), name = "f") {
  max(1, length(coordinate_arguments(check_function(f, name), dots)))
}

# A copy of a binding that calls `f` in the same way.
rebound <- function(binding, f) {
  binding$env <- list2env(as.list(binding$env, all.names = TRUE), parent = parent.env(binding$env))
  binding$env[[as.character(binding$call[[1]])]] <- f
  binding
}
