# The derivatives of elementwise functions. A rule gets the step's arguments and its result `r`, as
# traced values that are fetched only if used. It has an entry for each argument: NULL, or the
# factors of the derivative. A zero among them absorbs the others, be they infinite or NaN.

slopes <- function(...) as.list(substitute(list(...)))[-1]

# The operations of src/simd/operations.h, whose arguments are a, b and c. A flat one has no entry.
map_slopes <- c(
  list(
    identity = slopes(1), negate = slopes(-1), `+` = slopes(1, 1), `-` = slopes(1, -1),
    `*` = slopes(b, a), exact_times = slopes(b, a), absorb = slopes(b, a), fma = slopes(b, a, 1),
    `/` = slopes(1 / b, list(-1, r, 1 / b)), `%%` = slopes(1, list(-1, floor(a / b))),
    `^` = slopes(list(b, a^(b - 1)), list(r, log(a))),
    ifelse = slopes(NULL, a != 0, a == 0),
    pmin = slopes(r == a, r != a), pmax = slopes(r == a, r != a),
    abs = slopes(sign(a)), sqrt = slopes(0.5 / r), exp = slopes(r), expm1 = slopes(exp(a)),
    log = slopes(1 / a), log1p = slopes(1 / (1 + a)),
    log2 = slopes(list(1 / log(2), 1 / a)), log10 = slopes(list(1 / log(10), 1 / a)),
    log_add = slopes(exp(a - r), exp(b - r)),
    lgamma = slopes(digamma(a)), mills = slopes(a * r - 1),
    sin = slopes(cos(a)), cos = slopes(list(-1, sin(a))), tan = slopes(1 + r * r),
    asin = slopes(1 / sqrt(1 - a * a)), acos = slopes(-1 / sqrt(1 - a * a)),
    atan = slopes(1 / (1 + a * a)), atan2 = slopes(b / (a * a + b * b), -a / (a * a + b * b)),
    sinh = slopes(cosh(a)), cosh = slopes(sinh(a)), tanh = slopes(1 - r * r),
    asinh = slopes(1 / sqrt(a * a + 1)), acosh = slopes(1 / sqrt(a * a - 1)),
    atanh = slopes(1 / (1 - a * a))
  ),
  rules_by(function(name) list(), c(
    "<", "<=", ">", ">=", "==", "!=", "&", "|", "!", "%/%", "is.na", "is.finite", "is.infinite",
    "sign", "floor", "ceiling", "trunc", "round"
  ))
)

# count / size, which is 0 for a count of 0.
share <- function(count, size) operate("absorb", count, 1 / size)

# For the rest, the arguments are x, a, b and c, as in src/program/special.c. `numerically` stands
# for a derivative with no closed form, and so does an entry that is left out.
special_slopes <- list(
  gamma = slopes(list(r, digamma(x))),
  lbeta = slopes(digamma(x) - digamma(x + a), digamma(a) - digamma(x + a)),
  beta = slopes(list(r, digamma(x) - digamma(x + a)), list(r, digamma(a) - digamma(x + a))),
  lchoose = slopes(digamma(x + 1) - digamma(x - a + 1), NULL),
  choose = slopes(numerically, NULL),
  sinpi = slopes(list(pi, cos(pi * x))), cospi = slopes(list(-pi, sin(pi * x))),
  round = slopes(NULL, NULL), signif = slopes(NULL, NULL), is.nan = slopes(NULL)
)

# What the rules below share. Each is worked out once, if it is used.
shared_terms <- slopes(
  gap = x - a, z = gap * (1 / b), precision = 1 / (b * b), log_gap = log(x) - a,
  power = (x / b)^a, odds = a + x * x, failures = operate("absorb", a - x, 1 / (1 - b))
)

# Those of the logs of densities.
density_slopes <- list(
  dunif = slopes(NULL, 1 / (b - a), -1 / (b - a)),
  dnorm = slopes(
    list(-1, gap, precision), list(gap, precision), list(operate("fma", z, z, -1), 1 / b)
  ),
  dlnorm = slopes(
    list(-1, (1 + log_gap * precision) / x), list(log_gap, precision),
    list(log_gap * log_gap * precision - 1, 1 / b)
  ),
  dexp = slopes(list(-1, a), 1 / a - x),
  dgamma = slopes(share(a - 1, x) - 1 / b, log(x / b) - digamma(a), list(x / b - a, 1 / b)),
  dchisq = slopes(share(a / 2 - 1, x) - 0.5, list(0.5, log(x / 2) - digamma(a / 2))),
  dbeta = slopes(
    share(a - 1, x) - share(b - 1, 1 - x), log(x) + (digamma(a + b) - digamma(a)),
    log1p(-x) + (digamma(a + b) - digamma(b))
  ),
  dt = slopes(
    list(-1, (a + 1) * x / odds),
    list(0.5, (digamma((a + 1) / 2) - digamma(a / 2)) - log1p(x * x / a) + (x * x - 1) / odds)
  ),
  dcauchy = slopes(
    list(-2 / b, z / (1 + z * z)), list(2 / b, z / (1 + z * z)), list(1 / b, 1 - 2 / (1 + z * z))
  ),
  dlogis = slopes(
    list(-1 / b, tanh(z / 2)), list(1 / b, tanh(z / 2)), list(1 / b, z * tanh(z / 2) - 1)
  ),
  dweibull = slopes(
    (a - 1 - a * power) / x, 1 / a + log(x / b) * (1 - power), list(a / b, power - 1)
  ),
  dpois = slopes(NULL, share(x, a) - 1),
  dbinom = slopes(NULL, NULL, share(x, b) - failures),
  dbinom_1 = slopes(NULL, NULL, share(x, b) - failures),
  dgeom = slopes(NULL, 1 / a - share(x, 1 - a)),
  dnbinom = slopes(NULL, digamma(x + a) - digamma(a) + log(b), a / b - share(x, 1 - b)),
  dnbinom_mu = slopes(
    NULL, digamma(x + a) - digamma(a) - log1p(b / a) + (b - x) / (a + b),
    share(x, b) - (x + a) / (a + b)
  ),
  dhyper = slopes(NULL, NULL, NULL, NULL)
)

# How the quantile x of a continuous family moves with each parameter. Its distribution function
# moves by minus that times the density.
quantile_slopes <- list(
  unif = slopes((b - x) / (b - a), (x - a) / (b - a)), norm = slopes(1, z), logis = slopes(1, z),
  cauchy = slopes(1, z), lnorm = slopes(x, x * log_gap / b), exp = slopes(-x / a),
  weibull = slopes(operate("absorb", x, log(x / b) / -a), x / b),
  gamma = slopes(numerically, x / b), chisq = list(), beta = list(), t = list(), f = list()
)

# Where a parameter comes from its canonical link, the derivative of a log density in the link's
# argument is plain, and stays finite where that in the parameter does not.
canonical_links <- list(
  dbinom = list(argument = 3, link = "plogis", slope = quote(x - a * b)),
  dbinom_1 = list(argument = 3, link = "plogis", slope = quote(x - b)),
  dpois = list(argument = 2, link = "exp", slope = quote(x - a))
)

# An environment for a rule. `fetch(k)` gives argument k, or the result for 0.
rule_terms <- function(names, fetch) {
  terms <- new.env(parent = topenv())
  define <- function(name, k) delayedAssign(name, fetch(k), assign.env = terms)
  Map(define, c("r", names), c(0, seq_along(names)))
  if (names[1] == "x") {
    for (name in names(shared_terms)) {
      do.call(delayedAssign, list(name, shared_terms[[name]], terms, terms))
    }
  }
  terms
}

as_factors <- function(x) if (is.null(x) || (is.list(x) && !is.object(x))) x else list(x)

special_arguments <- c("x", "a", "b", "c")

# The node of a special function alone, without the terms that calls of it may share.
plain_special <- function(node, name = node$name, log = node$log) {
  inputs <- node$inputs - (node[["terms"]] %||% 0)
  new_node("special", inputs, 1L, name = name, lower_tail = node$lower_tail, log = log)
}

# The rule for a special function's derivative in argument k.
special_rule_for <- function(name, k) {
  family <- if (grepl("^[pq]", name)) substring(name, 2) else ""
  entry <- function(rule, k) if (k <= length(rule)) rule[[k]] else quote(numerically)
  if (family %in% names(quantile_slopes)) {
    if (k == 1) -1 else entry(quantile_slopes[[family]], k - 1)
  } else if (family %in% names(smooth_in_counts)) {
    if (startsWith(name, "p") && k %in% smooth_in_counts[[family]]) quote(numerically)
  } else {
    entry(density_slopes[[name]] %||% special_slopes[[name]], k)
  }
}

# The arguments that the distribution function of a law on counts is smooth in.
smooth_in_counts <- list(pois = 2, geom = 2, binom = 3, nbinom = 2:3, nbinom_mu = 2:3, hyper = NULL)

special_factors <- function(node, k, terms) {
  name <- node$name
  code <- special_rule_for(name, k)
  if (identical(code, quote(numerically))) {
    return(central_difference(plain_special(node), k, terms))
  }
  if (is.null(code) || !grepl("^[dpq]", name)) {
    return(as_factors(eval(code, terms)))
  }
  if (startsWith(name, "d")) {
    return(c(if (!node$log) list(terms$r), as_factors(eval(code, terms))))
  }
  tail_factors(node, k, code, terms)
}

# For the p and q functions of a continuous family, where `code` is a rule of `quantile_slopes`.
tail_factors <- function(node, k, code, terms) {
  given <- mget(special_arguments[seq_len(plain_special(node)$inputs)], terms)
  is_quantile <- startsWith(node$name, "q")
  at <- if (is_quantile) replace(given, 1, list(terms$r)) else given
  moved <- eval(code, rule_terms(names(at), function(k) at[[k]]))
  if (is_quantile && k > 1) {
    return(list(moved))
  }
  density <- plain_special(node, paste0("d", substring(node$name, 2)), log = TRUE)
  log_density <- call_node(density, do.call(join, at))
  sign <- if (node$lower_tail) 1 else -1
  if (is_quantile) {
    list(sign, exp(if (node$log) given$x - log_density else -log_density))
  } else {
    list(-sign, exp(if (node$log) log_density - terms$r else log_density), moved)
  }
}

# The cube root of the precision of a double, where rounding and curvature balance.
difference_step <- 6e-6

central_difference <- function(node, k, terms) {
  given <- mget(special_arguments[seq_len(node$inputs)], terms)
  x <- given[[k]]
  step <- difference_step * clamp(abs(x) + (x == 0), -Inf, .Machine$double.xmax)
  at <- function(x) call_node(node, do.call(join, replace(given, k, list(x))))
  list((at(x + step) - at(x - step)) / (2 * step))
}
