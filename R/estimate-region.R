# Limits that are functions of the earlier coordinates. The region becomes a box: such a coordinate
# is measured as a share of the way between its limits or, if one is infinite, from the other.

is_region <- function(lower, upper, spec) {
  listed <- is.list(lower) || is.list(upper)
  if (is.function(lower) || is.function(upper)) {
    abort(
      "argument", "A limit that is a function must be in a list, with an element a coordinate.",
      "For y from 0 to x, write `lower = list(0, 0), upper = list(1, function(x) x)`."
    )
  }
  if (listed && !is.null(spec)) {
    abort(
      "argument", "With a `proposal`, the limits must be numeric vectors and not lists.",
      "Multiply `f` by a condition, such as `(y < x)`, to leave part of the box out."
    )
  }
  listed
}

# A region has its `box`, the `dots` that are for `f`, and `sides`: for each coordinate that has a
# function as a limit, the nodes or numbers that are its `lower` and `upper`.
new_region <- function(f, lower, upper, dots, rule) {
  limits <- list(lower = listed_limits(lower, "lower"), upper = listed_limits(upper, "upper"))
  own <- dots
  for (limit in Filter(is.function, c(lower, upper))) own <- dots_for(f, own, limit)
  numbers <- function(side, instead) vapply(side, function(x) if (is.function(x)) instead else x, 0)
  ends <- check_limits(
    numbers(limits$lower, 0), numbers(limits$upper, 1), implied_dimension(f, own), ordered = FALSE
  )
  region <- list(box = ends, dots = own, sides = vector("list", ends$dim))
  names <- coordinate_arguments(f, own)
  if (length(names) != ends$dim) names <- ends$names
  for (j in seq_len(ends$dim)) {
    side <- lapply(limits, function(listed) listed[[min(j, length(listed))]])
    if (any(vapply(side, is.function, NA))) {
      region <- with_side(region, j, side, names, dots, expected_calls(rule))
    }
  }
  region
}

listed_limits <- function(limits, name) {
  limits <- as.list(limits)
  sound <- vapply(limits, function(x) is_number(x) || is.function(x), NA)
  if (length(limits) == 0 || !all(sound)) {
    wrong <- if (length(limits) == 0) limits else limits[!sound][[1]]
    bad_argument(name, "a list with a number or a function for each coordinate", wrong)
  }
  limits
}

with_side <- function(region, j, side, names, dots, calls) {
  earlier <- probe_points(region$box$lower, region$box$upper)
  earlier <- region_points(region, earlier)[, seq_len(j - 1), drop = FALSE]
  for (end in names(side)[vapply(side, is.function, NA)]) {
    binding <- bind_limit(side[[end]], j, names, dots, paste0(end, "[[", j, "]]"))
    side[[end]] <- limit_node(binding, earlier, calls)
  }
  infinite <- vapply(side, function(end) is.numeric(end) && is.infinite(end), NA)
  ends <- if (any(infinite)) replace(c(0, 0), infinite, unlist(side[infinite])) else c(0, 1)
  region$box$lower[j] <- ends[1]
  region$box$upper[j] <- ends[2]
  if (!all(infinite)) region$sides[[j]] <- c(side, list(infinite = infinite))
  region
}

# A limit takes earlier coordinates by the `names` that `f` has for them, or else as `f` would.
bind_limit <- function(limit, j, names, dots, name) {
  dots <- dots[names(dots) %in% names(formals_of(limit))]
  wanted <- coordinate_arguments(limit, dots)
  places <- match(wanted, names)
  if (j == 1 || any(places >= j, na.rm = TRUE)) {
    abort(
      "limits", "`{name}` may depend only on earlier coordinates, but it takes {.arg {wanted}}.",
      "List the outermost integral first, in the limits and in the arguments of `f`."
    )
  }
  if (anyNA(places)) {
    return(bind_function(limit, j - 1, dots, name))
  }
  new_binding(limit, as.list(stats::setNames(places, wanted)), j - 1, dots, name)
}

# A guarded node, or a number for a limit that is always infinite.
limit_node <- function(binding, points, calls) {
  evaluator <- new_evaluator(binding, points, calls, outputs = 1L)
  values <- unique(c(evaluator$values))
  if (length(values) == 1 && is.infinite(values)) {
    return(values)
  }
  largest <- .Machine$double.xmax
  node <- guard_node(evaluator$node, "integrand", -largest, largest, name = binding$name)
  c(node, evaluator[c("compiled", "reason")])
}

limit_at <- function(limit, x) if (is.list(limit)) call_node(limit, x) else limit

# Traced points of the box as points of the region, with the `jacobian`.
into_region <- function(region, x) {
  jacobian <- lift(x, 1)
  for (j in which(lengths(region$sides) > 0)) {
    side <- region$sides[[j]]
    ends <- lapply(side[c("lower", "upper")], limit_at, x[seq_len(j - 1)])
    width <- if (any(side$infinite)) 1 else ends$upper - ends$lower
    jacobian <- jacobian * width
    from <- ends[[which(!side$infinite)[1]]]
    x <- join(x[seq_len(j - 1)], from + width * x[j], x[-seq_len(j)])
  }
  list(x = x, jacobian = jacobian)
}

region_points <- function(region, points) {
  node <- program(region$box$dim, function(x) into_region(region, x)$x)
  matrix(evaluate_node(node, points), nrow(points))
}

# Points of the region as points of the box.
from_region <- function(region, points) {
  boxed <- points
  for (j in which(lengths(region$sides) > 0)) {
    side <- region$sides[[j]]
    ends <- lapply(side[c("lower", "upper")], function(end) {
      if (is.list(end)) evaluate_node(end, points[, seq_len(j - 1), drop = FALSE]) else end
    })
    width <- if (any(side$infinite)) 1 else ends$upper - ends$lower
    boxed[, j] <- (points[, j] - ends[[which(!side$infinite)[1]]]) / width
  }
  boxed
}

# The integrand as a function on the `box`. Its inner guard shows the user's own coordinates.
region_integrand <- function(f, region, box, control, rule, vectorized, start) {
  probes <- probe_points(box$lower, box$upper)
  if (!is.null(start)) {
    start <- check_start(from_region(region, rbind(check_points(start, "start", box$dim))), box)
    probes <- rbind(first_rows(start, 4), probes)
  }
  mapped <- which(lengths(region$sides) > 0)
  box$domain <- list(
    lower = replace(box$lower, mapped, -Inf), upper = replace(box$upper, mapped, Inf)
  )
  integrand <- new_integrand(
    f, box, region$dots, control, rule, vectorized, NULL, region_points(region, probes)
  )
  on_box <- function(evaluator) {
    inner <- guarded(evaluator, "integrand")
    evaluator$original <- evaluator[["original"]] %||% evaluator$node
    evaluator$node <- program(integrand$dim, function(x) {
      mapped <- into_region(region, x)
      call_where(inner, mapped$x, mapped$jacobian != 0, 0) * mapped$jacobian
    })
    evaluator$points <- evaluator$values <- NULL
    with_probes(evaluator, probes)
  }
  functions <- lapply(integrand$functions %||% list(integrand$evaluator), on_box)
  limits <- Filter(is.list, unlist(region$sides, recursive = FALSE, use.names = FALSE))
  integrand$evaluator <- functions[[1]]
  integrand$evaluator[c("compiled", "reason")] <- do.call(combined_status, c(functions[1], limits))
  if (!is.null(integrand$functions)) {
    integrand$functions <- functions
    integrand$evaluator$values <- NULL
    integrand$evaluator$node <- side_by_side(functions, integrand$dim)
  }
  integrand$binding <- NULL
  integrand$start <- start
  c(integrand, list(region = region))
}

# The programs of logs_and_shares(), as functions on the box.
logs_on_box <- function(programs, region) {
  on_box <- function(build) program(region$box$dim, function(x) build(into_region(region, x)))
  list(
    logs = on_box(function(to) {
      logs <- call_node(programs$logs, to$x) + log(abs(to$jacobian))
      operate("ifelse", to$jacobian, logs, -Inf)
    }),
    share = on_box(function(to) {
      share <- if (is.null(programs$share)) 1 else call_node(programs$share, to$x)
      operate("absorb", sign(to$jacobian), share)
    })
  )
}
