# Why a simulation is not translated, or else how its program differs from R, or else NULL. Both get
# R's draws from each of `seeds` seeds, beyond those that the translator checks.
simulation_fault <- function(code, env = parent.frame(), seeds = 12) {
  withr::local_preserve_seed()
  binding <- new_binding(as.function(list(call("{", code)), env), list(), 0, name = "expr")
  found <- translate_binding(binding, list(points = matrix(0, 1, 0), rows = 0L))
  if (is.null(found$node)) {
    return(found$reason)
  }
  node <- replaying(found$node, found$draws, function() NULL)
  for (seed in 100 + seq_len(seeds)) {
    set.seed(seed)
    theirs <- as.double(suppressWarnings(without_jit(call_at(binding, numeric(), 0L))))
    set.seed(seed)
    ours <- c(suppressWarnings(draw_node(node, 1, fixed_key(), points = numeric())))
    if (!isTRUE(all.equal(ours, theirs, tolerance = 1e-9))) {
      return(paste("seed", seed, "gives", toString(ours), "and R", toString(theirs)))
    }
  }
}

expect_simulated <- function(..., env = parent.frame()) {
  for (code in eval(substitute(alist(...)))) {
    testthat::expect_null(simulation_fault(code, env), label = deparse1(code))
  }
}
