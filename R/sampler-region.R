#' Uniform points in a region
#'
#' Throws darts uniformly at a box, and keeps those for which `inside` is true.
#'
#' @inheritParams mc_rejection
#' @param inside A function that is `TRUE` at the points of the region and `FALSE` elsewhere.
#' @param lower,upper Finite numeric vectors: the corners of a box around the region. A single value
#'   serves every coordinate.
#' @param ... Further arguments for `inside`.
#' @return A sampler: see [mc_draw()]. Its `summary()` has the `acceptance` rate and the `constant`,
#'   which is the region's volume. In several dimensions both come from a pilot run of up to ten
#'   million darts, and a region that none of those hits is an error of class
#'   `buffon_error_no_acceptance`.
#' @seealso [mc_trials()] for the darts that miss.
#' @examples
#' disc <- mc_region(function(x, y) x^2 + y^2 <= 1, c(-1, -1), c(1, 1))
#' disc
#' plot(disc(500), asp = 1)
#' @export
mc_region <- function(inside, lower, upper, ..., vectorized = NULL) {
  label <- paste("uniform where", label_of(substitute(inside)))
  dots <- list(...)
  box <- check_limits(lower, upper, implied_dimension(inside, dots, "inside"))
  if (!all(is.finite(box$upper - box$lower))) {
    abort(
      "limits",
      "The box must be finite: it runs from {show_point(box$lower)} to {show_point(box$upper)}.",
      "Give limits that enclose the region."
    )
  }
  target <- new_target(inside, box, dots, "inside", vectorized = vectorized, label = label)
  target$evaluator <- indicator_of(target$evaluator)
  width <- box$upper - box$lower
  attempt <- program(0, function(none) {
    x <- family_draws(none, "unif", c(0, 1), box$dim) * width + box$lower
    join(x, 1, call_node(target$evaluator$node, x))
  })
  rate <- pilot_acceptance(attempt)
  log_box <- sum(log(width))
  if (box$dim == 1 && rate$log > -Inf) target$table <- target_table(survey(target))
  constant <- sharpened(replace(rate, "log", rate$log + log_box), target$table$log_constant)
  rate$log <- constant$log - log_box
  hint <- "The region is empty, or tiny beside its box. Check `inside`, or draw the box closer."
  accepting_sampler(
    "region", "darts at a box", target, attempt, check_acceptance(rate, attempt, hint), constant
  )
}

# The evaluator with a check that its function is a test. A number such as x^2 + y^2 - 1 is not.
indicator_of <- function(test) {
  if (!test$logical) {
    odd <- which(!test$values %in% c(0, 1))
    if (length(odd) > 0) inside_refused(test, test$values[odd[1]], test$points[odd[1], ])
  }
  replace(test, "node", list(guard_node(test$node, "inside", 0, 1, name = test$name)))
}

inside_refused <- function(node, value, point) {
  if (is.na(value)) not_a_number(node, value, point)
  abort(
    "type", "`inside` must be `TRUE` or `FALSE`, but it is {show_number(value)}{at_point(point)}.",
    "Write it as a comparison, such as `x^2 + y^2 <= 1`."
  )
}
