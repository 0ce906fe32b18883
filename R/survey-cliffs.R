# Finds the cliffs in a survey that target-rounding.R should judge.

# `box` has the limits from before the survey set anything aside.
doubted_in_survey <- function(target, box) {
  seen <- target$survey
  refused <- target$role == "density" && (!seen$found || !is.null(seen$fault))
  if (refused || !can_be_watched(target) || !may_round(target$evaluator)) {
    target
  } else if (seen$found && target$dim == 1) {
    doubted_on_line(target, box)
  } else if (target$evaluator$compiled) {
    target
  } else if (seen$found) {
    doubted_among(target, seen$x, seen$log_f)
  } else {
    doubted_without_mass(target)
  }
}

# Only a subtraction can still spoil a program.
may_round <- function(evaluator) !evaluator$compiled || has_operation(evaluator$node, "-")

doubted_without_mass <- function(target) {
  point <- target$evaluator$points[1, ]
  faults <- rounding_faults(target, point)
  with_rounding_doubt(target, cliff_cause(target, 0 * faults, faults), point)
}

# The most cliffs that are judged, and how far to each side of one, beside its scale.
most_cliffs <- 2
cliff_margins <- c(live = -0.75, dead = 0.05)

# A cliff hides about its height times its scale, which is its distance from the bulk of the mass,
# or from the limit beyond it if that is less.
doubted_on_line <- function(target, box) {
  seen <- target$survey
  alive <- seen$log_f > -Inf
  cut <- c(seen$lower > box$lower, seen$upper < box$upper)
  falls <- diff(c(!cut[1] && alive[1], alive, !cut[2] && alive[length(alive)]))
  edges <- which(falls != 0)
  outward <- -falls[edges]
  edges <- edges - (outward > 0)
  x <- seen$x[edges]
  limits <- ifelse(outward > 0, box$upper, box$lower)
  scales <- pmin(abs(x - typical_points(seen, 1L)[1]), abs(limits - x))
  hidden <- seen$log_f[edges] + log(scales) - seen$log_mass
  for (k in first_of(which(hidden > log(doubted_share)), most_cliffs)) {
    sides <- x[k] + outward[k] * cliff_margins * scales[k]
    if (isTRUE(target$whole)) sides <- x[k] + c(0, outward[k])
    faults <- lapply(sides, rounding_faults, target = target)
    target <- with_rounding_doubt(target, cliff_cause(target, faults[[1]], faults[[2]]), x[k])
    if (!is.null(target$doubt)) break
  }
  target
}
