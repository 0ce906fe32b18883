# Small helpers for logs, doubles, matrices and names, which know nothing of the rest.

# log(sum(exp(logs))), without overflow.
log_sum <- function(logs) {
  top <- max(logs, -Inf)
  if (is.finite(top)) top + log(sum(exp(logs - top))) else top
}

# The log of a function that is taken to be zero wherever it is NaN or infinite.
finite_logs <- function(log_f) replace(log_f, !is.finite(log_f), -Inf)

log_if <- function(p, log) if (log) log(p) else p

# The spacing of doubles near x, or the closest that the search comes to 0.
resolution <- function(x) pmax(abs(x) * 2^-52, 1e-290)

# Added to a double or taken from it, this gives the next one.
least_step <- function(x) abs(x) * (0.6 * 2^-52) + 2^-1074

`%||%` <- function(x, default) if (is.null(x)) default else x

any_null <- function(x) any(vapply(x, is.null, NA))

without_nulls <- function(x) x[!vapply(x, is.null, NA)]

first_given <- function(x) for (element in x) if (!is.null(element)) return(element)

names_or_blanks <- function(x) names(x) %||% character(length(x))

# The names of a vector's elements, if each has one of its own.
distinct_names <- function(names) {
  if (!anyNA(names) && all(nzchar(names)) && !anyDuplicated(names)) names
}

numbered <- function(name, count) if (count == 1) name else paste0(name, seq_len(count))

agrees <- function(x, y, tolerance = 1e-9) {
  close <- x == y | (is.finite(y) & abs(x - y) <= tolerance * abs(y))
  (!is.na(close) & close) | (is.na(x) & is.na(y))
}

first_of <- function(x, most) if (length(x) > most) x[seq_len(most)] else x

# utils::head() takes as long as some whole steps of a set-up.
first_rows <- function(x, most) if (nrow(x) > most) x[seq_len(most), , drop = FALSE] else x

spaced_rows <- function(count, most) unique(round(seq(1, count, length.out = most)))

# Points are a matrix with a point a row, and a box is any list with `lower` and `upper`.
in_box <- function(points, box) {
  inside <- is.finite(drop(points %*% numeric(ncol(points))))
  for (j in which(box$lower > -Inf | box$upper < Inf)) {
    inside <- inside & points[, j] >= box$lower[j] & points[, j] <= box$upper[j]
  }
  inside
}

# The points x + each row of `steps`.
moved <- function(x, steps) steps + rep(x, each = nrow(steps))

# A list with `make(name)` under each name.
rules_by <- function(make, names) lapply(stats::setNames(nm = names), make)
