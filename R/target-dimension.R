# Reads the dimension, box and hints of a density from its limits, its code and `start`.

# Describing a mode takes dim^2 evaluations, and a proposal is seldom of use in so many.
most_survey_dimensions <- 200

posterior_hint <- "`mc_posterior()` draws from densities in many dimensions, by Markov chains."

check_searchable <- function(dim, name) {
  if (dim > most_survey_dimensions) {
    abort(
      "dimension", "`{name}` has {show_count(dim)} coordinates, too many to search for its mass.",
      "The most is {most_survey_dimensions}. In more, give a `proposal` of your own.",
      posterior_hint,
      data = list(dim = dim)
    )
  }
}

# The target of a density that has no proposal to give it a dimension, and so must be searched.
density_target <- function(density, lower, upper, dots, start, ...) {
  box <- check_limits(lower, upper, density_dimension(density, dots, start))
  check_searchable(box$dim, "density")
  box$names <- box$names %||% start_names(start, box$dim)
  new_target(density, box, dots, "density", start = table_hints(density, box, start), ...)
}

start_names <- function(start, dim) {
  names <- if (is.matrix(start)) colnames(start) else names(start)
  if (dim > 1 && length(names) == dim) names
}

# The dimension when the limits do not give it.
density_dimension <- function(density, dots, start) {
  arguments <- implied_dimension(density, dots, "density")
  if (arguments > 1) {
    return(arguments)
  }
  if (is.matrix(start)) {
    return(max(1, ncol(start)))
  }
  point <- coordinate_arguments(density, dots)[1]
  if (is.numeric(start) && length(start) > 1 && takes_as_point(density, dots, start)) {
    return(length(start))
  }
  max(1, highest_index(body(density), point))
}

# Whether a vector `start` is one point, and not several hints in one dimension.
takes_as_point <- function(density, dots, start) {
  value <- function(x) {
    catching(searching(do.call(density, c(list(x), dots), quote = TRUE)), error = function(e) NULL)
  }
  if (length(value(start)) != 1) {
    return(length(value(start[1])) != 1 && length(value(t(start))) == 1)
  }
  # A function of one number, such as sum(dnorm(data, mu)), recycles a vector against its data.
  recycles <- function(copies) {
    same <- function(x) isTRUE(agrees(value(rep(x, copies)), value(x)))
    same(start[1]) && same(start[1] + 0.382)
  }
  if (anyDuplicated(start) > 0 || !is_number(value(start[1])) || !recycles(length(start))) {
    return(TRUE)
  }
  !recycles(2 * length(start)) && needs_each_coordinate(value, start)
}

# A joint density dies when one coordinate is far off. A mixture, sum(dnorm(x, means)), does not.
needs_each_coordinate <- function(value, start) {
  here <- value(start)
  dies <- function(j) {
    there <- value(replace(start, j, start[j] + 1e9 * (1 + abs(start[j]))))
    !isTRUE(there > if (isTRUE(here > 0)) here * 1e-6 else here - 14)
  }
  dies(1) && dies(length(start))
}

# The largest k in any x[k], x[[k]] or x[, k], where x is the symbol `point`.
highest_index <- function(code, point) .Call(C_highest_index, code, point)
