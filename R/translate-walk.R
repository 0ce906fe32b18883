# Walks through code as R's evaluator would. A frame is an environment that holds known values,
# symbolic values and promises, and whose parent is the function's own environment. The
# evaluator is in src/api/walk.c and callee.c, which call on what is here.

walk <- function(code, frame, state) .Call(C_walk, code, frame, state)

has_jumped <- function(state) is.logical(state$path) && !state$path

# Variables ----

not_found <- structure(list(), class = "buffon_unusable")

decline_unusable <- function(value, name) {
  if (identical(value, not_found)) decline("it uses `", name, "`, which is not defined")
  decline("`", name, "` is not defined, with one shape and type, at every point")
}

settle <- function(value, name, state) .Call(C_settle, value, name, state)

# An argument first used within a branch is, at the other points, first used later or never. One
# first used within a loop has no value outside it.
force_promise <- function(promise, state, everywhere = identical(promise$path, state$path)) {
  if (.subset2(promise, "forced")) {
    return(.subset2(promise, "value"))
  }
  in_loop <- promise$loops < state$loops
  force(everywhere)
  if ((in_loop || !everywhere) && promise$default) check_steady_default(promise)
  hazards <- state$hazards
  draws <- length(state$draws)
  running <- state$frame
  state$frame <- NULL # an argument may neither assign nor return
  value <- walk(promise$code, promise$frame, state)
  state$frame <- running
  if (!in_loop && (everywhere || hazards == state$hazards)) {
    promise$value <- value
    promise$forced <- TRUE
  } else if (draws < length(state$draws)) {
    decline("an argument that draws is first used in a loop, or only at some points")
  }
  value
}

check_steady_default <- function(promise) {
  assigned <- code_words(body(promise$frame[[".buffon_function"]]))$modified
  if (any(all.names(promise$code) %in% assigned)) {
    decline("a default argument depends on a variable that changes")
  }
}

# Functions ----

find_callee <- function(head, frame, state) .Call(C_find_callee, head, frame, state)

# R's own function of a name that the translator knows.
genuine <- function(name) {
  if (name == "kronecker") {
    return(getNamespace("methods")[[name]]) # which stands before that of base
  }
  baseenv()[[name]] %||% getNamespace("stats")[[name]] %||% getNamespace("utils")[[name]] %||%
    environment(genuine)[[name]]
}

# Classes whose methods are R's own, and change nothing.
inert_classes <- c(
  "data.frame", "tbl_df", "tbl", "factor", "ordered", "lm", "glm", "aov", "summary.lm", "anova",
  "summary.glm", "htest", "rle", "logLik", "poly", "qr", "dist"
)

# A pure function is pure only if it runs no code of the user's, as a method or as an argument.
check_inert <- function(x, name) {
  looks <- c("list", "is.null", "is.function", "identity", "force", "inherits", "identical")
  if (name %in% c(looks, library_helpers, names(model_rules))) {
    return()
  }
  if (is.function(x)) decline("it hands a function to `", name, "()`")
  own <- setdiff(class(x), c(plain_classes, inert_classes, if (name == "length") "formula"))
  has_method <- function(class) !is.null(utils::getS3method(name, class, optional = TRUE))
  extracts <- name %in% c("$", "[[") && !isS4(x) && !any(vapply(own, has_method, NA))
  if (length(own) > 0 && !extracts) {
    decline("it calls `", name, "()` on an object of class `", own[1], "`")
  }
}

# Calls a function, known or not, on values.
apply_function <- function(callee, values, state) .Call(C_apply, callee, values, state)

# The same for one of R's functions, by its name.
sym_call <- function(name, ...) {
  values <- list(...)
  state <- state_among(values)
  if (is.null(state)) {
    return(genuine(name)(...))
  }
  apply_function(.Call(C_identify, genuine(name), state, name), values, state)
}

# Arguments ----

is_empty_argument <- function(code) is.symbol(code) && !nzchar(as.character(code))

fill_empty_indices <- function(arguments) {
  arguments[vapply(arguments, is_empty_argument, NA)] <- list(TRUE)
  arguments
}

walk_arguments <- function(code, frame, state) .Call(C_arguments, code, frame, state, FALSE)

promise_arguments <- function(code, frame, state) .Call(C_arguments, code, frame, state, TRUE)

# The arguments under the names of the formals that R would match them to, with a list for `...`.
match_arguments <- function(fn, arguments) {
  formal <- names(formals(fn))
  if (is.null(names(arguments)) && length(arguments) <= length(formal) && !any(formal == "...")) {
    names(arguments) <- formal[seq_along(arguments)]
    return(arguments)
  }
  places <- as.list(seq_along(arguments))
  names(places) <- names(arguments)
  places <- as.list(match.call(fn, as.call(c(quote(f), places)), expand.dots = FALSE))[-1]
  lapply(places, function(place) {
    if (is.list(place)) lapply(place, function(i) arguments[[i]]) else arguments[[place]]
  })
}

# Whether a function is one of a package's, whose code the user would not know in a reason.
is_packaged <- function(fn) isNamespace(environment(fn))

# Walks through a helper's body in a frame of its own.
inline <- function(fn, arguments, state) {
  if (is_vectorize_wrapper(fn)) {
    return(inline_vectorized(fn, arguments, state))
  }
  if (state$depth >= translation_limits$depth) {
    decline("its helpers call each other more than ", translation_limits$depth, " deep")
  }
  frame <- .Call(C_new_frame, fn, match_arguments(fn, arguments), state)
  outer <- mget(c("frame", "exits", "path", "in_loop", "blamed"), state)
  if (is_packaged(fn)) state$blamed <- state$blamed %||% state$code
  state$frame <- frame
  state$in_loop <- FALSE
  state$exits <- list()
  state$depth <- state$depth + 1L
  value <- walk(body(fn), frame, state)
  value <- gather_returns(value, outer$path, state)
  state$depth <- state$depth - 1L
  list2env(outer[names(outer) != "path"], state)
  value
}
