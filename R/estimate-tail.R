# The tail of a sample, and its Pareto shape k. Moments of order 1 / k and above are infinite.

tail_length <- function(n) ceiling(min(0.2 * n, 3 * sqrt(n)))

# How many values a run keeps. The margin lets it be extended without missing any that it then
# needs.
tail_room <- function(n) ceiling(min(3.3 * sqrt(n) + 30, 1e8))

# `logs` are the logs of the largest of n values: see src/estimate/heavy_tail.h. The fit has `k`,
# which is NA if there is none, `scale`, `cutoff`, `length` and `flat`.
fit_tail <- function(logs, n, length = tail_length(n)) {
  .Call(C_fit_tail, list(logs = logs, length = length))
}

rests_on_few <- function(logs) .Call(C_rests_on_few, list(logs = logs))

# The largest of some logs, as fit_tail() takes them.
largest_logs <- function(logs, count, missing = -Inf) {
  .Call(C_largest, list(logs = logs, count = count, missing = missing))
}

# The asymptotic standard error of a fitted k.
pareto_error <- function(k, length) (1 + k) / sqrt(length)
