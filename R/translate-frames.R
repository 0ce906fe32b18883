# Rules and forms for data frames.

# A data frame with a symbolic column is a plain list that is marked as one.
is_frame <- function(x) is.data.frame(x) || isTRUE(attr(x, "buffon_frame"))

new_frame <- function(columns) {
  if (holds_symbolic(columns)) structure(columns, buffon_frame = TRUE) else list2DF(columns)
}

with_row_names <- function(x, names) {
  if (is.object(x)) `rownames<-`(x, names) else structure(x, buffon_rows = names)
}

frame_columns <- function(x) lapply(x, identity)

index_frame <- function(x, indices, drop) {
  if (is.object(x)) check_inert(x, "[")
  if (!class(x)[1] %in% c("list", "data.frame")) drop <- FALSE
  wanted <- indices[[length(indices)]]
  require_known(wanted)
  columns <- frame_columns(x)[wanted]
  if (length(indices) == 1) {
    return(new_frame(columns))
  }
  if (!isTRUE(indices[[1]])) {
    names <- if (is.object(x)) rownames(x) else attr(x, "buffon_rows")
    if (sym_type(indices[[1]]) == "character" && is.null(names)) decline_names()
    rows <- index_positions(indices[[1]], sym_length(x[[1]]), names)
    columns <- lapply(columns, function(column) {
      if (!is.null(sym_dim(column))) decline("it picks rows of a data frame that holds a matrix")
      if (is_holdable(column)) sym_take(column, rows) else unjoinable
    })
  }
  if (drop && length(columns) == 1) columns[[1]] else new_frame(columns)
}

replace_in_frame <- function(x, name, indices, value) {
  if (is.object(x)) check_inert(x, name)
  columns <- frame_columns(x)
  column <- indices[[length(indices)]]
  require_known(column)
  if (length(column) != 1 || is.logical(column)) decline("it changes several columns at once")
  columns[[column]] <- if (length(indices) == 2) {
    sym_call("[<-", columns[[column]], indices[[1]], value = value)
  } else if (isTRUE(size_of(value) == 1)) {
    sym_call("rep", value, sym_length(columns[[1]]))
  } else {
    value
  }
  new_frame(columns)
}

# The columns that a value makes in a data frame, under this name.
columns_of <- function(x, name) {
  if (is.list(x) && !is_symbolic(x)) {
    frame_columns(x)
  } else if (length(sym_dim(x)) == 2) {
    columns <- lapply(seq_len(sym_dim(x)[2]), function(j) sym_bare(sym_index(x, TRUE, j)))
    stats::setNames(columns, sym_dimnames(x)[[2]] %||% paste0("X", seq_along(columns)))
  } else {
    stats::setNames(list(with_attributes(x, factor_attributes(x))), name)
  }
}

# A data frame of these values, of which a single number is repeated.
bind_columns <- function(values) {
  columns <- do.call(c, unname(Map(columns_of, values, names_or_blanks(values))))
  longest <- columns[[which.max(pmax(vapply(columns, size_of, 0), 0, na.rm = TRUE))]]
  rows <- sym_length(Find(function(x) is.na(size_of(x)), columns) %||% longest)
  new_frame(lapply(columns, function(x) {
    if (isTRUE(size_of(x) == size_of(longest)) && !is_symbolic(rows)) {
      return(x)
    }
    fits <- if (is_symbolic(rows)) sym_length(x) == rows | is_one(x) else rows %% size_of(x) == 0
    require_true(fits)
    if (is.na(size_of(x))) x else sym_call("rep", x, length.out = rows)
  }))
}

bind_rows <- function(frames) {
  frames <- frames[lengths(frames) > 0]
  if (!all(vapply(frames, is_frame, NA))) decline("it binds a vector to a data frame")
  new_frame(sapply(names(frames[[1]]), simplify = FALSE, function(name) {
    do.call(sym_call, c("c", lapply(unname(frames), .subset2, name)))
  }))
}

walk_data_frame <- function(arguments, frame, state) {
  values <- walk_arguments(arguments, frame, state)
  plain <- !nzchar(names_or_blanks(values)) & vapply(values, function(x) length(sym_dim(x)) < 2, NA)
  plain <- plain & vapply(values, is_holdable, NA)
  if (any(plain) && length(values) != length(arguments)) decline("its columns have no names")
  names(values) <- replace(names_or_blanks(values), plain, vapply(arguments[plain], deparse1, ""))
  if (!holds_symbolic(values)) {
    return(do.call(data.frame, values))
  }
  options <- names(values) %in% names(formals(data.frame))
  if (isTRUE(values[["stringsAsFactors"]]) || !is.null(values[["row.names"]])) {
    decline("it gives `data.frame()` the option `stringsAsFactors` or `row.names`")
  }
  found <- bind_columns(values[!options])
  if (!isFALSE(values[["check.names"]])) names(found) <- make.names(names(found), unique = TRUE)
  found
}

walk_subset <- function(arguments, frame, state) {
  given <- match_arguments(function(x, subset, select) NULL, arguments)
  x <- walk(given$x, frame, state)
  within <- function(code, variables) {
    if (is.null(code)) TRUE else walk_within(code, variables, frame, state)
  }
  rows <- sym_is_true(within(given$subset, if (is_frame(x)) frame_columns(x) else list()))
  if (is.null(sym_call("dim", x))) {
    return(sym_call("[", x, rows))
  }
  places <- as.list(stats::setNames(seq_len(sym_call("ncol", x)), sym_call("colnames", x)))
  sym_call("[", x, rows, within(given$select, places), drop = FALSE)
}

walk_transform <- function(arguments, frame, state) {
  x <- walk(arguments[[1]], frame, state)
  if (!is_frame(x)) decline("it calls `transform()` on what is not a data frame")
  columns <- frame_columns(x)
  columns[names(arguments)[-1]] <- lapply(arguments[-1], walk_within, columns, frame, state)
  bind_columns(columns)
}

walk_changes <- function(arguments, frame, state) {
  given <- match_arguments(function(data, expr) NULL, arguments)
  x <- walk(given$data, frame, state)
  if (!is_frame(x)) decline("it calls `within()` on what is not a data frame")
  # R puts new columns last, in the reverse of the order in which they are made.
  names <- c(names(x), rev(setdiff(code_words(given$expr)$modified, names(x))))
  gathered <- as.call(c(quote(base::list), sapply(names, as.name)))
  bind_columns(walk_within(call("{", given$expr, gathered), frame_columns(x), frame, state))
}

frame_forms <- list(
  data.frame = walk_data_frame, subset = walk_subset, transform = walk_transform,
  within = walk_changes
)
