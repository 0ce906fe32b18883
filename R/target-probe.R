# Learns how a function behaves by calling it on a few points, one at a time.

# Only nodes saved in format 1 have `spot_check`: their batches are unproven, so C has the code read
# before it gives any.
callback_node <- function(binding, outputs, rows = 0L, batch = FALSE, spot_check = FALSE,
                          random = FALSE, sized = FALSE) {
  list(
    type = "callback", inputs = binding$inputs, outputs = outputs,
    call = binding$call, env = binding$env, arguments = binding$arguments, name = binding$name,
    rows = rows, batch = batch, spot_check = spot_check, random = random, sized = sized
  )
}

# `points` is a matrix with a point a row. The result has the `values` there, as a matrix; `rows`,
# as in a callback node; `names` and `logical`, of the function's result; and `random`.
probe_function <- function(binding, points, outputs = NULL, vectorized = NULL) {
  # The first call may force a lazy argument that draws, and those draws are the user's own.
  before <- current_seed()
  probed <- call_engine(first_result(binding, points[1, ], vectorized))
  seed <- current_seed()
  on.exit(if (!identical(seed, current_seed())) restore_seed(before))
  result <- probed$result
  width <- length(result) %/% max(1L, probed$rows)
  node <- callback_node(binding, outputs %||% max(1L, width), probed$rows)
  values <- evaluate_node(node, points)
  dim(values) <- c(dim(points)[1], node$outputs)
  list(
    points = points, values = values, rows = probed$rows, logical = is.logical(result),
    names = if (width > 1 || !is.null(names(result))) result_names(result, probed$rows),
    random = !identical(seed, current_seed())
  )
}

result_names <- function(result, rows) {
  if (is.matrix(result) && nrow(result) == max(1, rows)) colnames(result) else names(result)
}

# A function of several coordinates that fails on a vector may be one that wants a matrix. Some of
# those need two rows, as x[, 1:2] drops the dimensions of one.
first_result <- function(binding, point, vectorized) {
  attempt <- function(rows) list(result = call_at(binding, point, rows), rows = rows)
  if (length(binding$arguments) != 1) {
    return(attempt(0L))
  }
  wide <- length(binding$arguments[[1]]) > 1
  if (!wide && !mentions_columns(binding)) {
    return(attempt(0L))
  }
  failure <- NULL
  for (rows in if (wide && isTRUE(vectorized)) 1:2 else 0:2) {
    found <- catching(attempt(rows), error = identity)
    if (!inherits(found, "error")) {
      return(found)
    }
    failure <- more_telling(failure, found)
  }
  stop(failure)
}

mentions_columns <- function(binding) {
  any(all.names(body(bound_function(binding))) %in% c("[", "rowSums", "rowMeans", "apply", "nrow"))
}

# The first error, unless it only complains that a vector is not a matrix.
more_telling <- function(first, later) {
  if (is.null(first) || grepl("dimension|dim\\(", conditionMessage(first))) later else first
}

# Whether a batch of the probe points gives what they gave singly.
passes_probes <- function(node, probed) {
  node$batch <- TRUE
  request <- list(n = nrow(probed$points), start = 0, points = probed$points)
  values <- catching(suppressWarnings(.Call(C_fill, node, request)), error = function(e) NULL)
  !is.null(values) && all(agrees(values, probed$values))
}

# A few points spread through a box, whose sides may be infinite.
probe_points <- function(lower, upper, count = 12L) {
  dim <- length(lower)
  # Steps of irrational length keep coordinates unrelated, and away from round numbers.
  u <- (seq_len(count) * rep(sqrt(seq_len(dim) + 0.0902) * 0.592, each = count) + 0.113) %% 1
  lower <- rep(lower, each = count)
  upper <- rep(upper, each = count)
  x <- lower * (1 - u) + upper * u
  open <- !is.finite(x)
  if (any(open)) {
    x[open] <- log(u / (1 - u))[open]
    x[open & upper < Inf] <- (upper + 2 * log(u))[open & upper < Inf]
    x[open & lower > -Inf] <- (lower - 2 * log1p(-u))[open & lower > -Inf]
  }
  dim(x) <- c(count, dim)
  x
}

# Those of the points at which a function raises no error, or NULL if there are none.
working_points <- function(binding, points, vectorized) {
  rows <- searching(apply(points, 1, function(point) {
    found <- catching(first_result(binding, point, vectorized), error = function(e) NULL)
    if (length(found$result) > 0) found$rows else Inf
  }))
  # Where a function of a vector fails, it may chance to work on a matrix.
  works <- rows == min(rows) & rows < Inf
  if (any(works)) points[works, , drop = FALSE]
}
