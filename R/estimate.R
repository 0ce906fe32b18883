# Makes an estimate from a run, and carries one on.

# A reason to doubt a result. It becomes a warning, and its first line the estimate's `message`.
trouble <- function(cause, ..., data = NULL, env = parent.frame()) {
  list(cause = cause, message = compose(c(...), env), data = data)
}

has_cause <- function(troubles, cause) cause %in% vapply(troubles, `[[`, "", "cause")

# `result` has `value`, `std.error`, `df`, perhaps `abs.error`, `correlation` and `troubles`, and
# any fields of its own. `run` is what mc_extend() needs, and names its `kind`.
new_estimate <- function(result, n, method, compiled, call, run, names = NULL, class = NULL) {
  troubles <- result$troubles
  estimate <- list(
    value = result$value, std.error = result$std.error,
    abs.error = result$abs.error %||% half_width(result), n = n, method = method,
    message = trouble_message(troubles),
    compiled = compiled, call = call
  )
  names(estimate$value) <- names(estimate$std.error) <- names(estimate$abs.error) <- names
  result[c(names(estimate), "troubles", "size")] <- NULL
  estimate <- c(estimate, result, list(format = saved_format, run = sealed(run)))
  class(estimate) <- c(class, "mc_estimate")
  raise_troubles(troubles)
  serve_optimiser()
  estimate
}

trouble_message <- function(troubles) {
  if (length(troubles) == 0) {
    return("OK")
  }
  paste(vapply(troubles, function(found) sub("\n.*", "", found$message), ""), collapse = " ")
}

# Shows each of some estimates' messages that is not "OK".
print_doubts <- function(messages) {
  for (doubt in setdiff(messages, "OK")) cat(strwrap(paste("!", doubt), exdent = 2), sep = "\n")
}

raise_troubles <- function(troubles) {
  for (found in troubles) warning(new_condition("warning", found$cause, found$message, found$data))
}

half_width <- function(result) stats::qt(0.975, result$df) * result$std.error

summarise_state <- function(plan, state) {
  result <- plan_kind(plan)$summary(plan, state)
  result$abs.error <- half_width(result)
  result
}

trace_points <- function(state) vapply(state$trace, function(moments) sum(moments[1, ]), 0)

finish_estimate <- function(plan, state, call, troubles = list()) {
  result <- plan_kind(plan)$diagnose(plan, state, summarise_state(plan, state))
  result$troubles <- c(plan[["slips"]], plan$troubles, result$troubles, troubles)
  result$coordinates <- plan[["coordinates"]]
  result$reason <- plan$reason
  result$set.aside <- plan[["set_aside"]]
  new_estimate(
    result, state$points * plan$evaluations, plan$method, plan$compiled, call,
    run = list(kind = "plan", plan = plan, state = state), names = plan$names
  )
}

check_estimate <- function(estimate, name) {
  if (missing(estimate)) missing_argument(name, "an estimate")
  if (!inherits(estimate, "mc_estimate")) bad_argument(name, "an estimate", estimate)
  check_seal(check_format(estimate, "estimate")$run, "run")
  fields <- unclass(estimate)[c("value", "std.error", "abs.error")]
  sound <- all(vapply(fields, is.numeric, NA), lengths(fields) == length(estimate$value)) &&
    !any(estimate$std.error < 0, na.rm = TRUE) && is_number(estimate$n)
  if (!sound) fail_damaged("value")
  estimate
}

#' Carry an estimate on
#'
#' When an estimate is not accurate enough, `mc_extend()` adds points to it and keeps the work that
#' has been done. It needs no seed, repeats no point, and works on an estimate that was saved in
#' another session.
#'
#' `mc_last()` gives the estimate so far of the last run that was cut short, by Ctrl-C or by an
#' error. That can be extended too.
#'
#' @param estimate An estimate, or draws from [mc_posterior()].
#' @param n A whole number: how many evaluations to add. The default doubles them, unless a
#'   tolerance is given. A lattice rule goes on to the next power of two.
#' @param rel.tol,abs.tol,max.n,parallel As in [mc_expect()]. With a tolerance and no `n`, it runs
#'   until that is met.
#' @return An estimate: see [mc_estimate].
#' @examples
#' set.seed(1)
#' rough <- mc_expect(function(x) x^2, mc_dist("norm"), n = 1000)
#' rough
#' mc_extend(rough, 99000)
#' @export
mc_extend <- function(estimate, n = NULL, rel.tol = NULL, abs.tol = NULL, max.n = NULL,
                      parallel = FALSE) {
  if (!missing(estimate) && inherits(estimate, "mc_draws")) {
    tolerances <- list(rel.tol = rel.tol, abs.tol = abs.tol, max.n = max.n)
    return(extend_draws(estimate, n, tolerances, parallel))
  }
  check_estimate(estimate, "estimate")
  if (is.null(c(n, rel.tol, abs.tol))) n <- estimate$n
  rule <- stopping_rule(NULL, rel.tol %||% 0, abs.tol, max.n, parallel)
  if (!is.null(n)) rule$n <- check_count(n, "n")
  extend <- run_kind(estimate$run)$extend
  if (is.null(extend)) {
    abort(
      "unavailable", "An estimate by {estimate$method} cannot be carried on.",
      "Make it again with more points."
    )
  }
  extend(estimate, rule)
}

extend_draws <- function(draws, n, tolerances, parallel) UseMethod("extend_draws")

#' @export
extend_draws.default <- function(draws, n, tolerances, parallel) {
  bad_argument("estimate", "an estimate", draws)
}

plan_extend <- function(estimate, rule) {
  run <- check_counts(estimate$run)
  # A lattice rule is whole only at powers of two.
  if (!is.null(run$plan[["rate"]]) && !is.null(rule$n)) {
    rule$n <- 2^ceiling(log2(run$state$points + rule$n)) - run$state$points
  }
  run_plan(run$plan, rule, estimate$call, run$state)
}

# The seal does not cover what is in the moments, nor whether the plan fits them.
check_counts <- function(run) {
  counts <- c(trace_points(run$state), sum(run$state$moments[1, ]))
  state <- run$state
  sound <- c(
    !is.unsorted(c(0, counts)), counts[length(counts)] == state$points,
    identical(ncol(state$moments), run$plan$replicates), length(state$tails) == run$plan$tails,
    c(run$plan[["outputs"]], run$plan[["controls"]]) <= most_columns
  )
  if (!isTRUE(all(sound))) fail_damaged("moments")
  run
}

#' @rdname mc_extend
#' @export
mc_last <- function() {
  if (is.null(unfinished$so_far)) {
    abort(
      "unavailable", "No run has been cut short in this session.", "There is nothing to resume."
    )
  }
  unfinished$so_far()
}
