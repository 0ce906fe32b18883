# How adjoints are passed back, and the rules for the actions of src/program/actions.h.

# An action on traced values and numbers.
act <- function(pass, name, size, ..., options = NULL, with = NULL) {
  id_of <- function(x) if (is_traced(x)) as.integer(x) else emit_data(pass$tape, x)
  ids <- vapply(list(...), id_of, 0L)
  if (!is.null(options)) options <- as.integer(options)
  traced(pass$tape, emit_action(pass$tape, name, ids, size, options = options, with = with))
}

size_in <- function(pass, x) if (is_traced(x)) pass$sizes[as.integer(x)] else 1

is_scalar_in <- function(pass, x) isTRUE(size_in(pass, x) == 1)

total_of <- function(pass, x, name = "+") {
  traced(pass$tape, emit_fold(pass$tape, name, as.integer(x)))
}

length_of <- function(pass, id) {
  if (is.na(pass$sizes[id])) act(pass, "length", 1, primal(pass, id)) else pass$sizes[id]
}

positions_of <- function(pass, id) act(pass, "sequence", pass$sizes[id], length_of(pass, id))

# A number or a scalar, as often as the value `id` has elements.
spread_like <- function(pass, x, id) {
  if (!is_scalar_in(pass, x) || isTRUE(pass$sizes[id] == 1)) {
    return(x)
  }
  zeros <- if (is.na(pass$sizes[id])) {
    positions_of(pass, id) * 0
  } else {
    traced(pass$tape, emit_data(pass$tape, numeric(pass$sizes[id])))
  }
  if (identical(x, 0)) zeros else zeros + x
}

whole_adjoint <- function(pass, id) spread_like(pass, pass$adjoints[[id]] %||% 0, id)

# The adjoint of a vector that has grown is not cut back at each turn of a loop, which would take
# time and stack for all its length. It is marked, and cut when it must be.
overlong <- function(x) structure(x, overlong = TRUE)

is_overlong <- function(x) isTRUE(attr(x, "overlong"))

cut_to <- function(pass, x, id) act(pass, "take", pass$sizes[id], x, positions_of(pass, id), 0)

tighten <- function(pass, id) {
  x <- pass$adjoints[[id]]
  if (is_overlong(x)) pass$adjoints[[id]] <- cut_to(pass, x, id)
}

add_adjoint <- function(pass, id, x) {
  if (!pass$active[id]) {
    return()
  }
  if (!is.null(pass$adjoints[[id]])) {
    tighten(pass, id)
    x <- pass$adjoints[[id]] + if (is_overlong(x)) cut_to(pass, x, id) else x
  }
  pass$adjoints[[id]] <- x
}

# For an adjoint at least as long as the value, though its size may have been declared otherwise.
pass_whole <- function(pass, id, x) {
  if (pass$active[id]) {
    if (!identical(size_in(pass, x), pass$sizes[id])) x <- cut_to(pass, x, id)
    add_adjoint(pass, id, x)
  }
}

# Adds x at some positions of the value `id`.
scatter <- function(pass, id, positions, x) {
  if (pass$active[id]) {
    before <- whole_adjoint(pass, id)
    after <- act(pass, "add", pass$sizes[id], before, positions, x)
    pass$adjoints[[id]] <- if (is_overlong(before)) overlong(after) else after
  }
}

times <- function(a, b) {
  if (identical(a, 1)) {
    b
  } else if (identical(b, 1)) {
    a
  } else if (is_traced(a) && is_traced(b)) {
    operate("absorb", a, b)
  } else {
    a * b
  }
}

# Passes the product of some factors from the elementwise result `from` to its argument `id`. Scalar
# factors are multiplied first, or after the sum if the argument is a scalar too.
pass_back <- function(pass, id, from, factors) {
  scalar <- vapply(factors, is_scalar_in, NA, pass = pass)
  common <- Reduce(times, factors[scalar], 1)
  each <- if (!all(scalar)) Reduce(times, factors[!scalar], 1)
  # The factors may all have been recycled.
  if (!is.null(each) && !isTRUE(size_in(pass, each) == pass$sizes[from])) {
    each <- each + spread_like(pass, 0, from)
  }
  if (isTRUE(pass$sizes[id] == 1) && !isTRUE(pass$sizes[from] == 1)) {
    total <- if (is.null(each)) length_of(pass, from) else total_of(pass, each)
    add_adjoint(pass, id, times(common, total))
  } else {
    pass_elements(pass, id, from, if (is.null(each)) common else times(common, each))
  }
}

# Passes x, which has or stands for every element of `from`, to an argument that may be recycled.
pass_elements <- function(pass, id, from, x) {
  force(x)
  if (isTRUE(pass$sizes[id] == pass$sizes[from]) || pass$shapes[id] == pass$shapes[from]) {
    add_adjoint(pass, id, x)
  } else {
    scatter(pass, id, recycled_positions(pass, id, from), spread_like(pass, 0, from) + x)
  }
}

recycled_positions <- function(pass, id, from) {
  (positions_of(pass, from) - 1) %% length_of(pass, id) + 1
}

# x[positions], or x itself if it stands for every element.
picked <- function(pass, x, positions, size) {
  if (is_scalar_in(pass, x)) x else act(pass, "take", size, x, positions, 0)
}

# Vectors ----

reverse_fold <- function(pass, step, id, adjoint) {
  from <- step$args[1]
  if (length(step$args) > 1) no_gradient("it was saved by an earlier version")
  if (step$with == "+") {
    return(add_adjoint(pass, from, if (step$mean) adjoint / length_of(pass, from) else adjoint))
  }
  if (step$with %in% c("&", "|")) {
    return()
  }
  x <- primal(pass, from)
  r <- primal(pass, id)
  slope <- if (step$with == "*") {
    others <- total_of(pass, x + (x == 0), "*") * (total_of(pass, x == 0) == 1)
    operate("ifelse", x == 0, others, r / x)
  } else {
    (x == r) / total_of(pass, x == r)
  }
  add_adjoint(pass, from, times(adjoint, slope))
}

reverse_scan <- function(pass, step, id, adjoint) {
  from <- step$args
  size <- pass$sizes[id]
  scan <- function(x, with) act(pass, "scan", size, x, with = with)
  backwards <- length_of(pass, id) + 1 - positions_of(pass, id)
  later <- function(x) picked(pass, scan(picked(pass, x, backwards, size), "+"), backwards, size)
  adjoint <- whole_adjoint(pass, id)
  if (step$with == "+") {
    return(add_adjoint(pass, from, later(adjoint)))
  }
  x <- primal(pass, from)
  r <- primal(pass, id)
  if (step$with != "*") {
    return(scatter(pass, from, scan((x == r) * positions_of(pass, id), "pmax"), adjoint))
  }
  first_zero <- x == 0 & scan(x == 0, "+") == 1
  at_zero <- later(times(adjoint, scan(x + first_zero, "*")))
  elsewhere <- times(later(times(adjoint, r)), 1 / x)
  add_adjoint(pass, from, times(first_zero, at_zero) + times(!first_zero, elsewhere))
}

reverse_join <- function(pass, step, id, adjoint) {
  if (pass$depth == 0 && all(step$args <= pass$inputs)) {
    pass$pieces <- c(pass$pieces, list(list(at = step$args, value = whole_adjoint(pass, id))))
    return()
  }
  offset <- 0
  for (part in step$args) {
    if (pass$active[part]) {
      size <- pass$sizes[part]
      known <- !is.na(size) && (size <= 1 || !is_traced(offset))
      positions <- offset + if (known) seq_len(size) else positions_of(pass, part)
      add_adjoint(pass, part, picked(pass, adjoint, positions, size))
    }
    offset <- offset + length_of(pass, part)
  }
}

reverse_put <- function(pass, step, id, adjoint) {
  given <- step$args
  adjoint <- whole_adjoint(pass, id)
  positions <- primal(pass, given[2])
  path <- primal(pass, given[4])
  if (pass$active[given[3]]) {
    counted <- path & !operate("is.na", positions)
    if (!isTRUE(pass$sizes[given[2]] == 1)) counted <- counted & is_last(pass, given[2])
    moved <- act(pass, "take", pass$sizes[given[2]], adjoint, positions, 0)
    pass_back(pass, given[3], given[2], list(moved, counted))
  }
  if (pass$active[given[1]]) {
    rest <- act(pass, "put", pass$sizes[id], adjoint, positions, 0, path)
    pass_whole(pass, given[1], if (is.na(pass$sizes[id])) overlong(rest) else rest)
  }
}

# Of several values for one position, the last is kept.
is_last <- function(pass, id) {
  size <- pass$sizes[id]
  positions <- primal(pass, id)
  backwards <- length_of(pass, id) + 1 - positions_of(pass, id)
  act(pass, "match", size, positions, picked(pass, positions, backwards, size)) == backwards
}

reverse_add <- function(pass, step, id, adjoint) {
  given <- step$args
  add_adjoint(pass, given[1], adjoint)
  if (pass$active[given[3]]) {
    positions <- primal(pass, given[2])
    moved <- act(pass, "take", pass$sizes[given[2]], whole_adjoint(pass, id), positions, 0)
    within <- positions >= 1 & positions < length_of(pass, id) + 1 & !operate("is.na", positions)
    pass_back(pass, given[3], given[2], list(moved, within))
  }
}

reverse_choice <- function(pass, step, id, adjoint) {
  test <- primal(pass, step$args[1])
  for (side in 2:3) {
    chosen <- if (side == 2) test else test == 0
    scatter(pass, step$args[side], positions_of(pass, id) * chosen, adjoint)
  }
}

# For an action whose result is its first argument at `positions(pass, step, id)`.
gathering <- function(positions) {
  function(pass, step, id, adjoint) scatter(pass, step$args[1], positions(pass, step, id), adjoint)
}

# Matrices ----

transposed <- function(pass, x, rows, columns) {
  if (min(rows, columns) == 1) {
    return(x)
  }
  act(pass, "take", rows * columns, x, c(t(matrix(seq_len(rows * columns), rows))), 0)
}

# a %*% b, or t(a) %*% b, for a result of these rows and columns.
product_of <- function(pass, a, b, rows, terms, columns, transpose = FALSE) {
  act(pass, "product", rows * columns, a, b, options = c(rows, terms, columns, transpose))
}

# A result that is not used may hold NaN, which its adjoint of zeros must not spread.
add_if_used <- function(pass, id, adjoint, x) {
  used <- if (is_scalar_in(pass, adjoint)) adjoint else total_of(pass, abs(adjoint))
  add_adjoint(pass, id, if (is_traced(used)) operate("ifelse", used == 0, 0, x) else x)
}

# A factor of a matrix product, with 0 for what is not finite. That spoils only some elements of the
# product, such as the rows with a missing value, and their adjoints are 0 if the result is finite.
finite_part <- function(pass, id) {
  x <- primal(pass, id)
  known <- defining_step(pass, id)[["value"]]
  if (!is.null(known) && is.finite(sum(known))) x else times(operate("is.finite", x), x)
}

reverse_product <- function(pass, step, id, adjoint) {
  adjoint <- whole_adjoint(pass, id)
  n <- step$options[1]
  k <- step$options[2]
  m <- step$options[3]
  flipped <- step$options[4] == 1
  if (pass$active[step$args[1]]) {
    b <- finite_part(pass, step$args[2])
    slope <- if (flipped) {
      product_of(pass, b, transposed(pass, adjoint, n, m), k, m, n)
    } else {
      product_of(pass, adjoint, transposed(pass, b, k, m), n, m, k)
    }
    add_adjoint(pass, step$args[1], slope)
  }
  if (pass$active[step$args[2]]) {
    a <- finite_part(pass, step$args[1])
    add_adjoint(pass, step$args[2], product_of(pass, a, adjoint, k, n, m, !flipped))
  }
}

masked <- function(pass, x, mask) traced(pass$tape, emit_data(pass$tape, c(mask))) * x

# For a = t(r) %*% r, of which only the upper half is read. See Murray (2016), "Differentiation of
# the Cholesky decomposition".
reverse_chol <- function(pass, step, id, adjoint) {
  n <- step$options[1]
  adjoint <- whole_adjoint(pass, id)
  r <- primal(pass, id)
  flip <- function(x) transposed(pass, x, n, n)
  divide <- function(x) act(pass, "backsolve", n * n, r, x, options = c(n, n, TRUE, FALSE))
  lower <- lower.tri(diag(n)) + diag(n) / 2
  s <- divide(flip(divide(masked(pass, product_of(pass, r, flip(adjoint), n, n, n), lower))))
  add_if_used(pass, step$args, adjoint, masked(pass, s + flip(s), t(lower)))
}

reverse_solution <- function(pass, step, id, adjoint) {
  n <- step$options[1]
  m <- step$options[2]
  adjoint <- whole_adjoint(pass, id)
  a <- primal(pass, step$args[1])
  triangular <- step$op == "backsolve"
  flipped <- triangular && step$options[4] == 1
  right <- if (triangular) {
    act(pass, "backsolve", n * m, a, adjoint, options = c(step$options[1:3], !flipped))
  } else {
    act(pass, "solve", n * m, transposed(pass, a, n, n), adjoint, options = c(n, m))
  }
  add_if_used(pass, step$args[2], adjoint, right)
  pair <- list(right, primal(pass, id))[if (flipped) 2:1 else 1:2]
  left <- -product_of(pass, pair[[1]], transposed(pass, pair[[2]], n, m), n, m, n)
  if (triangular) {
    triangle <- if (step$options[3] == 1) upper.tri else lower.tri
    left <- masked(pass, left, triangle(diag(n), diag = TRUE))
  }
  add_if_used(pass, step$args[1], adjoint, left)
}

reverse_determinant <- function(pass, step, id, adjoint) {
  n <- step$options[1]
  flipped <- transposed(pass, primal(pass, step$args), n, n)
  inverse <- act(pass, "solve", n * n, flipped, c(diag(n)), options = c(n, n))
  add_adjoint(pass, step$args, times(picked(pass, adjoint, 1, 1), inverse))
}

# For each action with a derivative: the arguments that its result is `smooth` in, and its rule.
array_adjoints <- list(
  fold = list(smooth = 1, rule = reverse_fold),
  scan = list(smooth = 1, rule = reverse_scan),
  copy = list(smooth = 1, rule = function(pass, step, id, adjoint) {
    pass_whole(pass, step$args, whole_adjoint(pass, id))
  }),
  join = list(rule = reverse_join),
  choose = list(smooth = 2:3, rule = reverse_choice),
  put = list(smooth = c(1, 3), rule = reverse_put),
  add = list(smooth = c(1, 3), rule = reverse_add),
  take = list(smooth = 1, rule = gathering(function(pass, step, id) primal(pass, step$args[2]))),
  keep = list(smooth = 1, rule = gathering(function(pass, step, id) {
    act(pass, "keep", pass$sizes[id], positions_of(pass, step$args[1]), primal(pass, step$args[2]))
  })),
  sort = list(smooth = 1, rule = gathering(function(pass, step, id) {
    act(pass, "order", pass$sizes[id], primal(pass, step$args))
  })),
  product = list(smooth = 1:2, rule = reverse_product),
  chol = list(smooth = 1, rule = reverse_chol),
  solve = list(smooth = 1:2, rule = reverse_solution),
  backsolve = list(smooth = 1:2, rule = reverse_solution),
  determinant = list(smooth = 1, rule = reverse_determinant)
)
