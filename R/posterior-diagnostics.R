# Whether chains can be trusted, and the words for when they cannot.

# The limits of Vehtari et al. (2021).
most_rhat <- 1.01
least_ess <- 400

# The older and looser limit, of Gelman and Rubin: above it, chains are in different places.
rhat_of_chains_apart <- 1.1

# A row for each column of `x`, whose chains lie end to end: see src/mcmc/diagnostics.h.
chain_table <- function(x, chains) {
  table <- t(.Call(C_diagnose, list(x = x, chains = chains)))
  dimnames(table) <- list(colnames(x), c(
    "mean", "sd", "lowest", "2.5%", "50%", "97.5%", "highest", "rhat", "ess.bulk", "ess.tail",
    "ess.mean"
  ))
  table
}

# A parameter that never moved has no diagnostics, and counts as the worst.
rhats <- function(table) replace(table[, "rhat"], is.na(table[, "rhat"]), Inf)

least_sizes <- function(table) {
  sizes <- pmin(table[, "ess.bulk"], table[, "ess.tail"])
  replace(sizes, is.na(sizes), 0)
}

# How many times as many draws the chains seem to need. R-hat's excess falls as their inverse.
mixing_shortfall <- function(table) {
  max(least_ess / least_sizes(table), (rhats(table) - 1) / (most_rhat - 1))
}

chain_troubles <- function(table, state, n) {
  escape <- escape_trouble(table, state$model)
  if (!is.null(escape)) {
    return(list(escape))
  }
  without_nulls(list(
    mixing_trouble(table, state, n), divergence_trouble(table, state, n),
    if (!state$complete) missed_modes_trouble(length(state$kernel$metrics))
  ))
}

# With nothing to hold it, a chain runs on until doubles give out: at this size or its inverse, or
# within this many roundings of a bound. It may then seem to mix well.
runaway_size <- 1e100
roundings_at_bound <- 16

# Chains that have not mixed, and are this many times as far out as they began, are on their way.
runaway_factor <- 1e8

escape_trouble <- function(table, model) {
  is_at <- function(x, bound) {
    gap <- pmax(1 / runaway_size, roundings_at_bound * resolution(bound))
    is.finite(bound) & abs(x - bound) < gap
  }
  size <- pmax(-table[, "lowest"], table[, "highest"])
  wandering <- rhats(table) > rhat_of_chains_apart
  far <- size > ifelse(wandering, runaway_factor * (1 + abs(model$start)), runaway_size)
  below <- is_at(table[, "2.5%"], model$lower)
  for (j in which(far | below | is_at(table[, "97.5%"], model$upper))) {
    reached <- if (far[j]) size[j] else if (below[j]) model$lower[j] else model$upper[j]
    return(trouble(
      "improper", paste(
        "The posterior seems to be improper: `{model$names[j]}` ran",
        if (far[j]) "out to" else "into its bound at", paste0(show_number(reached), ".")
      ),
      "Give it a proper prior, and check that `log.density` returns logs.",
      "If the posterior really has mass there, make its log the parameter.",
      data = list(parameter = model$names[j])
    ))
  }
}

mixing_trouble <- function(table, state, n) {
  model <- state$model
  shortfall <- mixing_shortfall(table)
  if (shortfall <= 1) {
    return(NULL)
  }
  sizes <- least_sizes(table)
  rhat <- rhats(table)
  j <- if (max(rhat) > most_rhat) which.max(rhat) else which.min(sizes)
  trouble(
    "convergence", paste(
      "The chains have not mixed: after {show_count(n)} draws, `{model$names[j]}` has R-hat",
      "{sprintf('%.3f', rhat[j])} and an effective size of {round(sizes[j])}."
    ),
    "Every R-hat should be under {most_rhat}, and every effective size over {least_ess}.",
    if (shortfall < 10) "`mc_extend()` by {show_count(signif(n * shortfall, 1))} draws may do.",
    paste(
      "If more do not help, check that the posterior is proper and that the data or a prior pin",
      "down `{model$names[j]}`. Write a hierarchical effect as `mean + sd * z`, with `z` standard."
    ),
    if (!state$tempered && rhat[j] > rhat_of_chains_apart) {
      "If there may be several modes, try `method = \"smc\"`."
    },
    if (!model$compiled) "A translated function mixes faster. This one is not: {model$reason}.",
    data = list(parameter = model$names[j])
  )
}

divergence_trouble <- function(table, state, n) {
  count <- state$tally[["divergences"]]
  if (count > 0) {
    name <- state$model$names[which.min(least_sizes(table))]
    trouble(
      "divergence", paste(
        "{show_count(count)} of {show_count(n)} draws diverged, so a narrow part of the posterior",
        "may be missing. `{name}` mixes worst."
      ),
      "Write a hierarchical effect as `mean + sd * z`, with `z` standard, or tighten the priors.",
      data = list(parameter = name, divergences = count)
    )
  }
}

missed_modes_trouble <- function(modes) {
  trouble(
    "modes", "The search for modes ended with {modes} and may have missed others.",
    "If labels can switch, put them in order, as with `if (is.unsorted(mu)) return(-Inf)`."
  )
}
