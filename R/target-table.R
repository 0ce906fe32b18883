# Densities that come as tables: what density() returns, and functions made by approxfun().

# A function as it is, or the one that joins the points of a density() by lines.
as_density_function <- function(f, name = "density") {
  if (missing(f) || !inherits(evaluated_function(f, name), "density")) {
    return(check_function(f, name))
  }
  if (!is.list(f) || !is_table(f$x, f$y)) {
    bad_argument(name, "a function, or a `density()` with finite `y` at rising `x`", f)
  }
  stats::approxfun(f$x, f$y, yleft = 0, yright = 0)
}

is_table <- function(x, y) {
  sound <- function(v) is.numeric(v) && length(v) == max(2, length(x)) && all(is.finite(v))
  sound(x) && sound(y) && !is.unsorted(x, strictly = TRUE)
}

interpolation_code <- body(stats::approxfun(1:2, 1:2))

# The `x` and `y` that a function interpolates, or NULL if it was not made by approxfun().
table_of <- function(f) {
  if (is.function(f) && identical(body(f), interpolation_code)) {
    mget(c("x", "y"), environment(f), ifnotfound = list(NULL))
  }
}

# Hints for the survey: `start`, or else the highest peaks of a table, however narrow or far away.
table_hints <- function(f, box, start) {
  table <- table_of(f)
  if (is.null(table) || !is.null(start)) {
    return(start)
  }
  inside <- which(table$x >= box$lower & table$x <= box$upper)
  y <- table$y[inside]
  peaks <- which(y > c(-Inf, y[-length(y)]) & y >= c(y[-1], -Inf))
  highest <- first_of(peaks[order(-y[peaks])], most_hints)
  if (length(highest) > 0) table$x[inside[highest]]
}
