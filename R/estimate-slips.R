# Slips in a call that would give a confident answer to another question.

# Few would ask for a smaller sample than this, and many a function's own `n` is smaller.
least_usual_n <- 100

# An option takes a value that may have been meant for an argument of the same name, in one of the
# named list of `functions`. Call this from the estimator itself. `dim` is the number of
# coordinates, unless the functions' arguments are to give it, and `known` are names that they may
# ask for. It gives the sample size `n`, the `dots`, to which `n` may have moved, and the `slips`.
share_options <- function(n, dots, functions, dim = NULL, known = NULL) {
  shared <- list(n = n, dots = dots, slips = NULL)
  formal <- names(formals(sys.function(sys.parent())))
  options <- formal[-seq_len(match("...", formal))]
  frame <- parent.frame()
  for (name in names(functions)) {
    f <- functions[[name]]
    for (option in given_options(f, options, frame)) {
      role <- argument_role(option, f, dots, dim, known)
      if (option == "n") {
        shared <- share_n(shared, name, role)
      } else if (role == "spare") {
        shared$slips <- list(option_slip(option, name))
      }
    }
  }
  shared
}

# Those of the `options` that are arguments of `f` too, and were given in the call of this frame.
given_options <- function(f, options, frame) {
  both <- if (is.function(f)) options[options %in% names(formals(f))]
  both[!vapply(both, function(option) eval(call("missing", as.name(option)), frame), NA)]
}

# What becomes of an argument that gets no value: it is surely the "point", or one "coordinate" of
# those known; it has a "default"; it makes a "spare" coordinate; or it is "needed".
argument_role <- function(argument, f, dots, dim, known) {
  wanted <- coordinate_arguments(f, dots)
  if (!argument %in% wanted) {
    "default"
  } else if (length(wanted) == 1 || argument %in% known) {
    "point"
  } else if (is.null(dim)) {
    "spare"
  } else if (length(wanted) == dim) {
    "coordinate"
  } else {
    "needed"
  }
}

is_sample_size <- function(n) is_number(n) && n >= 2 && n <= 2^53 && n == floor(n)

share_n <- function(shared, name, role) {
  n <- shared$n
  if (is.null(n) || role == "point") {
    return(shared)
  }
  is_size <- is_sample_size(n)
  if (is_size && role != "needed") {
    if (role == "spare" || n < least_usual_n) shared$slips <- list(option_slip("n", name, n))
    return(shared)
  }
  list(n = NULL, dots = c(shared$dots, list(n = n)), slips = if (is_size) {
    list(trouble(
      "ambiguous",
      "`n = {format(n)}` went to `{name}`, which needs it, and is not the sample size.",
      "Rename that argument of `{name}`, so that `n` can mean only one thing."
    ))
  })
}

option_slip <- function(option, name, n = NULL) {
  trouble(
    "ambiguous",
    paste(
      if (is.null(n)) "`{option}` was taken as an option," else
        "`n = {format(n)}` was taken as the sample size,",
      "and did not go to the argument `{option}` of `{name}`."
    ),
    "Rename that argument of `{name}`, and give any value for it under the new name."
  )
}

# Summaries that say nothing of a single number. sum() and max() are left out, since code for any
# dimension applies them to one coordinate.
sample_summaries <- list(
  base = c("mean", "scale", "summary"),
  stats = c(
    "cor", "cov", "ecdf", "fivenum", "IQR", "mad", "median", "quantile", "sd", "var",
    "weighted.mean"
  )
)

summary_name <- function(fn) {
  for (package in names(sample_summaries)) {
    for (name in sample_summaries[[package]]) {
      if (identical(fn, getExportedValue(package, name))) {
        return(name)
      }
    }
  }
}

# The trouble with a function that treats its one point as the whole sample.
summary_slips <- function(binding, evaluator) {
  f <- bound_function(binding)
  suspect <- any(all.names(body(f)) %in% unlist(sample_summaries, use.names = FALSE)) ||
    (isNamespace(environment(f)) && !is.null(summary_name(f)))
  name <- if (suspect && !evaluator$random) summary_of_point(binding, evaluator)
  if (is.null(name)) {
    return(NULL)
  }
  lines <- c(
    "`f` gets one point at a time, so its `{name}()` is that of a single number.",
    if (name == "mean") "The estimate is already a mean: leave `mean()` out of `f`.",
    "To summarise a law, apply `{name}()` to draws, such as `sampler(1e5)`, or see `mc_quantile()`."
  )
  if (all(is.na(evaluator$values))) abort("nan", lines)
  list(trouble("summary", lines))
}

# The name of a summary, if all that the function summarises is single numbers that vary with the
# point.
summary_of_point <- function(binding, evaluator) {
  seen <- list()
  watched <- watched_binding(binding, new_watcher(function(real) {
    name <- summary_name(real)
    if (is.null(name)) real else function(x, ...) {
      seen <<- c(seen, stats::setNames(list(x), name))
      real(x, ...)
    }
  }))
  each <- list()
  for (i in seq_len(min(6, nrow(evaluator$points)))) {
    seen <- list()
    while_watching(call_at(watched, evaluator$points[i, ], evaluator$rows))
    if (length(seen) == 0 || any(lengths(seen) != 1) || !all(vapply(seen, is.atomic, NA))) {
      return(NULL)
    }
    each[[i]] <- seen
  }
  if (length(unique(each)) > 1) names(seen)[1]
}

# An integrand's slips, with any doubt about its rounding.
slips_of <- function(integrand) {
  c(integrand[["slips"]], if (!is.null(integrand[["doubt"]])) list(integrand$doubt))
}
