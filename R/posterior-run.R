# Runs chains in rounds until they pass their checks. A run's `state` is plain data:
#   model, key, kernel, chains  see posterior-model.R and src/api/chains.h
#   tempered, complete          what the search for modes did
#   least_step                  that tuning may give the kernel
#   tally                       evaluations, walls and divergences, after the warm-up
#   warm_up                     the evaluations before that.
# Its `blocks` of draws each have a row an iteration, and a column a chain within each coordinate.

new_chain_run <- function(call, parallel, slips = NULL) {
  run <- new_run(function() finish_chains(run))
  list2env(list(call = call, parallel = parallel, slips = slips), run)
}

# Without a kernel in the state, `start` says how to begin.
warm_up <- function(run, start = NULL) {
  report <- function() show_progress(run, list(status = function() list(share = 0)))
  started <- now()
  found <- suppressWarnings(.Call(C_warm_up, c(run$state, start, list(report = report))))
  if (is.null(found)) fail_start(-Inf, run$state$model)
  if (is.null(start)) {
    found[c("tempered", "complete")] <- NULL
  } else {
    run$pace <- (now() - started) / (found$chains$iteration * start$count)
  }
  spent <- sum(run$state$warm_up, run$state$tally[["evaluations"]], found$evaluations)
  found$evaluations <- NULL
  run$state[names(found)] <- found
  run$state$warm_up <- spent
  run$state$tally <- c(evaluations = 0, walls = 0, divergences = 0)
  run$blocks <- list()
  run$kept <- 0
}

# Without gradients, more parameters than this are slower still than NUTS on a density with jumps.
most_without_gradient <- 30

# A density with jumps, such as a change point's, drives the step down to its least.
start_chains <- function(run, chains, method) {
  model <- run$state$model
  warm_up(run, list(start = model$start, count = chains, temper = method == "smc"))
  misled <- !is.null(model$gradient) && run$state$kernel$step < 2 * run$state$least_step
  if (misled && method != "nuts" && length(model$start) <= most_without_gradient) {
    run$state$model$gradient <- NULL
    warm_up(run)
  }
}

chain_count <- function(run) ncol(run$state$chains$z)

# Half a chain is compared with the other half, so lengths are even.
iterations_for <- function(n, chains) 2 * ceiling(n / chains / 2)

# Here a slice is a few iterations of every chain. On workers, where slices run side by side, it is
# all the iterations of one chain.
run_iterations <- function(run, iterations) {
  chains <- chain_count(run)
  goal <- run$kept + iterations * chains
  size <- 2 * ceiling(iterations / 2e4)
  slices <- if (run$parallel) {
    list(count = rep(iterations, chains), chain = seq_len(chains))
  } else {
    list(count = chains * diff(unique(c(seq(0, iterations, size), iterations))))
  }
  map_slices(run, slices, list(
    work = advance_chains, input = function() run$state,
    keep = function(results, slices) keep_draws(run, results),
    group = if (run$parallel) chains else 1, least = 2 - run$parallel, most = Inf, pace = 1e-4,
    parallel = run$parallel, status = function() list(share = run$kept / goal)
  ))
}

advance_chains <- function(state, slices) {
  chosen <- slices$chain %||% seq_len(ncol(state$chains$z))
  state$chains$z <- state$chains$z[, chosen, drop = FALSE]
  state$chains$mode <- state$chains$mode[chosen]
  state$chains$first <- chosen[1] - 1
  state$iterations <- sum(slices$count) / length(chosen)
  result <- suppressWarnings(.Call(C_run_chains, state))
  check_undefined(state$model, result$undefined)
  result
}

# `results` are for the same iterations, and have the chains between them, in order.
keep_draws <- function(run, results) {
  state <- run$state
  dim <- length(state$model$start)
  draws <- results[[1]]$draws
  if (length(results) > 1) {
    by_chain <- lapply(results, function(result) matrix(result$draws, ncol = dim))
    draws <- matrix(do.call(rbind, by_chain), nrow(draws))
  }
  ends <- lapply(results, `[[`, "chains")
  state$chains$z[] <- unlist(lapply(ends, `[[`, "z"))
  state$chains$mode <- unlist(lapply(ends, `[[`, "mode"))
  state$chains$iteration <- ends[[1]]$iteration
  for (result in results) state$tally <- state$tally + result$tally
  kept <- run$kept + length(draws) / dim
  list2env(list(state = state, blocks = c(run$blocks, list(draws)), kept = kept), run)
}

kept_draws <- function(run) {
  x <- if (length(run$blocks) == 1) run$blocks[[1]] else do.call(rbind, run$blocks)
  dim(x) <- c(run$kept, length(run$state$model$start))
  colnames(x) <- run$state$model$names
  x
}

# Chains with under this share of the effective draws that they need were probably badly tuned.
badly_tuned_share <- 0.25

# Fewer iterations say little about how well the chains mix.
can_be_judged <- function(run) run$kept >= 250 * chain_count(run)

run_until_mixed <- function(run, n, max.n) {
  iterations <- iterations_for(n, chain_count(run))
  retuned <- FALSE
  while (iterations > 0) {
    run_iterations(run, iterations)
    table <- chain_table(kept_draws(run), chain_count(run))
    iterations <- further_iterations(run, table, n, max.n)
    badly_tuned <- can_be_judged(run) && min(least_sizes(table)) < badly_tuned_share * least_ess
    if (iterations > 0 && badly_tuned && !retuned) {
      iterations <- run$kept / chain_count(run)
      retuned <- TRUE
      warm_up(run)
    }
  }
  table
}

# A round adds a little more than seems needed, but from half to twice what there is.
further_iterations <- function(run, table, n, max.n) {
  shortfall <- mixing_shortfall(table)
  hopeless <- can_be_judged(run) && run$kept > 2 * n && shortfall * run$kept > 2 * max.n
  if (shortfall <= 1 || hopeless || !is.null(escape_trouble(table, run$state$model))) {
    return(0)
  }
  growth <- min(max(1.2 * shortfall - 1, 0.5), 2)
  room <- 2 * floor((max.n - run$kept) / chain_count(run) / 2)
  min(iterations_for(growth * run$kept, chain_count(run)), room)
}

finish_chains <- function(run, table = NULL) {
  state <- run$state
  model <- state$model
  x <- kept_draws(run)
  table <- table %||% chain_table(x, chain_count(run))
  troubles <- c(run$slips, chain_troubles(table, state, nrow(x)))
  move <- if (is.null(model$gradient)) "metropolis" else "nuts"
  draws <- list(
    x = x, weights = rep(1 / nrow(x), nrow(x)), n = nrow(x), chains = chain_count(run),
    ess = max(1, min(table[, "ess.bulk"]), na.rm = TRUE), rhat = max(rhats(table)),
    divergences = state$tally[["divergences"]], modes = length(state$kernel$metrics),
    evaluations = state$warm_up + state$tally[["evaluations"]],
    method = if (state$tempered) "smc" else move, compiled = model$compiled, reason = model$reason,
    independent = FALSE, smooth = FALSE, message = trouble_message(troubles), troubles = troubles,
    call = run$call, format = saved_format, state = state
  )
  raise_troubles(troubles)
  structure(sealed(draws), class = c("mc_chains", "mc_draws"))
}

#' @export
extend_draws.mc_chains <- function(draws, n, tolerances, parallel) { # nolint: object_name_linter.
  check_chains(draws, "estimate")
  for (name in names(without_nulls(tolerances))) {
    bad_argument(name, "left out for chains, which are extended by `n` draws", tolerances[[name]])
  }
  n <- check_count(n %||% draws$n, "n", most = most_draws(draws$state$model) - draws$n)
  run <- new_chain_run(draws$call, check_flag(parallel, "parallel"))
  run$state <- draws$state
  run$blocks <- list(matrix(draws$x, draws$n / draws$chains))
  run$kept <- draws$n
  if (n > 0) watch_run(run, run_iterations(run, iterations_for(n, draws$chains)))
  finish_chains(run)
}

# They fill 4 GB.
most_draws <- function(model) floor(5e8 / (length(model$start) + 1))

check_chains <- function(draws, name) {
  must <- "draws from `mc_posterior()`"
  if (missing(draws)) missing_argument(name, must)
  if (!inherits(draws, "mc_chains")) bad_argument(name, must, draws)
  check_draws(draws, name)
}
