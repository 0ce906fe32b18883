# Where an estimate's error comes from, so that estimates can be combined.
#
# The error is a sum over independent sources, one for each run that had a part in it. A source has
# `loadings`, a matrix with a row for each value, which multiplies the run's own standard normal
# errors. It also has the run's `df` and `n`. Sources are named for their runs.

# `error` may stand in for the standard errors, to give the sources on another scale.
error_sources <- function(estimate, error = estimate$std.error) {
  if (identical(estimate$run$kind, "derived")) {
    return(estimate$run$sources)
  }
  sample <- shared_sample(estimate)
  loadings <- matrix_power(estimate[["correlation"]] %||% diag(length(error)), 1 / 2)
  if (!is.null(sample)) {
    # The sums give the correlation with other estimates. Among its own values, it is known better.
    sums <- unit_rows(sample$sums)
    loadings <- loadings %*% matrix_power(tcrossprod(sums), -1 / 2) %*% sums
    norms <- row_norms(loadings)
    loadings[norms == 0, 1] <- 1
    loadings <- loadings / ifelse(norms == 0, 1, norms)
  }
  df <- estimate[["df"]] %||% Inf
  source <- list(loadings = unname(error) * loadings, df = df, n = estimate$n)
  stats::setNames(list(source), sample$name %||% run_name(estimate))
}

# A run is known by its key and its result, which every saved estimate has.
run_name <- function(estimate) {
  key <- estimate$run[["key"]] %||% estimate$run[["state"]]$key
  fingerprint(c(key, estimate$n, sum(estimate$value), sum(estimate$std.error)))
}

fingerprint <- function(numbers) paste(sprintf("%.12g", as.double(numbers)), collapse = " ")

# Several estimates can be made from draws that are kept. Each then has the `name` of those draws
# and, for batches of them, the `sums` of their influence on each value.
shared_sample <- function(estimate) {
  if (!identical(estimate$run$kind, "replicate")) {
    return(estimate$run[["sample"]])
  }
  draws <- saved_replicates(estimate)$draws
  replicates_sample(estimate, moved(-estimate$value, draws))
}

# So many batches give a correlation to within 0.03.
most_batches <- 1024

replicates_sample <- function(estimate, influence) {
  list(name = run_name(estimate), sums = batch_sums(influence, most_batches))
}

# For the means of `values`, which have a row for each of the weighted `draws`.
draws_sample <- function(draws, values) {
  influence <- draws$weights * moved(-colSums(draws$weights * values), values)
  list(
    name = fingerprint(c(draws$n, draws$ess, crossprod(seq_len(draws$n), rowSums(cbind(draws$x))))),
    # A chain's batches must outlast its memory.
    sums = batch_sums(influence, if (draws$independent) most_batches else ceiling(sqrt(draws$n)))
  )
}

batch_sums <- function(rows, batches) {
  unname(t(rowsum(rows, ceiling(seq_len(nrow(rows)) * (batches / nrow(rows)) - 1e-9))))
}

# A power of a correlation matrix, which leaves its null space alone.
matrix_power <- function(correlation, power) {
  parts <- eigen(replace(correlation, !is.finite(correlation), 0), symmetric = TRUE)
  kept <- parts$values > 1e-14 * nrow(parts$vectors)
  vectors <- parts$vectors[, kept, drop = FALSE]
  vectors %*% (parts$values[kept]^power * t(vectors))
}

# The length of each row, whose squares might overflow or underflow.
row_norms <- function(rows) {
  unit <- rowSums(abs(rows))
  unit * ifelse(is.finite(unit) & unit > 0, sqrt(rowSums((rows / unit)^2)), 1)
}

unit_rows <- function(rows) rows / pmax(row_norms(rows), .Machine$double.xmin)

# The sources of a sum of terms, each of which has its own.
added_sources <- function(terms) {
  total <- terms[[1]]
  for (term in terms[-1]) {
    for (name in intersect(names(term), names(total))) {
      term[[name]]$loadings <- term[[name]]$loadings + total[[name]]$loadings
    }
    total[names(term)] <- term
  }
  total
}

# The sources of `jacobian` times the values. An infinite slope or error times 0 is 0.
mapped_sources <- function(sources, jacobian) {
  finite <- function(x) pmin(pmax(x, -.Machine$double.xmax), .Machine$double.xmax)
  lapply(sources, function(source) {
    unbounded <- (jacobian != 0) %*% !is.finite(rowSums(source$loadings)) > 0
    source$loadings <- finite(jacobian) %*% replace(source$loadings, !is.finite(source$loadings), 0)
    source$loadings[unbounded %in% TRUE, ] <- Inf
    source
  })
}

# The `std.error` of each value, and Welch and Satterthwaite's `df` for the worst.
sources_error <- function(sources) {
  parts <- do.call(cbind, lapply(unname(sources), function(source) row_norms(source$loadings)))
  error <- row_norms(parts)
  inverse_df <- (parts / error)^4 %*% (1 / vapply(sources, `[[`, 0, "df"))
  list(std.error = error, df = 1 / max(0, inverse_df, na.rm = TRUE))
}

sources_covariance <- function(sources) {
  Reduce(`+`, lapply(sources, function(source) tcrossprod(source$loadings)))
}
