#' The gradient of a function
#'
#' Gives a function of one point that returns the gradient of `f` there, as the `gr` of [optim()]
#' should. It is exact to rounding and costs a few evaluations of `f`, however many coordinates
#' there are.
#'
#' Write `f` as for [mc_compile()], with loops, branches, indexing, factorisations and densities as
#' you please. At a kink, as of `abs()` or `max()`, the gradient is that of one side or their mean,
#' and steps such as `floor()` count as flat. Where `f` is not finite, the gradient is NaN.
#'
#' A function that is not translated is differenced numerically in R. That takes four evaluations a
#' coordinate and gives about nine digits; `summary()` says when this is so, and why.
#'
#' @section Method:
#' Reverse-mode differentiation of the translated program. The few derivatives that have no closed
#' form, such as that of [pgamma()] in its shape, are central differences of that one function.
#'
#' @param f A function of one point that returns one number, and draws no random numbers.
#' @param ... Further arguments to `f`.
#' @param dim A whole number, the coordinates of a point. It need not be given for a function with
#'   one argument a coordinate.
#' @return A function of a numeric vector `x`, of class `mc_gradient`, which can be saved. Its
#'   `summary()` is a list with `compiled`, `dim` and, where `compiled` is `FALSE`, the `reason`.
#' @seealso [mc_posterior()], which finds gradients by itself.
#' @examples
#' deviance <- function(beta) {
#'   -2 * sum(dbinom(mtcars$am, 1, plogis(beta[1] + beta[2] * mtcars$wt), log = TRUE))
#' }
#' gradient <- mc_gradient(deviance, dim = 2)
#' gradient(c(0, 0))
#' optim(c(0, 0), deviance, gradient, method = "BFGS")$par
#' @export
mc_gradient <- function(f, ..., dim = 1) {
  dots <- list(...)
  check_function(f, "f")
  most <- widest_node - 1 # the value is an output too
  dim <- if (missing(dim)) implied_dimension(f, dots) else check_count(dim, "dim", 1, most)
  spec <- list(
    format = saved_format, dim = dim, compile = compile_option(), gradient = TRUE,
    binding = bind_function(f, dim, dots)
  )
  found <- compile_at(spec, trial_points(dim))
  spec <- c(spec, if (found$untried) found else differentiated(found))
  spec$binding <- if (spec$untried) freeze_binding(spec$binding)
  saved_function("function(x) buffon::mc_evaluate(spec, x)", spec, c("mc_gradient", "mc_compiled"))
}

# The result of compile_at(), whose node gives the gradient too if it stays `compiled`.
differentiated <- function(found) {
  if (found$random) refuse_random(list(name = "f"))
  if (found$node$outputs != 1) {
    abort(
      "length", "`f` must give 1 number, not {found$node$outputs}.",
      "Take the gradient of one at a time."
    )
  }
  if (found$compiled) {
    exact <- differentiate(found$node)
    found[c("node", "compiled", "reason")] <- list(
      exact$node %||% found$node, is.null(exact$reason), exact$reason
    )
  }
  found
}

evaluate_gradient <- function(spec, x) {
  if (missing(x)) missing_argument("x", "a point")
  if (!is.numeric(x) || length(x) != spec$dim) {
    bad_argument("x", paste0("one point, of length `dim = ", spec$dim, "`"), x)
  }
  if (isTRUE(spec$untried)) {
    row <- matrix(as.double(x), 1, dimnames = list(NULL, names(x)))
    spec <- differentiated(compile_again(spec, row))
  }
  if (!is.list(spec[["node"]]) || !is_number(spec$node[["inputs"]])) fail_damaged("node")
  node <- spec$node
  point <- as.double(x)
  gradient <- if (spec$compiled) exact_gradient(node, point) else differences(node, point)
  names(gradient) <- names(x)
  gradient
}

# Zeros absorb what is not finite on the way, which means nothing if the value itself is not.
exact_gradient <- function(node, point) {
  found <- evaluate_node(node, point)
  if (is.finite(found[1])) found[-1] else rep(NaN, length(point))
}

# For differences of the fourth order: near the fifth root of the precision of a double.
richardson_step <- 2e-4

differences <- function(node, point) {
  steps <- richardson_step * ifelse(abs(point) < 1e-4, 1e-2, abs(point))
  vapply(seq_along(point), function(j) {
    points <- matrix(point, 4, length(point), byrow = TRUE)
    points[, j] <- point[j] + steps[j] * c(-2, -1, 1, 2)
    sum(c(1, -8, 8, -1) * evaluate_node(node, points)) / (12 * steps[j])
  }, 0)
}
