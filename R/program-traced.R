# Programs that the package writes itself, as ordinary arithmetic on traced vectors. in_series() is
# the shortest example.

# `build` gets the inputs and returns the outputs.
program <- function(inputs, build) {
  tape <- new_tape(inputs)
  tape$finish(values_of(tape, build(traced(tape, seq_len(inputs)))))
}

traced <- function(tape, values) {
  values <- as.integer(values)
  attributes(values) <- list(tape = tape, class = "buffon_traced")
  values
}

is_traced <- function(x) any(oldClass(x) == "buffon_traced")

# The numbers of a traced vector's values. On a classed object as.integer() would look for a method.
untraced <- function(x) {
  attributes(x) <- NULL
  x
}

values_of <- function(tape, x) if (is_traced(x)) untraced(x) else emit_constants(tape, x)

# Numbers as a traced vector on the tape of `like`.
lift <- function(like, x) traced(attr(like, "tape"), values_of(attr(like, "tape"), x))

tape_among <- function(arguments) {
  for (argument in arguments) {
    if (is_traced(argument)) {
      return(attr(argument, "tape"))
    }
  }
}

# Any operation of src/simd/operations.h, such as "ifelse" or "pmax". One argument must be traced.
operate <- function(name, ...) {
  arguments <- list(...)
  tape <- tape_among(arguments)
  for (i in seq_along(arguments)) arguments[[i]] <- values_of(tape, arguments[[i]])
  traced(tape, emit_operation(tape, name, arguments))
}

# As c(), where any of the parts is traced.
join <- function(...) {
  parts <- list(...)
  tape <- tape_among(parts)
  traced(tape, unlist(lapply(parts[lengths(parts) > 0], values_of, tape = tape), use.names = FALSE))
}

call_node <- function(node, x) {
  tape <- attr(x, "tape")
  traced(tape, emit_call(tape, node, untraced(x)))
}

# Combines the elements of a traced vector by a binary operation, in as few steps as halving takes.
fold <- function(name, x) {
  while (length(x) > 1) {
    half <- seq_len(length(x) %/% 2)
    x <- join(operate(name, x[half], x[half + length(half)]), x[-seq_len(2 * length(half))])
  }
  x
}

# The node that feeds the outputs of `first` to `second`.
in_series <- function(first, second) {
  program(first$inputs, function(x) call_node(second, call_node(first, x)))
}

#' @export
Ops.buffon_traced <- function(e1, e2) {
  name <- .Generic # nolint: object_usage_linter.
  if (nargs() == 2) {
    return(operate(name, e1, e2))
  }
  if (name == "+") e1 else operate(if (name == "-") "negate" else name, e1)
}

#' @export
Math.buffon_traced <- function(x, ...) operate(.Generic, x) # nolint: object_usage_linter.

#' @export
`[.buffon_traced` <- function(x, i) traced(attr(x, "tape"), .subset(x, i))
