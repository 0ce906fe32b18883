# What the accept-reject methods share: the acceptance rate, the constant, and the density,
# distribution function and quantiles that follow from them.

# Below this rate, or beyond this many nanoseconds a draw, no sample would ever be finished.
least_acceptance <- 1e-8
longest_draw <- 1e10

# Where buffon chose the method, it gives up sooner and says what else to try.
least_built_acceptance <- 1e-6
importance_hint <- "`mc_importance()` estimates means under a density without drawing from it."

# A run of a source of points and their log weights, the same at every call. It gives the `log` of
# the mean weight, its relative `error`, the `size` of the run, and the heaviest as `x` and `log_f`.
pilot_weights <- function(source, effort) {
  call_engine(.Call(C_pilot, list(source = source, effort = effort, key = fixed_key())))
}

# The share of its proposals that an attempt keeps.
pilot_acceptance <- function(attempt, effort = 1) {
  pilot_weights(effort = effort, program(0, function(none) {
    tried <- call_node(attempt, none)
    log(tried[length(tried) - 1] <= tried[length(tried)])
  }))
}

# A pilot's mean gives way to the exact value, if there is one and the two agree.
sharpened <- function(pilot, log_exact) {
  rough <- pilot$error > 0.2 # and so too far from normal to disagree
  agree <- length(log_exact) == 1 && (rough || abs(pilot$log - log_exact) <= 5 * pilot$error + 1e-7)
  if (agree) list(log = log_exact, error = 0, size = pilot$size) else pilot
}

check_acceptance <- function(rate, attempt, hint, least = least_acceptance) {
  if (rate$log == -Inf) {
    abort(
      "no_acceptance", "None of {show_count(rate$size)} trial proposals could be accepted.", hint,
      data = list(acceptance = 0, proposals = rate$size)
    )
  }
  if (rate$log < log(max(least, node_cost(attempt) / longest_draw))) {
    abort(
      "no_acceptance", "The acceptance rate would be {show_exp(rate$log, 2)}, too low to sample.",
      hint,
      data = list(acceptance = exp(rate$log))
    )
  }
  min(1, exp(rate$log))
}

# A sampler for a `target` from an `attempt`. `constant` is list(log, error), or NULL if unknown.
accepting_sampler <- function(kind, method, target, attempt, acceptance, constant, ...,
                              parts = list(), facts = list()) {
  status <- do.call(combined_status, c(list(target$evaluator), parts))
  facts$set.aside <- set_aside_notes(target)
  new_sampler(
    kind, target$label, method, rejection_node(attempt, acceptance),
    lower = target$lower, upper = target$upper, names = target$names,
    normalised = isTRUE(constant$error < 1e-9), compiled = status$compiled, reason = status$reason,
    facts = c(facts, list(acceptance = acceptance), constant_facts(constant)),
    target = saved_target(target), table = target$table, log_constant = constant$log %||% 0, ...
  )
}

constant_facts <- function(constant) {
  if (is.null(constant)) {
    return(NULL)
  }
  size <- exp(constant$log)
  if (abs(constant$log) > 700) {
    return(list(constant = size, log.constant = constant$log))
  }
  list(constant = size, constant.std.error = if (constant$error >= 1e-9) size * constant$error)
}

# In one dimension an inversion table gives the constant by quadrature, and the other functions.
# A density that is too rough for a table can still be sampled by rejection.
target_table <- function(target) {
  if (target$dim == 1 && target$survey$found && is.null(target$survey$fault)) {
    tryCatch(
      {
        spec <- sampler_spec(inversion_sampler_of(target))
        replace(spec, "log_constant", spec$facts$log.constant)
      },
      buffon_warning = function(w) NULL, buffon_error_rough = function(e) NULL
    )
  }
}

table_constant <- function(target) {
  if (!is.null(target$table)) list(log = target$table$log_constant, error = 0)
}

rejection_log_density <- function(spec) {
  program(spec$dim, function(x) {
    if (!isTRUE(spec$target$whole)) {
      return(target_at(spec$target, x, log = TRUE) - spec$log_constant)
    }
    value <- target_at(spec$target, floor(x), log = TRUE) - spec$log_constant
    operate("ifelse", x == floor(x), value, -Inf)
  })
}

rejection_cdf <- function(spec, lower.tail, log) {
  if (!is.null(spec[["table"]])) cdf_node(spec$table, lower.tail, log)
}

rejection_quantile <- function(spec, lower.tail, log) {
  if (!is.null(spec[["table"]])) quantile_node(spec$table, lower.tail, log)
}
