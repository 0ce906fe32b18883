# Compares the random functions of helper-grammar.R with R: their programs, the rescued forms of
# those, and gradients. tools/fuzz-translator.R runs the same at length.

# An error counts as NA, as does a result that is not one number.
value_or_na <- function(code) {
  value <- tryCatch(as.double(code), error = function(e) NULL)
  if (length(value) == 1) value else NA_real_
}

jiggle <- function(x, size) {
  if (is.double(x)) x * (1 + size * sample(-1:1, length(x), replace = TRUE)) else x
}

# The rounding model: how a program may differ from R, as changes to R's own functions. Each entry
# has their names, and a function of the exact one and of its arguments.
shaken <- function(size) function(exact, ...) jiggle(exact(...), size)

rounding_model <- list(
  list(shaken(1e-15), c(
    "^", "exp", "expm1", "log", "log1p", "log2", "log10", "sin", "cos", "tan", "atan", "tanh",
    "prod", "cumprod", "plogis", "qlogis", "pexp", "qexp", "asin", "acos", "sinh", "cosh", "asinh",
    "acosh", "atanh", "atan2"
  )),
  list(shaken(1e-13), c("gamma", "factorial", "pnorm", "qnorm", "digamma")),
  # Where terms may cancel, the errors that matter are those of the arguments.
  list(function(exact, ...) jiggle(do.call(exact, lapply(list(...), jiggle, 1e-15)), 1e-15), c(
    "sum", "mean", "var", "sd", "cumsum", "%*%", "crossprod", "solve", "rowSums", "colMeans",
    "weighted.mean", "mahalanobis", "lgamma", "cov", "det", "colSums", "ave", "median"
  )),
  list(function(exact, x, y) {
    exact(x, y) + (jiggle(1, 1e-15) - 1) * max(abs(x)) * max(abs(y))
  }, "cov"),
  # A density has 12 digits, and so its log has 12 decimal places.
  list(function(exact, ...) {
    jiggle(exact(...), 1e-12) + any(vapply(list(...), isTRUE, NA)) * (jiggle(1, 1e-12) - 1)
  }, setdiff(grep("^d[a-z]*$", names(distribution_formulas), value = TRUE), "digamma")),
  # One that has underflowed may or may not have reached 0.
  list(function(exact, ...) exact(...) + sample(0:1, 1) * 1e-320, "dnorm"),
  # R's remainder is only as accurate as its dividend, and past 2^52 divisors it has no digits.
  list(function(exact, a, b) {
    rest <- exact(a, b) + a * 1e-18 * sample(-1:1, 1)
    ifelse(is.finite(a) & b != 0 & abs(a / b) > 2^52, b * stats::runif(length(rest)), rest)
  }, "%%"),
  # R's log densities overflow on the way where these do not.
  list(function(exact, x, shape, scale, log) {
    value <- base::log(shape / scale) + (shape - 1) * base::log(x / scale) - (x / scale)^shape
    value <- ifelse(is.na(value), exact(x, shape, scale, TRUE), value)
    if (stats::runif(1) < 0.5) exact(x, shape, scale, log) else if (log) value else exp(value)
  }, "dweibull"),
  list(function(exact, x, mean, sd, log) {
    value <- stats::dnorm(base::log(x), mean, sd, TRUE) - base::log(x)
    value <- ifelse(is.na(value), exact(x, mean, sd, TRUE), value)
    if (stats::runif(1) < 0.5) exact(x, mean, sd, log) else if (log) value else exp(value)
  }, "dlnorm"),
  # R adds and multiplies in a wider type, which overflows later.
  list(function(exact, ...) {
    overflows <- any(abs(c(...)) > 1e100, na.rm = TRUE) && stats::runif(1) < 0.7
    if (overflows) sample(c(NaN, Inf, -Inf), 1) else exact(...)
  }, c("var", "sd", "cov", "det", "mahalanobis", "prod", "cumprod")),
  # A fused product does not overflow before it is added, so infinities may not meet.
  list(function(exact, ...) {
    value <- exact(...)
    finite <- is.finite(c(...))
    # Beside an infinite operand, R's own value may be right as well.
    may_overflow <- all(finite) || (any(c(...)[finite]^2 == Inf) && stats::runif(1) < 0.5)
    if (may_overflow) value[!is.finite(value)] <- sample(c(NaN, Inf, -Inf), 1)
    value
  }, c("%*%", "crossprod")),
  # NaN is not told from NA.
  list(function(exact, ...) {
    do.call(exact, lapply(list(...), function(x) replace(x, is.na(x), NA)))
  }, c("%in%", "match", "duplicated", "unique", "union", "setdiff", "table")),
  # A point may be left undefined if an NA reaches one of these.
  list(function(exact, x, ...) {
    if (anyNA(x) && stats::runif(1) < 0.3) stop("undefined") else exact(x, ...)
  }, c("sort", "rank", "which.max", "which.min", "nchar"))
)

# Says that R's own value is no guide at this point.
no_guide <- function() signalCondition(structure(class = c("no_guide", "condition"), list()))

# The entry for a d or p function, whose log shows whether a zero is an underflow.
underflowing <- function(name) {
  real <- getExportedValue("stats", name)
  list(function(exact, ...) {
    value <- exact(...)
    call <- match.call(real, as.call(list(real, ...)))
    call[[intersect(c("log", "log.p"), names(formals(real)))]] <- TRUE
    if (any(abs(value) < 1e-300 & is.finite(eval(call)), na.rm = TRUE)) no_guide()
    value
  }, name)
}

# A rescued program may work any step in logs, but must count exactly. It is meant to differ from R
# where a value leaves the range of doubles, or a zero multiplies what is not finite.
rescue_model <- c(
  rounding_model,
  list(
    list(function(exact, ...) {
      value <- exact(...)
      counting <- !is.double(value) || all(c(..., value) %% 1 == 0, na.rm = TRUE)
      if (counting) value else jiggle(value, 1e-15 * pmin(1 + abs(log(abs(value))), 750))
    }, c("+", "-", "*", "/", "^", "sqrt", "abs", "exp", "pmin", "pmax", "ifelse", "beta")),
    list(function(exact, ...) {
      value <- exact(...)
      sound <- all(is.finite(c(...)) & c(...) != 0)
      if (sound && any(abs(value) < 1e-300 | is.infinite(value), na.rm = TRUE)) no_guide()
      value
    }, growing_functions),
    list(function(exact, a, b) {
      if (any(is.na(exact(a, b)) & (a %in% 0 | b %in% 0))) no_guide()
      exact(a, b)
    }, c("*", "/"))
  ),
  lapply(
    setdiff(
      grep("^[dp]", unlist(lapply(elementwise_templates, all.names)), value = TRUE),
      c("digamma", "pmin", "pmax")
    ),
    underflowing
  )
)

# `f` with R's functions changed by a model.
with_rounding_noise <- function(f, model) {
  noisy <- new.env(parent = grammar_world)
  for (entry in model) {
    lapply(entry[[2]], function(name) {
      change <- entry[[1]]
      exact <- get(name, noisy)
      noisy[[name]] <- function(...) change(exact, ...)
    })
  }
  eval(grammar_helpers, noisy)
  environment(f) <- noisy
  f
}

# Whether rounding errors can move R's own value at `x` about as far as `ours` is from it.
is_ill_conditioned <- function(f, x, ours, theirs, model = rounding_model) {
  noisy <- with_rounding_noise(f, model)
  values <- tryCatch(replicate(30, value_or_na(noisy(x))), no_guide = function(signal) ours)
  if (any(agrees(values, ours))) {
    return(TRUE)
  }
  # The way to infinity is measured in reciprocals, as when a divisor cancels to zero.
  scale <- if (is.infinite(ours) && is.finite(1 / theirs)) function(x) 1 / x else identity
  moved <- max(abs(scale(values) - scale(theirs)), 0, na.rm = TRUE)
  isTRUE(moved * 30 >= abs(scale(ours) - scale(theirs)))
}

# The value at each point, from batches of `size`, which sets the schedule. Where a point is there
# several times, any value that differs from `theirs` is kept. A point that stops gives NA.
values_in_batches <- function(node, points, size, theirs) {
  at <- function(x) tryCatch(evaluate_node(node, x), buffon_error = function(e) NULL)
  ours <- apply(points, 1, function(x) at(x) %||% "stopped", simplify = FALSE)
  running <- which(vapply(ours, is.numeric, NA))
  ours <- replace(rep(NA_real_, nrow(points)), running, as.double(unlist(ours[running])))
  rows <- rep_len(running, size * ceiling(length(running) / size))
  for (batch in if (size > 1) split(rows, ceiling(seq_along(rows) / size))) {
    values <- evaluate_node(node, points[batch, , drop = FALSE])
    wrong <- !agrees(values, theirs[batch])
    ours[batch[wrong]] <- values[wrong]
  }
  ours
}

# What became of one function: a verdict for each point, or the reason for declining it.
compare_with_r <- function(f, points, draws = FALSE, size = 17) {
  theirs <- apply(points, 1, function(x) value_or_na(f(x)))
  usable <- which(!is.na(theirs) & rowSums(abs(points) <= 3) %in% ncol(points))
  if (length(usable) == 0) {
    return(list(reason = "R gives no number"))
  }
  # One probe point only, so that the translator's own check hides as little as it can.
  binding <- bind_function(f, 3)
  probed <- list(
    points = points[usable[1], , drop = FALSE], values = cbind(theirs[usable[1]]), rows = 0L
  )
  translation <- translate_binding(binding, probed)
  if (isTRUE(grepl("did not give", translation$reason))) {
    near <- function(ours) is_ill_conditioned(f, probed$points[1, ], ours, probed$values[1])
    if (any(vapply(probed$values[1] * c(NA, 1 + 3e-8)[c(TRUE, !draws)], near, NA))) {
      translation$reason <- "it is undefined or ill-conditioned at the probe point"
    }
  }
  if (draws || !is.null(translation$reason)) {
    return(translation["reason"])
  }
  ours <- values_in_batches(translation$node, points, size, theirs)
  close <- agrees(ours, theirs) | (abs(ours - theirs) < 1e-300) %in% TRUE
  verdicts <- ifelse(close, "agrees", "differs")
  for (i in which(!close)) {
    if (is_ill_conditioned(f, points[i, ], ours[i], theirs[i])) verdicts[i] <- "ill-conditioned"
  }
  list(verdicts = verdicts, ours = ours, theirs = theirs, node = translation$node)
}

# The value by each of three forms. In logs, NaN stands for any negative number.
rescued_values <- function(forms, x, theirs) {
  at <- function(name) value_or_na(evaluate_node(forms[[name]], x))
  size <- exp(at("log"))
  c(
    values = at("plain"), logs = if (is.na(size)) min(theirs, -1e-300) else size,
    shares = exp(at("logs")) * if (is.null(forms[["share"]])) 1 else at("share")
  )
}

# Describes a point at which a rescued form of a program differs from R's finite value, or is NULL.
rescue_fault <- function(f, node, points) {
  box <- pick_one(list(c(-Inf, Inf), c(-3, 3), c(-1e3, Inf), c(0, Inf)))
  box <- list(lower = box[1], upper = box[2])
  if (box$lower == 0) points <- abs(points)
  inside <- points >= box$lower & points <= box$upper & abs(points) <= usual_reach
  inside <- inside & (points == 0 | abs(points) >= 1 / usual_reach)
  theirs <- apply(points, 1, function(x) value_or_na(f(x)))
  rescued <- rescued_program(node, find_risks(node, box))
  forms <- c(logs_and_shares(node, box), list(plain = rescued, log = program_in_logs(node, box)))
  for (i in which(is.finite(theirs) & rowSums(inside) == 3)) {
    if (!agrees(value_or_na(evaluate_node(node, points[i, ])), theirs[i])) next
    ours <- rescued_values(forms, points[i, ], theirs[i])
    for (form in names(ours)[!agrees(ours, theirs[i])]) {
      if (!is_ill_conditioned(f, points[i, ], ours[[form]], theirs[i], rescue_model)) {
        return(sprintf(
          "rescued for %s at (%s): ours %.12g, R %.12g", form, toString(signif(points[i, ], 5)),
          ours[[form]], theirs[i]
        ))
      }
    }
  }
  if (!identical(rescued$steps, node$steps)) gradient_fault(rescued, points[1:2, ], "rescued ")
}

# Describes a point at which a program's gradient differs from its differences, where those are the
# same on both sides and at two steps. NULL if there is none. A NaN differs too.
gradient_fault <- function(node, points, kind = "") {
  gradient <- differentiate(node)$node
  for (i in if (!is.null(gradient)) seq_len(nrow(points))) {
    moves <- rbind(0, c(1e-6, -1e-6, 1e-5, -1e-5) %x% diag(3))
    near <- t(t(moves) + points[i, ])
    values <- tryCatch(evaluate_node(node, near), error = function(e) NA)
    if (!isTRUE(all(abs(values) < 1e3))) next
    slopes <- matrix((values[-1] - values[1]) / rowSums(moves)[-1], 3)
    allowed <- 1e-3 * (1 + abs(slopes[, 1]))
    # The first point goes alone, and the others beside their neighbours in other lanes.
    ours <- evaluate_node(gradient, near[if (i == 1) 1 else c(1:13, 1:13), , drop = FALSE])[1, -1]
    smooth <- apply(abs(slopes - slopes[, 1]), 1, max) < allowed / 3
    if (any(smooth & (is.na(ours) | abs(ours - slopes[, 1]) > allowed), na.rm = TRUE)) {
      shown <- lapply(list(points[i, ], ours, slopes[, 1]), function(x) toString(signif(x, 5)))
      return(do.call(sprintf, c("%sgradient at (%s): ours %s, differences %s", kind, shown)))
    }
  }
}

# The first fault in what is made from the program of a case.
derived_fault <- function(case, seed) {
  set.seed(seed)
  suppressWarnings(
    gradient_fault(case$node, case$points[1:3, ]) %||%
      rescue_fault(case$f, case$node, case$points)
  )
}

# The function and the points that a seed stands for, and their comparison.
fuzz_case <- function(seed) {
  set.seed(seed)
  draws <- seed %% 10 == 0
  f <- random_function(draws, arrays = seed %% 3 != 0)
  points <- random_points()
  size <- sample(c(1, 3, 17, 600), 1)
  c(list(f = f, points = points), suppressWarnings(compare_with_r(f, points, draws, size)))
}
