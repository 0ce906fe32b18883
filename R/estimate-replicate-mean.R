# The mean of replicates that were kept, with its error and what may be wrong with it.

# It also has each column's `hits`, for with_rare_events(): see src/api/kept_draws.c.
sample_mean <- function(draws) {
  n <- nrow(draws)
  found <- .Call(C_sample_moments, list(draws = draws))
  spread <- split_covariance(found$products / (n - 1) / n)
  result <- list(
    value = found$mean * found$unit, std.error = spread$error * found$unit,
    correlation = spread$correlation, df = n - 1, hits = found$hits
  )
  result$abs.error <- half_width(result)
  result
}

with_rare_events <- function(result, draws) {
  n <- nrow(draws)
  hits <- result$hits
  result$hits <- NULL
  if (!any(are_few(hits, n))) {
    return(result)
  }
  result <- allow_for_few_hits(result, hits, n, 1)
  worst <- which.min(hits)
  label <- c(distinct_names(colnames(draws))[worst], worst)[1]
  result$troubles <- list(rare_event_trouble(
    if (ncol(draws) > 1) paste("Value", label, "of `expr`") else "`expr`",
    format(sort(draws[, worst])[(n + 1) %/% 2]), hits[worst], n, result$abs.error[worst]
  ))
  result
}

rare_event_trouble <- function(what, usual, hits, n, bound) {
  if (hits > 0) {
    return(trouble(
      "few_hits", "{what} was {usual} in all but {hits} of {show_count(n)} replicates.",
      "So few give only a rough error, which has been widened. Use more replicates."
    ))
  }
  trouble(
    "no_hits", "{what} was {usual} in every one of {show_count(n)} replicates.",
    "The chance of anything else has a 95% upper bound of {show_number(bound, 2)}.",
    "Use more replicates, or `mc_importance()` to make the event common."
  )
}

# The median of this many replicates is central enough to measure a tail from.
centring_draws <- 1e4

# Tails are measured from the median, so that a shift cannot hide them. Events have none.
sample_tail_troubles <- function(draws) {
  first <- seq_len(min(nrow(draws), centring_draws))
  tails <- lapply(seq_len(if (is.logical(draws)) 0 else ncol(draws)), function(j) {
    .Call(C_largest_distances, list(
      draws = draws, column = j, centre = stats::median(draws[first, j] + 0),
      count = tail_room(nrow(draws))
    ))
  })
  heavy_tail_troubles(list(tails = tails, points = nrow(draws)), list(
    divergent = "their mean may not exist.",
    way_out = "Summarise `$draws` by quantiles, or average something bounded."
  ))
}

# Whether an estimate is the mean of replicates that are more than yes or no. Its interval is then
# easily taken for their spread.
is_mean_of_values <- function(estimate) {
  identical(estimate$run$kind, "replicate") && !is.logical(estimate[["draws"]])
}

as_mean_interval <- function(interval) {
  structure(interval, class = c("mc_mean_interval", class(interval)))
}

#' @export
print.mc_mean_interval <- function(x, ...) {
  cat("Interval for the MEAN of the replicates, which narrows as they grow in number:\n")
  print(unclass(x), ...)
  cat("For their spread, use quantile(). For a bootstrap interval, use mc_bootstrap().\n")
  invisible(x)
}
