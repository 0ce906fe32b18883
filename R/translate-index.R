# Rules for `[`, `[[` and assignment to parts. Known indices are left to R's own functions, which
# move positions about: see sym_rearrange().

# An NA in a logical index keeps an element, which is NA.
is_kept <- function(mask) mask | sym_is_na(mask)

lies_within <- function(positions, low, high) {
  range <- range_of(positions)
  length(range) == 2 && isTRUE(range[1] >= low && range[2] <= high)
}

# That of whole numbers from 1 to n.
range_up_to <- function(n) c(1, c(range_of(n), Inf, Inf)[2])

# x[positions]. A position below 1 would change the length, and leaves the point undefined.
sym_take <- function(x, positions, checked = !lies_within(positions, 1, Inf)) {
  state <- state_among(list(x, positions))
  if (is.null(state)) {
    return(x[positions])
  }
  operands <- list(x, positions, if (checked) current_path(state) else FALSE)
  taken <- sym_action("take", operands, size_of(positions), widest_type(list(x)), state = state)
  if (is_symbolic(taken)) {
    taken["attributes"] <- list(factor_attributes(x))
    if (is_numbers(x) && lies_within(positions, 1, size_of(x))) taken$range <- range_of(x)
    taken$pool <- pool_of(x, positions)
  }
  taken
}

# The known `values` that x[positions] come from, and whether it has them `all`.
pool_of <- function(x, positions) {
  pool <- if (is_symbolic(x)) x[["pool"]] else list(values = x, all = TRUE)
  if (!is.null(pool)) {
    pool$all <- pool$all && is_symbolic(positions) && isTRUE(positions[["distinct"]]) &&
      isTRUE(size_of(positions) == size_of(x)) && lies_within(positions, 1, size_of(x))
  }
  pool
}

sym_keep <- function(x, mask, size = NA) {
  if (!isTRUE(size_of(mask) >= size_of(x))) {
    longer <- sym_call("max", sym_length(x), sym_length(mask))
    mask <- sym_call("rep_len", mask, longer * (sym_length(mask) > 0))
  }
  kept <- sym_action("keep", list(x, mask), size, widest_type(list(x)))
  kept["attributes"] <- list(factor_attributes(x))
  kept$pool <- pool_of(x, NULL)
  if (isTRUE(size_of(mask) == size_of(x)) && is_numbers(x)) kept$kept <- list(x = x, mask = mask)
  kept
}

# The positions that an index picks from `count` elements with these names.
index_positions <- function(index, count, names = NULL) {
  if (is_known(list(index, count, names))) {
    return(unname(stats::setNames(seq_len(count), names)[index]))
  }
  if (sym_type(index) == "character") {
    if (is.null(names)) decline_names()
    return(sym_call("match", index, names))
  }
  index <- sym_bare(if (is.factor(index)) as.integer(index) else index)
  every <- function() sym_sequence(count, state_among(list(index, count)))
  if (sym_type(index) == "logical") {
    return(sym_keep(every(), index))
  }
  numbered_positions(index, every)
}

numbered_positions <- function(index, every) {
  if (may_be_mask(index)) decline("an index is logical at some points and a number at others")
  dropped <- if (is_symbolic(index)) index[["negation"]] else if (any(index < 0)) -index
  if (is.null(dropped)) {
    return(if (is_symbolic(index)) index else index[is.na(index) | index >= 1])
  }
  without_positions(every(), dropped)
}

without_positions <- function(every, dropped) {
  count <- every$size
  sure <- lies_within(dropped, 1, count)
  if (!lies_within(dropped, 0, Inf)) {
    require_true(dropped >= 0, every$state)
    dropped <- trunc(dropped)
  }
  mask <- !sym_call("%in%", every, dropped)
  if (!sure || is.na(size_of(dropped))) mask <- mask & sym_call("any", dropped > 0)
  distinct <- isTRUE(size_of(dropped) == 1) || (is_symbolic(dropped) && isTRUE(dropped$distinct))
  left <- sym_keep(every, mask, if (sure && distinct) count - size_of(dropped) else NA)
  if (is_symbolic(left)) left$range <- every$range
  left
}

# The positions of x[i, j, ...], with the dimensions of the result.
array_positions <- function(x, indices) {
  dim <- sym_dim(x)
  if (length(dim) != length(indices)) decline("it gives the wrong number of indices")
  names <- attributes_of(x)[["dimnames"]]
  positions <- 0L
  sizes <- numeric()
  for (k in seq_along(dim)) {
    own <- within_extent(index_positions(indices[[k]], dim[k], names[[k]]), dim[k])
    if (!is.null(names)) names[k] <- list(if (!is_symbolic(own)) names[[k]][own])
    sizes[k] <- size_of(own)
    inner <- prod(sizes[-k])
    if (!isTRUE(inner == 1) && !isTRUE(sizes[k] == 1)) {
      if (anyNA(sizes)) decline("it makes a matrix whose size depends on the point")
      own <- sym_take(own, rep(seq_len(sizes[k]), each = inner))
    }
    positions <- if (k == 1) own else positions + (own - 1) * prod(dim[seq_len(k - 1)])
  }
  if (is_symbolic(positions)) positions$range <- c(1, prod(dim))
  list(positions = positions, dim = sizes, dimnames = names)
}

within_extent <- function(positions, extent) {
  if (!is_symbolic(positions) || lies_within(positions, 1, extent)) {
    return(positions)
  }
  require_true(sym_is_na(positions) | (positions >= 1 & positions < extent + 1))
  trunc(positions)
}

index_array <- function(x, indices, drop) {
  found <- array_positions(x, indices)
  taken <- sym_take(x, found$positions)
  if (anyNA(found$dim)) {
    if (!drop) decline("it makes a matrix whose size depends on the point")
    return(taken)
  }
  layout <- array(seq_len(prod(found$dim)), found$dim, found$dimnames)
  with_attributes(taken, attributes_of(if (drop) drop(layout) else layout))
}

# An index that is a matrix has a row for each element, and a column for each dimension.
is_matrix_index <- function(x, index) {
  length(sym_dim(x)) > 1 && identical(sym_dim(index)[-1], length(sym_dim(x))) &&
    sym_type(index) != "logical"
}

split_matrix_index <- function(x, index) {
  dim <- sym_dim(x)
  offsets <- lapply(seq_along(dim), function(k) {
    (within_extent(sym_bare(sym_call("[", index, TRUE, k)), dim[k]) - 1) * prod(dim[seq_len(k - 1)])
  })
  Reduce(`+`, offsets, 1)
}

vector_positions <- function(x, index) {
  if (is_matrix_index(x, index)) {
    return(split_matrix_index(x, index))
  }
  index_positions(index, sym_length(x), if (sym_type(index) == "character") sym_names(x))
}

index_vector <- function(x, index) {
  if (!is_holdable(x)) decline("it picks from a list at an index that depends on the point")
  pick <- if (sym_type(index) == "logical") {
    function(x) sym_keep(x, sym_bare(index))
  } else {
    positions <- vector_positions(x, index)
    function(x) sym_take(x, positions)
  }
  picked <- pick(x)
  names <- sym_names(x)
  if (!is.null(names) && is_symbolic(picked)) named(picked, pick(names)) else picked
}

# Whether R's own function can say which elements of x these indices pick.
are_plain_indices <- function(x, indices) {
  !holds_symbolic(indices) && !is.na(size_of(x)) && is.null(labels_of(x))
}

sym_index <- function(x, ..., drop = TRUE) {
  indices <- list(...)
  require_known(drop)
  if (is_frame(x)) {
    return(index_frame(x, indices, drop))
  }
  if (!are_plain_indices(x, indices)) {
    if (length(indices) == 1) index_vector(x, indices[[1]]) else index_array(x, indices, drop)
  } else if (is_symbolic(x)) {
    if (all(is.character(..1), ...length() == 1) && !has_names(x)) decline_names()
    sym_rearrange(list(x), function(positions) positions[[1]][..., drop = drop])
  } else {
    x[..., drop = drop]
  }
}

# Where `[` gives NA for a name or a position that is not there, `[[` fails.
require_element <- function(x, index) {
  if (sym_type(index) == "character") index <- index_positions(index, sym_length(x), sym_names(x))
  if (is_numbers(index)) require_true(index < sym_length(x) + 1)
}

sym_element <- function(x, ...) {
  if (is_frame(x) && ...length() == 2) {
    return(sym_element(x[[..2]], ..1))
  }
  if (are_plain_indices(x, list(...))) {
    pick <- function(positions) positions[[1]][[...]]
    return(if (is_symbolic(x)) sym_rearrange(list(x), pick) else as_part(x[[...]], x, ..1))
  }
  if (...length() == 1 && is_holdable(x)) require_element(x, ..1)
  element <- as_scalar(sym_index(x, ...), "it gives `[[` several indices")
  with_attributes(element, factor_attributes(element))
}

# Assignment ----

# x[positions] <- value, on the path alone.
sym_put <- function(x, positions, value, fits) {
  state <- state_among(list(x, positions, value))
  if (!is.null(factor_attributes(x))) {
    value <- sym_call("match", as_strings(value), factor_attributes(x)$levels)
  }
  parts <- same_type(list(x, value))
  size <- if (fits) size_of(x) else NA
  operands <- list(parts[[1]], positions, parts[[2]], current_path(state))
  changed <- sym_action("put", operands, size, widest_type(parts), state = state)
  changed["attributes"] <- list(if (fits) attributes_of(x) else factor_attributes(x))
  if (is_symbolic(x) && x$type == changed$type) {
    changed$history <- c(x[["history"]] %||% x$id, changed$id)
  }
  changed
}

# x[keep] <- value. R skips an NA in `keep` if `value` is one number.
replace_where <- function(x, keep, value) {
  if (isTRUE(size_of(value) == 1) && is_numbers(x) && is_numbers(value)) {
    return(sym_select(sym_bare(sym_is_true(keep)), sym_bare(value), x))
  }
  require_true(sym_length(value) == 1 | !sym_call("anyNA", keep))
  sym_put(x, vector_positions(x, keep), value, fits = TRUE)
}

# R refuses an NA among the indices of an assignment unless its value is `single`, even if the
# result is never used.
require_no_na <- function(indices, single) {
  for (index in indices) require_true(single | !sym_is_na(index))
}

# A value that does not recycle evenly is an error here, where for a vector it is a warning.
replace_in_array <- function(x, indices, value) {
  positions <- array_positions(x, indices)$positions
  if (!is_one(value)) {
    given <- sym_length(value)
    wanted <- sym_length(positions)
    require_no_na(Filter(is_symbolic, indices), given == 1)
    even <- wanted == 0 | (given > 0 & wanted %% given == 0)
    require_true(even, state_among(list(x, positions, value)))
  }
  sym_put(x, positions, value, fits = TRUE)
}

replace_part <- function(x, indices, value) {
  if (!all(is_holdable(x), is_holdable(value))) {
    decline("it assigns into a list at an index that depends on the point")
  }
  if (length(indices) > 1) {
    return(replace_in_array(x, indices, value))
  }
  index <- indices[[1]]
  if (sym_type(index) == "logical" && isTRUE(size_of(index) == size_of(x))) {
    return(replace_where(x, index, value))
  }
  positions <- vector_positions(x, index)
  # R would lengthen the vector for a longer mask, or for a new name.
  if (sym_type(index) == "logical") require_true(sym_length(index) <= sym_length(x))
  if (sym_type(index) == "character") require_true(!sym_is_na(positions))
  # A vector that would lose its names or dimensions by growing is taken not to grow.
  bounded <- all(!is.null(attributes_of(x)), !is.na(size_of(x)), is_symbolic(positions))
  if (bounded) positions <- within_extent(positions, size_of(x))
  sym_put(x, positions, value, bounded || lies_within(positions, 1, size_of(x)))
}

# The rule for `[<-`, `[[<-` or `$<-`.
replacing <- function(name) {
  replace <- get(name, baseenv())
  function(x, ..., value) {
    indices <- list(...)
    if (is_frame(x)) {
      return(replace_in_frame(x, name, indices, value))
    }
    if (is_plain_list(x) && !holds_symbolic(indices)) {
      if (name == "[<-" && is_symbolic(value)) value <- sym_elements(value)
      return(do.call(replace, c(list(x), indices, list(value = value))))
    }
    if (name == "$<-") decline("it uses `$` on a vector")
    replace_in_vector(x, replace, indices, value)
  }
}

replace_in_vector <- function(x, replace, indices, value) {
  if (!are_plain_indices(x, indices) || is.na(size_of(value)) || is_codes(x)) {
    return(replace_part(x, indices, value))
  }
  if (size_of(x) > few_parts) {
    positions <- do.call(`[`, c(list(stand_in(x, positions = TRUE)), indices))
    if (!anyNA(positions)) {
      return(sym_put(x, as.vector(positions), value, fits = TRUE))
    }
  }
  sym_rearrange(list(x, value), function(positions) {
    do.call(replace, c(positions[1], indices, list(value = positions[[2]])))
  })
}

index_rules <- c(
  rules_by(replacing, c("[<-", "[[<-", "$<-")),
  list(`[` = sym_index, `[[` = sym_element, seq_len = function(length.out) sym_sequence(length.out))
)
