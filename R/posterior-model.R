# A model is a log density ready for the samplers, as plain data:
#   value, gradient   nodes; `gradient` may be NULL
#   compiled, reason  as in an evaluator
#   start, lower, upper, names  with an entry a coordinate
#   parts             if `start` was a list, the coordinates of each element, in its shape
#   argument          if the function takes one vector, its name for that
#   coordinates       the names that a function of one vector sees, or NULL.

# Completes what read_start() gave.
posterior_model <- function(f, model, dots, lower, upper, method) {
  wanted <- coordinate_arguments(f, dots)
  if (!is.null(model$parts)) check_parts_taken(f, model$parts, dots)
  if (is.null(model$parts) && length(wanted) == 1) model$argument <- wanted
  binding <- freeze_binding(bind_parameters(f, model, dots, "log.density", names(model$parts)))
  model$names <- model$names %||% argument_names(binding, wanted)
  model$lower <- read_bound(lower, "lower", model, -Inf)
  model$upper <- read_bound(upper, "upper", model, Inf)
  check_inside(model)
  evaluator <- posterior_evaluator(binding, model)
  model$value <- evaluator$node
  model[c("compiled", "reason")] <- list(evaluator$compiled, evaluator$reason)
  if (evaluator$compiled && method != "metropolis") model$gradient <- gradient_node(evaluator$node)
  if (method == "nuts" && is.null(model$gradient)) {
    abort(
      "gradient", "`method = \"nuts\"` needs a gradient, and `log.density` has none.",
      if (!model$compiled) "It cannot be translated: {model$reason}.",
      "Leave out `method`, and a method without gradients is used."
    )
  }
  model
}

is_start <- function(start) {
  is_part <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))
  if (!is.list(start)) {
    return(is_part(start))
  }
  length(distinct_names(names(start))) > 0 && all(vapply(start, is_part, NA))
}

read_start <- function(start) {
  must <- "a vector of finite numbers, or a list of such with a name for each"
  if (missing(start)) missing_argument("start", must)
  if (!is_start(start)) bad_argument("start", must, start)
  values <- as.double(unlist(start, use.names = FALSE))
  if (length(values) >= widest_node) bad_argument("start", "under 100,000 numbers", values)
  if (!is.list(start)) {
    names <- distinct_names(names(start))
    return(list(start = values, names = names, coordinates = names))
  }
  places <- split(seq_along(values), rep(seq_along(start), lengths(start)))
  parts <- Map(shaped_like, start, places)
  names <- unlist(Map(element_names, names(parts), parts), use.names = FALSE)
  list(start = values, names = names, coordinates = names, parts = parts)
}

shaped_like <- function(part, places) {
  if (length(dim(part)) > 1) array(places, dim(part)) else stats::setNames(places, names(part))
}

# Such as "sigma", "beta[2]" and "W[1,2]", which the package posterior can read.
element_names <- function(name, part) {
  if (length(part) == 1) {
    return(name)
  }
  index <- if (is.array(part)) {
    apply(arrayInd(seq_along(part), dim(part)), 1, paste, collapse = ",")
  } else {
    distinct_names(names(part)) %||% seq_along(part)
  }
  paste0(name, "[", index, "]")
}

argument_names <- function(binding, wanted) {
  if (length(binding$arguments) > 1) {
    return(names(binding$arguments))
  }
  element_names(c(wanted, "x")[1], seq_len(binding$inputs))
}

# A bound is a list or vector by name, or else one number for all or one for each coordinate.
read_bound <- function(bound, name, model, none) {
  dim <- length(model$start)
  if (!is.list(bound) && is.null(names(bound))) {
    return(recycled_bound(bound, name, dim))
  }
  if (length(bound) > 0 && is.null(distinct_names(names(bound)))) {
    bad_argument(name, "numbers, or a list with a name for each element", bound)
  }
  offered <- c(model$parts, each_by_name(seq_len(dim), model$names))
  offered[setdiff(model$argument, model$names)] <- list(seq_len(dim))
  values <- rep(none, dim)
  for (label in names(bound)) {
    places <- offered[[label]]
    if (is.null(places)) {
      abort(
        "argument", "`{name}` has a bound for `{label}`, but `start` has nothing of that name.",
        "Its names are {toString(names(model$parts) %||% model$names, 200)}.",
        data = list(argument = name)
      )
    }
    values[c(places)] <- recycled_bound(bound[[label]], paste0(name, "$", label), length(places))
  }
  values
}

recycled_bound <- function(bound, name, count) {
  must <- if (count == 1) "a number" else paste("one number, or", count)
  fits <- function(x) !anyNA(x) && length(x) %in% c(1, count)
  rep_len(unname(check_numbers(bound, name, must, fits)), count)
}

check_inside <- function(model) {
  for (j in which(!(model$lower < model$start & model$start < model$upper))) {
    abort(
      "start", paste(
        "`start` must lie strictly between the bounds, but `{model$names[j]}` is",
        "{show_number(model$start[j])}, and its bounds are {show_number(model$lower[j])} and",
        "{show_number(model$upper[j])}."
      ), "Start it further in, or change `lower` and `upper`."
    )
  }
}

check_parts_taken <- function(f, parts, dots) {
  formal <- names(formals_of(f))
  spare <- if (!"..." %in% formal) setdiff(names(parts), formal)
  for (name in union(spare, intersect(names(parts), names(dots)))) {
    abort(
      "argument", "`start` has `{name}`, but `log.density` has no free argument of that name.",
      "With a list for `start`, write `function({toString(names(parts))})`."
    )
  }
  wanted <- setdiff(open_arguments(f, c(dots, parts)), tested_for_missing(body(f)))
  unnamed <- sum(!nzchar(names_or_blanks(dots)))
  for (name in wanted[seq_along(wanted) > unnamed]) {
    abort(
      "argument", "`log.density` takes `{name}`, which has no value.",
      "Add it to `start` if it is a parameter, or pass it in `...` if it is data."
    )
  }
}

# Binds a function of the `wanted` parts or, if that is NULL, of one vector or one number each.
bind_parameters <- function(f, model, dots, name, wanted) {
  dim <- length(model$start)
  if (is.null(wanted)) {
    whole <- identical(coordinate_arguments(f, dots), model$argument)
    return(bind_function(f, dim, dots, name, model$coordinates, if (whole) list()))
  }
  parts <- model$parts[wanted]
  binding <- new_binding(f, lapply(parts, c), dim, dots, name)
  for (label in names(Filter(is.array, parts))) {
    shape <- dim(parts[[label]])
    binding$call[[label]] <- if (length(shape) == 2) {
      call("matrix", as.name(label), shape[1])
    } else {
      call("array", as.name(label), shape)
    }
  }
  binding
}

# The ordinary size of a parameter. The exp() of 100 can be squared and stay within range, so a
# scale that is given by its log causes no needless rescue.
parameter_reach <- function(start) max(100, 10 * abs(start))

posterior_evaluator <- function(binding, model) {
  box <- list(lower = model$lower, upper = model$upper, reach = parameter_reach(model$start))
  make <- function(points) {
    suppressWarnings(density_evaluator(binding, points, log = TRUE, box = box))
  }
  points <- points_around(model)
  evaluator <- catching(make(points), error = function(error) {
    if (inherits(error, "buffon_error")) stop(error)
    working <- working_points(binding, points, NULL)
    if (!identical(working[1, ], points[1, ])) fail_error(binding, error, model$start)
    make(working)
  })
  if (evaluator$random) {
    abort(
      "random", "`log.density` draws random numbers, so it is not one density.",
      "Draw them once, outside the function, and pass them in."
    )
  }
  if (!is.finite(evaluator$values[1])) fail_start(evaluator$values[1], model)
  if (!any(is.finite(evaluator$values[-1]))) check_continuous(evaluator, model)
  evaluator
}

# R's mass functions accept what is within 1e-7 of a whole number, and chains would mix well there.
check_continuous <- function(evaluator, model) {
  target <- node_target(evaluator$node, model, "log.density")
  for (j in which(model$start == round(model$start))) {
    steps <- c(-1e-3, 1e-3, -1, 1) %o% (seq_along(model$start) == j)
    positive <- is.finite(target_logs(target, moved(model$start, steps)))
    if (!any(positive[1:2]) && any(positive[3:4])) {
      abort(
        "discrete", "`{model$names[j]}` takes only whole values, and chains need a density.",
        "Sum it out inside `log.density`, or use `mc_discrete()` if it is the only parameter."
      )
    }
  }
}

# The start and a few points near it, at which a translation is checked.
points_around <- function(model) {
  count <- 5
  room <- pmin(model$start - model$lower, model$upper - model$start, pmax(1, abs(model$start)))
  rbind(model$start, probe_points(model$start - room / 2, model$start + room / 2, count))
}

fail_start <- function(value, model) {
  abort(
    "start", "`log.density` is {format(value)} at `start` = {show_point(model$start)}.",
    "Start where it is finite.",
    if (identical(value, -Inf)) "If it has only underflowed, add up logs, as `log = TRUE` gives.",
    data = list(point = model$start, value = value)
  )
}

# The chains treat a point where the function is undefined as a wall. That is right only if the
# density had died away on the way there from the chain, and the guard raises an error otherwise.
check_undefined <- function(model, pairs) {
  for (i in which(!is.na(pairs[1, c(TRUE, FALSE)]))) {
    from <- t(pairs[, 2 * i])
    evaluator <- list(node = model$value, log = TRUE, name = "log.density")
    node <- guarded(with_probes(evaluator, from), "density")
    suppressWarnings(evaluate_node(node, pairs[, 2 * i - 1], fixed_key()))
  }
}
