# Two families whose coordinates have a fixed sum.

check_shares <- function(x, name, must, valid) {
  x <- check_numbers(x, name, must, function(x) is.finite(x) & valid(x))
  if (length(x) < 2) bad_argument(name, paste("two or more", must), x)
  check_draw_width(length(x), "Merge some of the categories.")
  x
}

# A point may miss the simplex by this much, so that it can be typed to seven digits.
simplex_slack <- 1e-6

# Independent gammas over their sum. Those of small shapes underflow, so each is kept as a log: a
# gamma of shape a is one of shape a + 1 times U^(1 / a).
dirichlet_sampler <- function(alpha) {
  alpha <- check_shares(alpha, "alpha", "positive numbers", function(a) a >= 1e-300)
  dim <- length(alpha)
  node <- program(0, function(none) {
    logs <- log(call_node(native_source("gamma", list(alpha + 1, 1), dim), none)) -
      family_draws(none, "exp", 1, dim) / alpha
    shares <- exp(logs - fold("pmax", logs))
    shares / fold("+", shares)
  })
  log_density <- program(dim, function(x) {
    shaped <- which(alpha != 1)
    terms <- if (length(shaped) > 0) log(x[shaped]) * (alpha[shaped] - 1)
    logs <- fold("+", join(lift(x, lgamma(sum(alpha)) - sum(lgamma(alpha))), terms))
    operate("ifelse", fold("&", join(x >= 0, abs(fold("+", x) - 1) <= simplex_slack)), logs, -Inf)
  })
  new_sampler(
    "dirichlet", dist_label("dirichlet", list(alpha = alpha)), "gammas over their sum", node,
    lower = 0, upper = 1, names = names(alpha), log_density = log_density
  )
}

# Each count is binomial, given what those before it have left.
multinom_sampler <- function(size, prob) {
  size <- check_count(size, "size")
  prob <- check_shares(prob, "prob", "weights, 0 or more", function(p) p >= 0)
  log_prob <- check_weights(prob)
  log_prob <- log_prob - log_sum(log_prob)
  dim <- length(prob)
  chances <- exp(log_prob) / pmax(rev(cumsum(rev(exp(log_prob)))), .Machine$double.xmin)
  node <- program(0, function(none) {
    left <- lift(none, size)
    counts <- vector("list", dim)
    for (j in seq_len(dim - 1)) {
      counts[[j]] <- call_node(family_node("binom", 2L), join(left, min(1, chances[j])))
      left <- left - counts[[j]]
    }
    do.call(join, replace(counts, dim, list(left)))
  })
  log_density <- program(dim, function(x) {
    terms <- operate("ifelse", x == 0, 0, x * log_prob - lgamma(x + 1))
    possible <- fold("&", join(x >= 0, x == floor(x), fold("+", x) == size))
    operate("ifelse", possible, fold("+", terms) + lgamma(size + 1), -Inf)
  })
  new_sampler(
    "multinom", dist_label("multinom", list(size = size, prob = prob)), "binomials in turn", node,
    lower = 0, upper = size, names = names(prob), discrete = TRUE, whole = TRUE,
    log_density = log_density
  )
}
