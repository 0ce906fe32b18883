# Random functions from a grammar of what the translator accepts. helper-rounding.R compares them.

# In a template, S stands for a number, V for a vector of three, L for a vector as long as the data
# and B for a condition. U is a vector of any length, P a positive number, Q a probability, N a
# count and FLAG is TRUE or FALSE. W is a vector whose length depends on the point, K a count up to
# 6 and I a position up to 3 that depend on it, J such a position that is never NA, M a matrix of
# order 3, and TEXT a string.
grammar_leaves <- list(
  S = alist(x[1], x[2], x[[3]], x[1], x[2], a, b, 0, 1, -1, 2L, 0.5, 3.7, pi, settings$scale),
  V = alist(x, x, v, c(1, -2, 0.5), 1:3),
  L = alist(long, counts, long * x[1], drop(design %*% x)),
  B = alist(x[1] > 0, x[2] < x[3], a >= 1, TRUE, FALSE, x[3] != 0),
  U = alist(x, v),
  P = alist(1, 2, 0.3, 5, 40, exp(x[2]), abs(x[3])),
  Q = alist(0.3, 0.9, plogis(x[1]), pnorm(x[2])),
  N = alist(0, 1, 3, 12, round(abs(x[1]))),
  FLAG = list(TRUE, FALSE),
  W = alist(w, w, x[x > 0], seq_len(sum(x < 1)), v[-which.max(x)], round(x)[x < 2]),
  K = alist(sum(x > 0), floor(min(2 * abs(x[1]), 6)), 2 * (x[2] > 0), min(length(w), 6)),
  I = alist(which.max(x), 1 + (x[1] > 0), order(x)[2], 2),
  J = alist(max(1:which.max(x)), 2),
  M = alist(m, square, outer(x, v)),
  TEXT = alist(word, "b", letters[which.min(x)])
)

# In these, E is the type being made: S, V or L.
elementwise_templates <- alist(
  E + E, E - E, E * E, E / E, E + S, S * E, S - E, E / S, -E, (E), E^2, E^3, E^-1, E^-2, E^0.5, P^E,
  E^S, E %% P, E %/% P, abs(E), sign(E), floor(E), ceiling(E), trunc(E), round(E), round(E, 1),
  signif(E, 3), sqrt(E), exp(E), expm1(E), log(E), log(abs(E)), log1p(E), log2(E), log10(E),
  log(E, P), sin(E), cos(E), tan(E), atan(E), atan2(E, S), asin(E), acos(E), sinh(E), cosh(E),
  tanh(E), asinh(E), acosh(E), atanh(E), sinpi(E), cospi(E), gamma(E), lgamma(E), factorial(E),
  digamma(E), trigamma(E), beta(E, P), lbeta(P, E), choose(E, N), lchoose(E, N), pmin(E, S),
  pmax(E, E, na.rm = FLAG), ifelse(E > S, E, S), ifelse(E < 0, S, E), as.numeric(E > S),
  (E <= S) + (E == 0), is.finite(E) * 2, as.numeric(is.na(E) | E > 0), as.integer(E) / 2,
  (E %in% 0:2) - 1, if (B) E else E, bump(E), bump(height = S, E, P), either(B, E, E),
  dnorm(E, S, P, FLAG), dnorm(S, E, S), dlnorm(E, S, P, FLAG), dt(E, P, log = FLAG),
  dcauchy(E, S, P, FLAG), dlogis(E, S, P, FLAG), dunif(E, S, S, FLAG), dexp(E, P, FLAG),
  dgamma(E, P, P, log = FLAG), dgamma(P, E, scale = S), dchisq(E, P, log = FLAG),
  dbeta(E, P, P, log = FLAG), dbeta(Q, E, S), dweibull(E, P, P, FLAG), dpois(N, E, FLAG),
  dpois(round(E), P), dbinom(N, N, plogis(E), FLAG), dbinom(round(E), N, Q), dgeom(round(E), Q),
  dnbinom(N, P, mu = E, log = FLAG), dnbinom(round(E), P, Q), df(E, P, P),
  pnorm(E, S, P, FLAG, FLAG), plogis(E, S, P, FLAG, FLAG), pexp(E, P, FLAG, FLAG), pt(E, 4),
  pgamma(E, 2), pcauchy(E, S), punif(E, -1, 2), pweibull(E, P), qnorm(plogis(E), S, P, FLAG),
  qnorm(E), qlogis(E, S, P, FLAG), qexp(E, P, FLAG)
)

grammar_templates <- list(
  S = alist(
    sum(U), sum(U, S, na.rm = FLAG), prod(V), mean(U), mean(U, na.rm = TRUE), min(U), max(U, S),
    var(U), sd(V), V[2], V[[1]], V[1 + B], c(p = S, q = S)[["q"]], as.numeric(B), sum(U > S),
    drop(V %*% V), drop(crossprod(L)), drop(t(V) %*% square %*% V), mahalanobis(V, V, square),
    sum(x[x > S]), max(v[v < 1], S), length(x[V > 0]), with(settings, scale * S), list(S, S)[[2]],
    Reduce(`+`, V), do.call(max, list(S, S)), switch("b", a = S, b = S), first_above(V, S),
    (function(z, ...) z - sum(...))(S, S, V), sum(dbinom(hits, 1, plogis(L), log = TRUE)),
    sum(dpois(counts, exp(L), log = TRUE)), prod(dnorm(long, S, P)), L[7],
    square[1 + B, 2 + B], sum(is.na(log(x[x < S]))), weighted.mean(V, V), sum(V %o% V),
    long[1 + abs(S)]
  ),
  V = alist(
    c(S, S, S), rev(V), rep(S, 3), V[c(3, 1, 1)], c(V[-1], S), cumsum(V), cumprod(V), cummax(V),
    diff(c(S, V)), drop(square %*% V), solve(square, atan(V)), sapply(V, function(z) z * S),
    vapply(1:3, function(k) x[k] + S, 0), rowSums(cbind(V, V)), colMeans(rbind(V, S)),
    replace(V, 2, S), drop(crossprod(design, L)), mapply(max, V, V), diag(outer(V, V)),
    square[1 + B, ], append(V[-1], S), drop(sweep(rbind(V), 2, V))
  ),
  L = alist(drop(design %*% V), long - S, counts * S, rep(S, 40), V[groups]),
  B = alist(
    S < S, S >= S, S == S, !B, B && B, B || B, B & B, B | B, xor(B, B), all(V > S), any(U < S),
    is.na(S), is.finite(S), isTRUE(B)
  ),
  U = alist(V, L), P = alist(abs(S), exp(S), S), Q = alist(plogis(S), S), N = alist(round(S)),
  # A statement, and one within a loop.
  DO = alist(
    a <- S, b <- S, v <- V, v[2] <- S, v[v < S] <- S, v[x > 0] <- log(x[x > 0]), if (B) DO,
    if (B) DO else DO, if (B) return(S), if (B && B) stop("no"), stopifnot(B || B),
    B && (a <- S) > 0, B || return(S),
    for (k in 1:3) TURN, for (k in v) TURN, `{`(DO, DO)
  ),
  TURN = alist(
    a <- a + k * S, `{`(if (B) next, TURN), `{`(TURN, if (a > S) break), `{`(DO, TURN),
    if (k > S) TURN else DO
  )
)

# The language of whole simulations.
array_templates <- list(
  S = alist(
    sum(W), length(W), max(W, 0), mean(W), median(W), var(W), W[I], W[K + 1], V[I], V[[I]],
    sum(V[-J]), M[I, I], sum(M), K, I, sum(W * seq_along(W)), median(V), IQR(U, na.rm = TRUE),
    mad(V), which(W > S)[1], match(K, W), sum(duplicated(W)), c(a = S, b = S, c = S)[[TEXT]],
    switch(as.character(TEXT), a = S, b = , c = S, 0), switch(J, S, S, S),
    max(0, rle(W > 0)$lengths),
    max(0, table(round(W))), sum(vapply(W, function(z) z * S, 0)), Reduce(max, W, S),
    first_above(W, S), halvings(S), findInterval(S, sort(V)), cov(V, V), sum(tail(W, 2)),
    unname(tapply(L, groups, max)[I]), nchar(TEXT), det(M + diag(9, 3))
  ),
  V = alist(
    sort(V), sort(V, decreasing = TRUE), order(V), rank(V), V[order(V)], M[I, ], M[, I], diag(M),
    drop(M %*% V), apply(M, 1, max), colSums(M), W[1:3], replace(V, I, S), tabulate(c(I, I), 3),
    c(V[-J], S), rep_len(c(W, S), 3), ave(V, c(1, 2, 1)), as.vector(tapply(L, groups, mean)),
    as.numeric(table(cut(L, c(-Inf, -0.5, 1, Inf)))), shifted(V, I)
  ),
  W = alist(
    c(W, S), c(S, W), c(W, W), W[-1], W[-J], W[W > S], V[V < S], L[seq_len(K)], rep(S, K), rev(W),
    sort(W), unique(W), cumsum(W), diff(W), head(W, 2), head(V, K), tail(W, -1), W * S, abs(W),
    pmax(W, S), ifelse(W > 0, W, S), which(V > S), I:K, numeric(K), rep(V, c(K, 1, 0)), rank(W),
    setdiff(1:4, c(I, K)), union(W, K), if (B) W else V, order(W), append(W, S), V[c(B, B, B)],
    seq(1, by = 2, length.out = K), replace(W, I, S), rep(W, each = 2), V[-seq_len(K)],
    window_at(L, K + 1), V * c(S, S), W * V, ifelse(c(B, B), S, V)
  ),
  M = alist(
    t(M), M * S, M + M, M %*% M, cbind(V, V, V), rbind(V, S, V), matrix(V, 3, 3), M[c(I, 1, 2), ],
    if (B) M else M, sapply(V, function(z) V * z), diag(V), M[, order(V)]
  ),
  B = alist(TEXT == TEXT, TEXT %in% c("a", "c"), K %in% W, length(W) > 1, all(W > S), anyNA(W)),
  J = alist(max(1:I)),
  K = alist(sum(V > S), min(length(W), 6), I), I = alist(which.min(V), 1 + B + B, order(V)[1]),
  TEXT = alist(if (B) TEXT else TEXT, c("c", "a", "b")[I], ifelse(B, "a", TEXT)),
  DO = alist(
    w <- W, u <- v, v <- u, w <- c(w, S), w[K + 1] <- S, w[w < S] <- S, v[I] <- S, v[-J] <- S,
    m[I, I] <- S, m[I, ] <- V, m <- M, word <- TEXT, held$total <- held$total + S,
    a <- held$total, if (B) DO else DO, `{`(DO, DO),
    `{`(u <- v, DO, b <- b + u[I]), for (k in 1:5) TURN, for (k in K:2) TURN,
    `{`(for (k in seq_len(K)) TURN, k <- 1), `{`(for (k in W) TURN, k <- 1),
    `{`(v[I] <- S, u <- v, if (B) `{`(v[I] <- S, DO) else u <- v, b <- b + u[I]),
    `{`(k <- 0, while (k < K && (turns <- turns + 1) < 30) `{`(k <- k + 1, TURN)),
    repeat `{`(k <- turns <- turns + 1, if (turns > 6 || B) break, TURN)
  ),
  TURN = alist(
    w <- c(w, k), v[I] <- v[I] + k, `{`(TURN, TURN), `{`(if (B) break, TURN), if (B) TURN,
    if (a > k) return(S), m[I, 2] <- k, `{`(v <- rev(v), TURN), if (B) w <- w[-1] else TURN
  )
)
grammar_leaves$DO <- alist(a <- x[3], b <- b + 1)
grammar_leaves$TURN <- alist(b <- b + k)

random_templates <- alist(
  rnorm(1, S, P), runif(1), sum(rexp(3, P)), rgamma(1, P, 2), mean(rnorm(3, V)), rpois(1, 3) + 0,
  rbinom(1, 5, Q) + 0, mc_rnorm(1, S), sample(3, 1, prob = c(P, 1, 2)) + 0, sum(rnorm(K)),
  sample(V)[1], sum(sample(c(W, 0, 0), 2))
)

pick_one <- function(choices) choices[[sample.int(length(choices), 1)]]

is_leaf <- function(type, depth) {
  depth <= 0 || type == "FLAG" || stats::runif(1) < (if (type %in% c("P", "Q", "N")) 0.7 else 0.1)
}

templates_for <- function(type, draws, arrays) {
  if (draws && type == "S" && stats::runif(1) < 0.3) {
    random_templates
  } else if (type %in% names(array_templates) && (arrays || is.null(grammar_templates[[type]]))) {
    array_templates[[type]]
  } else if (type %in% c("S", "V", "L") && stats::runif(1) < 0.6) {
    elementwise_templates
  } else {
    grammar_templates[[type]]
  }
}

# `share` is that of templates which come from the language of arrays.
grow <- function(type, depth, draws, share) {
  if (is_leaf(type, depth)) {
    return(pick_one(grammar_leaves[[type]]))
  }
  fill <- function(code) {
    if (is.call(code)) {
      for (i in seq_along(code)[-1]) if (is.language(code[[i]])) code[[i]] <- fill(code[[i]])
      return(code)
    }
    slot <- if (identical(code, quote(E))) type else as.character(code)
    if (slot %in% names(grammar_leaves)) grow(slot, depth - (slot != "U"), draws, share) else code
  }
  fill(pick_one(templates_for(type, draws, stats::runif(1) < share)))
}

grammar_world <- list2env(parent = globalenv(), list(
  long = 2 * sin(1:40), counts = rep(0:4, 8), hits = rep(0:1, 20), groups = rep_len(1:3, 40),
  design = matrix(cos(1:120), 40), square = diag(3) + 0.3, settings = list(scale = 1.5)
))
grammar_helpers <- quote({
  bump <- function(z, width = 1, height = 1 / width) height * exp(-(z / width)^2)
  either <- function(test, yes, no) if (test) yes else no
  first_above <- function(values, limit) {
    for (value in values) if (value > limit) return(value)
    limit
  }
  digest <- function(...) {
    parts <- atan(c(...))
    sum(ifelse(is.na(parts), 2, parts) / seq_along(parts))
  }
  halvings <- function(z) {
    for (count in 0:9) if (abs(z) < 1) return(count) else z <- z / 2
    -1
  }
  window_at <- function(values, i) values[(2 * i + 1):(2 * (i - 1) + 1)]
  shifted <- function(values, i) {
    values[i] <- values[i] + 1
    values
  }
})
eval(grammar_helpers, grammar_world)

grammar_start <- alist(
  a <- x[1], b <- 2, u <- v <- x, w <- x[-1], m <- square, word <- "a", turns <- 0,
  held <- list(total = 0)
)

# A function of arrays ends in a sum that shows a change to any variable.
random_function <- function(draws, arrays) {
  share <- 0.7 * arrays
  statements <- lapply(seq_len(sample(0:2, 1) + arrays), function(i) grow("DO", 3, draws, share))
  last <- grow("S", sample(2:3, 1), draws, share)
  if (arrays) last <- bquote(.(last) + digest(a, b, u, v, m, held$total, word == "a", w))
  code <- as.call(c(quote(`{`), grammar_start, statements, last))
  eval(bquote(function(x) .(code)), grammar_world)
}

extreme_numbers <- c(
  0, 1, -1, 2, 0.5, -3, 1e-8, 1e-300, -1e-150, 40, -750, 710, 1e8, -1e17, 1e155, 1e300, Inf, -Inf,
  NaN, NA
)

# Ordinary points first, and then points with one or more extreme coordinates.
random_points <- function(ordinary = 6, extreme = 10) {
  x <- matrix(stats::runif(3 * (ordinary + extreme), -3, 3), ncol = 3)
  odd <- row(x) > ordinary & stats::runif(length(x)) < 0.5
  x[odd] <- sample(extreme_numbers, sum(odd), replace = TRUE)
  x
}
