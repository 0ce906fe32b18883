# mc_expect() on chains.

#' @export
expect_draws.mc_chains <- function(draws, f, dots, # nolint: object_name_linter.
                                   vectorized, unused, call) {
  model <- check_chains(draws, "sampler")$state$model
  for (name in names(without_nulls(unused))) {
    bad_argument(name, "left out for chains, whose draws are all used", unused[[name]])
  }
  binding <- bind_parameters(f, model, dots, "f", wanted_parts(f, dots, model))
  evaluator <- new_evaluator(binding, evenly_taken(draws$x, 12), draws$n, vectorized = vectorized)
  values <- matrix(evaluate_node(guarded(evaluator, "integrand"), draws$x), draws$n)
  table <- chain_table(values, draws$chains)
  ess <- replace(table[, "ess.mean"], table[, "sd"] == 0, draws$ess)
  result <- list(
    value = table[, "mean"], std.error = table[, "sd"] / sqrt(ess), df = max(1, min(ess) - 1),
    ess = min(ess), unit = "draws", reason = evaluator$reason,
    correlation = if (ncol(values) > 1 && all(table[, "sd"] > 0)) stats::cor(values),
    troubles = c(
      draws$troubles, summary_slips(binding, evaluator), value_troubles(values, ess, evaluator)
    )
  )
  run <- list(kind = "draws", sample = draws_sample(draws, values))
  new_estimate(result, draws$n, "Markov chains", evaluator$compiled, call, run, evaluator$names)
}

# The parts of `start` that a function asks for by name, or NULL if it takes the whole point.
wanted_parts <- function(f, dots, model) {
  wanted <- coordinate_arguments(f, dots)
  unknown <- setdiff(wanted, names(model$parts))
  if (length(unknown) > 0 && length(wanted) > 1 && !is.null(model$parts)) {
    abort(
      "argument", "`f` takes `{unknown[1]}`, which has no value.",
      "It can ask for {.arg {names(model$parts)}}, or take one vector."
    )
  }
  if (length(wanted) > 0 && length(unknown) == 0 && !is.primitive(f)) wanted
}

# A variance that rests on fewer effective draws than this gives no reliable error.
least_telling_draws <- 10

# A rare event and a heavy tail both leave the variance to a handful of draws.
value_troubles <- function(values, ess, evaluator) {
  for (j in seq_len(ncol(values))) {
    gaps <- abs(values[, j] - stats::median(values[, j]))
    if (max(gaps) == 0 && !evaluator$logical) next
    squares <- (gaps / max(gaps))^2
    telling <- if (max(gaps) > 0) sum(squares)^2 / sum(squares^2) else 0
    if (telling * min(1, ess[j] / nrow(values)) < least_telling_draws) {
      return(list(trouble(
        "few", paste(
          "The error cannot be trusted: the variance of `f` rests on {round(telling)} of",
          "{show_count(nrow(values))} draws."
        ),
        "For a rare event, add draws with `mc_extend()`. For a heavy tail, use `mc_quantile()`."
      )))
    }
  }
}
