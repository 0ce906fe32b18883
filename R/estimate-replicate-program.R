# Replicates that a program makes. estimate-replicate.R gathers them, and has those made in R.

# R runs the code only once it has been translated, and so is known to have no side effect.
translate_simulation <- function(simulate) {
  if (!compile_option()) {
    return(list(compiled = FALSE, reason = compile_is_off))
  }
  binding <- new_binding(simulate, list(), 0, name = "expr")
  found <- translate_binding(binding, list(points = matrix(0, 1, 0), rows = 0L))
  if (is.null(found$node)) {
    return(list(compiled = FALSE, reason = found$reason))
  }
  like <- found$example
  type <- if (is.logical(like) && found$type != "logical") "double" else typeof(like)
  list(compiled = TRUE, program = list(node = found$node, names = names(like), type = type))
}

program_method <- function(run, n) {
  list(
    slices = program_slices(run, n), work = program_draws, pace = node_cost(run$program$node) / 1e9,
    input = c(run$program, list(key = run$key))
  )
}

# Points that share a stream: MC_CHUNK in C.
chunk_points <- 2048

program_slices <- function(run, n) {
  before <- (seq_len(ceiling(n / chunk_points)) - 1) * chunk_points
  list(count = pmin(n - before, chunk_points), start = run$slices * chunk_points + before)
}

program_draws <- function(input, slices) {
  give_up <- function(reason) stop(errorCondition(reason, class = "buffon_left_to_r"))
  request <- list(n = sum(slices$count), key = input$key, start = slices$start[1], finely = TRUE)
  draws <- tryCatch(
    call_engine(.Call(C_fill, input$node, request)),
    buffon_error_length = function(e) give_up("one of its vectors grew too long for a program")
  )
  if (anyNA(draws)) give_up("its program met a case that it leaves to R")
  dim(draws) <- c(request$n, input$node$outputs)
  colnames(draws) <- input$names
  whole <- input$type == "logical" ||
    (input$type == "integer" && all(draws == trunc(draws)) && max(abs(range(draws))) < 2^31)
  if (whole) storage.mode(draws) <- input$type
  list(draws)
}
