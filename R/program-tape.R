# A tape records the steps of a program. Values are numbered from 1, the inputs first, and each
# function here returns the numbers of the values that its step defines. src/program/program.h says
# what the steps mean.

new_tape <- function(inputs) {
  steps <- list()
  values <- as.integer(inputs)
  held <- list() # the steps of data, with their values' numbers
  trap <- NULL
  list(
    record = function(step, width) {
      if (!is.null(trap)) stop(trap)
      steps[[length(steps) + 1L]] <<- step
      values <<- values + width
      values - width + seq_len(width)
    },
    size = function() values,
    mark = function() list(steps = length(steps), values = values, held = held),
    undo = function(mark) {
      length(steps) <<- mark$steps
      values <<- mark$values
      held <<- mark$held
    },
    held = function() held,
    hold = function(numbers, id) held[[length(held) + 1L]] <<- list(numbers = numbers, id = id),
    # While there is a trap, a step raises that condition. It gives the trap that there was.
    set_trap = function(condition) {
      before <- trap
      trap <<- condition
      before
    },
    finish = function(results, widths = NULL) {
      node <- list(
        type = "program", inputs = inputs, outputs = length(results),
        values = values, steps = steps, results = as.integer(results)
      )
      if (!is.null(widths)) node[c("outputs", "widths")] <- list(sum(widths), as.integer(widths))
      node
    }
  )
}

# Doubles are held by reference, unless they may be the column of a data.table, which can be changed
# in place.
own_copy <- function(numbers) {
  if (!is.double(numbers) || is.object(numbers)) {
    as.double(numbers)
  } else if (isNamespaceLoaded("data.table")) {
    1 * numbers
  } else {
    numbers
  }
}

# A scalar for each number.
emit_constants <- function(tape, numbers) {
  step <- list(op = "constant", value = as.double(numbers)[seq_along(numbers)])
  tape$record(step, length(numbers))
}

# An operation of src/simd/operations.h. `arguments` is a list of values, recycled to the longest.
emit_operation <- function(tape, name, arguments) {
  tape$record(list(op = name, args = arguments), max(lengths(arguments)))
}

# If it is `led`, the first argument only sets the length.
emit_call <- function(tape, node, arguments, led = FALSE) {
  step <- list(op = "call", node = node, args = arguments)
  if (led) step$led <- TRUE
  tape$record(step, as.integer(node$outputs))
}

# One value for all of `numbers`. A program holds the same data once.
emit_data <- function(tape, numbers) {
  if (length(numbers) == 1) {
    return(tape$record(list(op = "constant", value = as.double(numbers[[1]])), 1L))
  }
  for (entry in tape$held()) {
    if (identical(entry$numbers, numbers, num.eq = FALSE)) {
      return(entry$id)
    }
  }
  id <- tape$record(list(op = "data", value = own_copy(numbers)), 1L)
  if (length(numbers) >= shortest_shared) tape$hold(numbers, id)
  id
}

# Shorter data take less room than looking for them takes time.
shortest_shared <- 16

emit_fold <- function(tape, name, value, mean = FALSE) {
  tape$record(list(op = "fold", with = name, args = value, mean = mean), 1L)
}

# An action of src/program/actions.h, or a loop. `sizes` are those of its values, and NA for any.
emit_action <- function(tape, name, arguments, sizes, ...) {
  step <- list(op = name, args = as.integer(arguments), sizes = as.double(sizes), ...)
  tape$record(step, length(sizes))
}

emit_end <- function(tape, arguments) {
  tape$record(list(op = "end", args = as.integer(arguments)), length(arguments) + 1L)
}

step_width <- function(step) {
  if (is.list(step[["args"]])) {
    return(max(lengths(step$args)))
  }
  switch(step$op,
    constant = length(step$value),
    call = as.integer(step$node$outputs),
    data = ,
    fold = 1L,
    end = length(step$args) + 1L,
    length(step$sizes)
  )
}
