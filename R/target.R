# A target is a user's function with all that a method needs to know of it: a box from
# check_limits(), with
#   evaluator  the function, ready for the engine, and its `binding`;
#   role       "density", "cdf", or "integrand" if it may be negative and have several outputs;
#   log        whether the user works in logs, and `whole`, whether it lives on the integers;
#   start      hints, a point a row;
#   label      for summaries, and `arguments`, its coordinates' names if it takes one each;
#   domain     the box in which the function is called, if that is not the target's own;
#   doubt      the `cause` and `message` of any rounding that may spoil the result;
#   survey     where its mass is, once survey() has looked.
#
# One policy holds for every method. An error and a NaN both mean that the function is
# undefined at a point. A search only notes that (target_logs()). It counts as zero where the
# function has died away, and is a classed error that shows the point anywhere else (guarded()).

# `probes` are points where the function should be defined, and `calls` is how often it is needed.
new_target <- function(f, box, dots, name, role = "density", log = FALSE, start = NULL,
                       vectorized = NULL, probes = NULL, calls = Inf, parts = NULL, label = name) {
  binding <- bind_function(f, box$dim, dots, name, box$names, parts)
  target <- c(box, list(
    role = role, log = log, start = check_start(start, box), label = label, binding = binding,
    vectorized = vectorized, calls = calls,
    arguments = if (box$dim > 1 && length(binding$arguments) == box$dim) names(binding$arguments)
  ))
  if (NROW(probes) == 0) probes <- probe_points(box$lower, box$upper)
  if (!is.null(start)) probes <- rbind(first_rows(target$start, 4), probes)
  doubted_at_probes(with_evaluator(target, probes))
}

# What the user calls each coordinate, if there are several.
coordinate_names <- function(target) {
  if (target$dim > 1) {
    target[["arguments"]] %||% distinct_names(target[["names"]]) %||%
      paste0("x[", seq_len(target$dim), "]")
  }
}

# The target of a node that gives logs, such as a sampler's density.
node_target <- function(node, box, name, start = NULL, whole = FALSE) {
  evaluator <- list(node = node, log = TRUE, name = name, compiled = !has_callback(node))
  list(
    lower = box$lower, upper = box$upper, dim = node$inputs, evaluator = evaluator,
    role = "density", log = TRUE, start = start, whole = whole
  )
}

# The function need not work at every probe, since those are the package's choice.
with_evaluator <- function(target, probes) {
  make <- function(probes) {
    evaluator_by <- function(make, ...) {
      box <- target[["domain"]] %||% target
      make(target$binding, probes, n = target$calls, vectorized = target$vectorized, box = box, ...)
    }
    if (target$role == "integrand") {
      return(evaluator_by(new_evaluator))
    }
    rescue <- if (target$role == "density") "density" else "values"
    suppressWarnings(evaluator_by(density_evaluator, log = target$log, rescue = rescue))
  }
  evaluator <- catching(make(probes), error = function(error) {
    if (inherits(error[["result"]], "mc_estimate")) {
      target$binding <<- giving_values(target$binding)
      return(make(probes))
    }
    if (inherits(error, "buffon_error")) stop(error)
    working <- working_points(target$binding, probes, target$vectorized) %||%
      working_points(target$binding, wide_probes(target), target$vectorized)
    if (is.null(working)) fail_error(target$binding, error, probes[1, ])
    if (identical(working, probes)) stop(error)
    make(working[rep_len(seq_len(nrow(working)), nrow(probes)), , drop = FALSE])
  })
  target$evaluator <- evaluator
  target
}

# For a function that returns an estimate, as in a nested integral.
giving_values <- function(binding) {
  home <- list2env(list(f = bound_function(binding)), parent = baseenv())
  rebound(binding, as.function(c(formals(function(...) NULL), quote(f(...)$value)), home))
}

# Points on the box's diagonal, of all the usual sizes.
wide_probes <- function(target) {
  sizes <- c(-1, 1) %o% 10^seq(-3, 6, by = 0.047)
  points <- moved(pmin(pmax(0, target$lower), target$upper), c(sizes) %o% rep(1, target$dim))
  rbind(probe_points(target$lower, target$upper), points[in_box(points, target), , drop = FALSE])
}

most_hints <- 1000

check_start <- function(start, box) {
  if (is.null(start)) {
    return(NULL)
  }
  points <- matrix(check_points(start, "start", box$dim), ncol = box$dim)
  if (!nrow(points) %in% seq_len(most_hints) || !all(in_box(points, box))) {
    bad_argument("start", "up to 1,000 finite points between `lower` and `upper`", start)
  }
  points
}

# What C reads: see src/survey/target.h.
describe_target <- function(target, constants = numeric()) {
  list(
    node = without_guards(target$evaluator$node), log = target$evaluator$log,
    lower = as.double(target$lower), upper = as.double(target$upper),
    integrand = identical(target$role, "integrand"), whole = isTRUE(target$whole),
    start = as.double(target$start), constants = constants
  )
}

# Runs a search. It goes to extremes, where a function's warnings would only puzzle.
searching <- function(code) {
  seed <- current_seed()
  on.exit(restore_seed(seed))
  suppressWarnings(code)
}

# The logs at any points: NaN where the function is undefined, and -Inf outside the box.
target_logs <- function(target, points) {
  searching(.Call(C_explore, describe_target(target), list(points = as.double(points))))
}

# The same for the function's own values, as a matrix. They are 0 outside the box.
target_values <- function(target, points) {
  request <- list(points = as.double(points), values = TRUE)
  searching(.Call(C_explore, describe_target(target), request))
}

# Raises the error for a value that the function may not have at this point.
refuse_at <- function(target, point) {
  # A negative value is NaN in logs, so a density that was put in them is asked on its own scale.
  if (target$role == "density" && !is.null(target$evaluator[["original"]])) {
    plain <- list(node = target$evaluator$original, log = FALSE, name = target$evaluator$name)
    value <- suppressWarnings(evaluate_node(plain$node, as.double(point), fixed_key()))
    if (isTRUE(value < 0)) target$evaluator <- plain
  }
  node <- guarded(target$evaluator, if (target$role == "integrand") "integrand" else "density")
  node$anchor <- NULL
  suppressWarnings(evaluate_node(node, as.double(point), fixed_key()))
  not_a_number(node, NaN, point)
}

# The log of the function's size at traced points, with no check.
unguarded_logs <- function(target, x) {
  value <- call_node(target$evaluator$node, x)
  if (target$evaluator$log) {
    return(value)
  }
  log(if (identical(target$role, "integrand")) fold("+", abs(value)) else value)
}

# The density at traced points that lie in the box `from`. It is zero outside the target's own.
target_at <- function(target, x, log, from = list(lower = -Inf, upper = Inf)) {
  node <- guarded(target$evaluator, "density", poles = TRUE)
  has_logs <- target$evaluator$log
  inside <- inside_box(
    x, ifelse(from$lower < target$lower, target$lower, -Inf),
    ifelse(from$upper > target$upper, target$upper, Inf)
  )
  value <- if (is.null(inside)) {
    call_node(node, x)
  } else {
    anchor <- node$anchor %||% target$evaluator$points[1, ]
    call_where(node, x, inside, if (has_logs) -Inf else 0, anchor)
  }
  if (log == has_logs) value else if (log) log(value) else exp(value)
}

# The part of a target that a sampler keeps.
saved_target <- function(target) {
  target$evaluator$original <- NULL
  target[c("binding", "survey", "table", "calls", "vectorized")] <- NULL
  target
}
