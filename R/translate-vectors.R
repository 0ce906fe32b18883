# Rules for functions that build and inspect vectors and lists.

# Up to this many elements are kept track of singly, so that moving them about takes no step.
few_parts <- 32

parts_of <- function(x) if (isTRUE(.subset2(x, "size") == 1)) .subset2(x, "id") else x[["parts"]]

# A vector of the scalars with these ids, and with their attributes.
from_parts <- function(state, ids, type) {
  parts <- as.vector(ids)
  id <- if (length(parts) == 1) parts else emit_action(state$tape, "join", parts, length(parts))
  x <- new_symbolic(state, id, length(parts), type, layout_attributes(ids))
  if (length(parts) > 1) x$parts <- parts
  x
}

# An ordinary vector of the same layout: of the same type too, or else of `positions`.
stand_in <- function(x, positions = FALSE, offset = 0L) {
  size <- if (positions) fixed_size(x) else if (is.na(size_of(x))) 2L else size_of(x)
  like <- if (positions) seq_len(size) else vector(sym_type(x), size)
  if (offset > 0) like <- like + offset
  layout <- if (positions) shape_of(x) else attributes_of(x)
  if (length(layout) > 0) attributes(like) <- layout
  like
}

# As c() would have them: all strings if any is.
same_type <- function(parts) {
  if (widest_type(parts) == "character") {
    parts <- lapply(parts, function(x) {
      if (!is.null(factor_attributes(x))) decline("it joins a factor to strings")
      if (is.null(x)) x else with_attributes(as_strings(x), attributes_of(x))
    })
  }
  parts
}

sym_join <- function(parts) {
  if (length(parts) == 1) {
    return(parts[[1]])
  }
  sym_action("join", parts, sum(vapply(parts, size_of, 0)), widest_type(parts))
}

# Moves elements about by running R's own function on their positions.
sym_rearrange <- function(parts, move) {
  state <- state_among(parts)
  for (part in parts) if (!is_holdable(part)) check_numbers_only(part)
  if (length(unique(lapply(parts, factor_attributes))) > 1) decline("it joins unlike factors")
  parts <- same_type(parts)
  sizes <- vapply(parts, fixed_size, 0)
  offsets <- as.integer(cumsum(sizes) - sizes)
  places <- Map(function(x, offset) if (!is.null(x)) stand_in(x, TRUE, offset), parts, offsets)
  positions <- move(places)
  if (!is.integer(positions)) decline("it moves elements about in a way that is not translated")
  type <- widest_type(parts)
  if (length(positions) == 0) {
    storage.mode(positions) <- type
    return(positions)
  }
  moved <- pick_parts(parts, sizes, as.vector(positions), state)
  moved$type <- type
  with_attributes(moved, c(layout_attributes(positions), factor_attributes(parts[[1]])))
}

pick_parts <- function(parts, sizes, positions, state) {
  total <- sum(sizes)
  unmoved <- length(positions) == total && isFALSE(is.unsorted(c(0, positions), strictly = TRUE))
  if (all(unmoved, length(parts) == 1)) {
    return(parts[[1]])
  }
  ids <- lapply(parts[sizes > 0], function(x) {
    if (is_symbolic(x)) parts_of(x) else if (length(x) <= few_parts && !is.character(x)) NA
  })
  if (all(lengths(ids) > 0, length(positions) <= max(few_parts, total), !anyNA(positions))) {
    known <- !vapply(parts[sizes > 0], is_symbolic, NA)
    ids[known] <- lapply(parts[sizes > 0][known], emit_constants, tape = state$tape)
    return(from_parts(state, unlist(ids, use.names = FALSE)[positions], "double"))
  }
  whole <- as_symbolic(sym_join(parts[sizes > 0]), state)
  if (unmoved) whole else sym_take(whole, positions, FALSE)
}

# The rule for a function that only moves the elements of its first argument.
moving <- function(name) {
  function(...) {
    arguments <- list(...)
    first <- vapply(arguments, function(x) holds_symbolic(list(x)), NA)
    if (!first[1] || any(first[-1]) || !c(names(arguments), "")[1] %in% c("", "x", "data", "obj")) {
      require_known(arguments)
    }
    move <- function(x) do.call(genuine(name), c(x, arguments[-1]))
    if (is_symbolic(arguments[[1]])) sym_rearrange(arguments[1], move) else move(arguments[1])
  }
}

# The same, with a definition for lengths that depend on the point.
moving_or <- function(name, definition) {
  function(x, ...) {
    if (is_frame(x) || is.na(size_of(x)) || holds_symbolic(list(labels_of(x), ...))) {
      inline(definition, list(x, ...), state_among(list(x, ...)))
    } else {
      moving(name)(x, ...)
    }
  }
}

# The rule for one that joins all its arguments by `join()`.
joining <- function(name, join) {
  force(name)
  force(join)
  function(...) {
    if (any(names(list(...)) %in% c("recursive", "use.names", "deparse.level"))) {
      decline("it gives options to `", name, "()`")
    }
    join(list(...), name)
  }
}

join_ends <- function(parts, name) {
  if (any(vapply(parts, is_plain_list, NA))) {
    do.call(c, lapply(parts, function(x) if (is_symbolic(x)) sym_elements(x) else x))
  } else if (length(parts) == 1 && !is.null(labels_of(parts[[1]]))) {
    parts[[1]]
  } else if (anyNA(vapply(parts, size_of, 0))) {
    if (length(unlist(lapply(parts, factor_attributes))) > 0) decline("it lengthens a factor")
    join_uneven(same_type(parts))
  } else {
    sym_rearrange(parts, function(positions) do.call(name, positions))
  }
}

join_sides <- function(parts, name) {
  if (any(vapply(parts, is_frame, NA))) {
    return(if (name == "cbind") bind_columns(parts) else bind_rows(parts))
  }
  parts <- lapply(parts, function(x) with_attributes(x, shape_of(x)))
  sym_rearrange(parts, function(positions) do.call(name, positions))
}

# A vector that grows by a few elements is lengthened in place.
join_uneven <- function(parts) {
  added <- sum(vapply(parts[-1], size_of, 0))
  if (is.na(added) || added == 0 || !is_symbolic(parts[[1]])) {
    return(sym_bare(sym_join(unname(parts))))
  }
  more <- do.call(sym_call, c("c", unname(parts[-1])))
  sym_put(parts[[1]], sym_length(parts[[1]]) + seq_len(added), more, fits = FALSE)
}

# The rule for one that looks only at shape and type, which a stand-in shares.
inspecting <- function(name) {
  function(x, ...) {
    require_known(...)
    if (is_frame(x) && name %in% c("rownames", "dimnames", "row", "col")) decline_names()
    if (is_frame(x)) x <- list2DF(lapply(x, function(column) NA))
    genuine(name)(if (is_symbolic(x)) stand_in(x) else x, ...)
  }
}

sym_rows <- function(x) if (is_frame(x)) sym_length(x[[1]]) else sym_dim(x)[1]

sym_unlist <- function(x, use.names = TRUE) {
  if (is_symbolic(x)) {
    return(x)
  }
  parts <- lapply(x, function(part) if (is_plain_list(part)) sym_unlist(part) else part)
  if (!holds_symbolic(parts)) {
    return(unlist(parts, use.names = use.names))
  }
  if (anyNA(vapply(parts, size_of, 0))) {
    return(sym_bare(sym_join(same_type(parts))))
  }
  sym_rearrange(parts, function(positions) unlist(positions, use.names = use.names))
}

vector_rules <- c(
  rules_by(moving, c(
    "matrix", "array", "dim<-", "colnames<-", "rownames<-", "dimnames<-", "aperm"
  )),
  Map(joining, c("c", "cbind", "rbind"), list(join_ends, join_sides, join_sides)),
  rules_by(inspecting, c(
    "ncol", "NCOL", "rownames", "colnames", "dimnames", "is.numeric", "is.matrix", "is.vector",
    "is.list", "is.function", "is.character", "is.atomic", "is.array", "is.data.frame", "is.factor",
    "is.logical", "levels", "nlevels", "row", "col", "upper.tri", "lower.tri"
  )),
  list(
    length = sym_length, nrow = sym_rows, NROW = function(x) sym_rows(x) %||% sym_length(x),
    dim = function(x) if (is_frame(x)) sym_call("c", sym_rows(x), length(x)) else sym_dim(x),
    is.null = function(x) if (may_be_null(x)) sym_length(x) == 0 else FALSE,
    seq_along = function(x) sym_call("seq_len", sym_length(x)),
    `:` = sym_colon, rep_len = sym_recycled, is_one = is_one,
    rep = moving_or("rep", any_rep), rep.int = moving_or("rep.int", any_rep),
    head = moving_or("head", any_head), tail = moving_or("tail", any_tail),
    rev = moving_or("rev", function(x) x[length(x) + 1 - seq_along(x)]),
    numeric = filled_with(0), double = filled_with(0), integer = filled_with(0L),
    logical = filled_with(FALSE),
    vector = function(mode = "logical", length) filled_with(vector(mode, 1))(length),
    list = list, unlist = sym_unlist, identity = identity, force = identity,
    as.list = function(x) sym_elements(x), as.character = function(x) sym_bare(as_strings(x)),
    as.vector = function(x) {
      if (is_symbolic(x)) sym_bare(if (is_codes(x)) as_strings(x) else x) else x
    },
    append = function(x, values) vector_rules$c(x, values),
    replace = function(x, list, values) index_rules$`[<-`(x, list, value = values)
  )
)
