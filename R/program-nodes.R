# Descriptions of the basic nodes. The header of each one's C file says what its fields mean.

new_node <- function(type, inputs, outputs, ...) {
  list(type = type, inputs = inputs, outputs = outputs, ...)
}

# `outputs` independent draws from a family of src/random/generators.h, whose parameters are inputs.
family_node <- function(name, parameters, outputs = 1L) {
  new_node("family", parameters, outputs, name = name)
}

# Traced draws from a family with fixed parameters, on the tape of `like`.
family_draws <- function(like, name, parameters, outputs = 1L) {
  call_node(family_node(name, length(parameters), outputs), lift(like, parameters))
}

family_source <- function(name, parameters, outputs = 1L) {
  program(0, function(none) family_draws(none, name, parameters, outputs))
}

# x %*% weights + shift, for a row x.
linear_node <- function(weights, shift = 0, recursive = FALSE) {
  outputs <- NCOL(weights)
  new_node(
    "linear", NROW(weights) - recursive * outputs, outputs,
    weights = as.double(weights), shift = rep_len(as.double(shift), outputs),
    recursive = recursive
  )
}

# A value outside [low, high] is refused as its `role` says, with the fields in `...`.
guard_node <- function(node, role, low, high, ...) {
  new_node("guard", node$inputs, node$outputs, f = node, role = role, low = low, high = high, ...)
}

rejection_node <- function(attempt, acceptance = 1) {
  new_node("rejection", 0L, attempt$outputs - 2L, attempt = attempt, acceptance = acceptance)
}

# The most inputs or outputs that a node may have.
widest_node <- 100000

# `x` has a column for each coordinate, with where the knots `u` go.
map_node <- function(u, x, units = 1) {
  dim <- NCOL(x)
  new_node(
    "map", dim, dim + 1L,
    knots = length(u), u = as.double(u), x = as.double(x), units = rep_len(as.double(units), dim)
  )
}

has_callback <- function(node) .Call(C_has_callback, node)

# Whether a node can draw, if only in a branch that is seldom taken.
has_draws <- function(node) {
  node$type == "family" || node$inputs == 0 ||
    any(vapply(node[["steps"]], function(step) step$op == "call" && has_draws(step$node), NA))
}

has_operation <- function(node, name) any(vapply(node[["steps"]], `[[`, "", "op") == name)

without_guards <- function(node) {
  type <- node[["type"]]
  if (identical(type, "program")) {
    for (i in seq_along(node$steps)) {
      called <- node$steps[[i]][["node"]]
      if (!is.null(called)) node$steps[[i]]$node <- without_guards(called)
    }
    return(node)
  }
  if (identical(type, "guard")) {
    return(without_guards(node$f))
  }
  for (i in seq_along(node)) if (is.list(node[[i]])) node[[i]] <- without_guards(node[[i]])
  node
}

# A traced value over the density at x, whose log is the node `log_g`. A lone density of stats is
# asked for its plain value, and Cauchy's for its reciprocal, which needs no division.
over_density <- function(value, log_g, x) {
  steps <- log_g[["steps"]]
  called <- if (identical(log_g$results, log_g$values)) steps[[length(steps)]][["node"]]
  if (!identical(called$type, "special") || !called$log) {
    return(value / exp(call_node(log_g, x)))
  }
  cauchy <- called$name == "dcauchy"
  called[c("name", "log")] <- list(if (cauchy) "1/dcauchy" else called$name, FALSE)
  log_g$steps[[length(steps)]]$node <- called
  if (cauchy) value * call_node(log_g, x) else value / call_node(log_g, x)
}

# Whether a program has a loop of many turns, whose steps cost little more for 16 points than for 4.
has_long_loop <- function(node) {
  has_operation(node, "loop") && node_cost(node) > 200
}
