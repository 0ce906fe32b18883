# What no sample can show of a proposal: where it never goes, and how the weights behave beyond its
# draws. src/estimate/proposal.h reads both from the survey of the target.

# A sampler's density is surveyed within its own range, and from a few of its draws.
within_own_range <- function(target) {
  spec <- target$spec
  if (is.null(spec)) {
    return(target)
  }
  target$lower <- pmax(target$lower, spec$lower)
  target$upper <- pmin(target$upper, spec$upper)
  with_hints(target, rbind(target$start, probe_draws(spec, 4L)))
}

with_hints <- function(target, points) {
  target$start <- if (!is.null(points)) unique(points[in_box(points, target), , drop = FALSE])
  target
}

is_searchable <- function(target, proposal) proposal$searchable && !isTRUE(target$evaluator$random)

# Whether a sampler with these draws fills a space that can be searched: the integers, or all of its
# dimensions.
fills_space <- function(spec, pilot) {
  if (has_atoms(spec) || has_lattice(spec, pilot)) {
    return(is_on_integers(spec))
  }
  all(is.finite(pilot)) && qr(moved(-pilot[1, ], pilot))$rank >= min(spec$dim, nrow(pilot) / 4)
}

is_on_integers <- function(spec) spec$dim == 1 && isTRUE(spec$whole) && !support_is_unknown(spec)

# The target with a survey, if it can have one, and narrowed where that found noise or a table's
# end. Formulas are often written with no thought for their range, so one that is no density on a
# side where the proposal never goes is surveyed only as far as it does.
surveyed_for <- function(target, proposal) {
  own <- within_own_range(target)
  if (!is_searchable(target, proposal) || any(own$lower >= own$upper)) {
    return(target)
  }
  own$whole <- is_on_integers(proposal)
  own <- with_hints(own, rbind(own$start, proposal_hints(own, proposal)))
  seen <- survey(own)
  reach <- if (!is.null(seen$survey$fault)) drawn_range(proposal, margin = 1)
  while (length(side <- side_beyond(seen$survey$fault, reach, own)) > 0) {
    own[[side]] <- list(lower = pmax, upper = pmin)[[side]](own[[side]], reach[[side]])
    seen <- survey(with_hints(own, own$start))
  }
  if (is.null(target$start)) {
    parts <- seen$survey$set_aside
    seen$survey$set_aside <- parts[!vapply(parts, rests_on_hint, NA, seen)]
  }
  seen[c("lower", "upper", "start")] <- list(target$lower, target$upper, target$start)
  for (part in seen$survey$set_aside) seen[[part$side]][part$coordinate] <- part$at
  seen
}

# An undefined part that begins before the function has died away is excused only by a hint of the
# user's. As in the guard, that is judged a hundredth of the way back from the edge.
rests_on_hint <- function(part, target) {
  x <- typical_points(target$survey, 1L)[c(1, 1), , drop = FALSE]
  x[2, part$coordinate] <- 0.99 * part$at + 0.01 * x[1, part$coordinate]
  part$cause == "undefined" && isTRUE(diff(target_logs(target, x)) > log(dead_fraction))
}

# The most central draw that has weight and, on a line, the ends of the proposal's range.
proposal_hints <- function(target, proposal) {
  x <- proposal$pilot[is.finite(target_logs(target, proposal$pilot)), , drop = FALSE]
  central <- x[which.max(proposal_logs(proposal, x)), , drop = FALSE]
  if (target$dim == 1) rbind(central, proposal$lower, proposal$upper) else central
}

# "lower" or "upper" if a fault lies past that side of `reach`, and the box does too.
side_beyond <- function(fault, reach, box) {
  far <- fault$point
  outward <- which(abs(fault$direction %||% 0) > 0.01 * max(abs(fault$direction %||% 0)))
  far[outward] <- fault$direction[outward] * Inf
  beyond <- c(
    lower = any(far <= reach$lower & box$lower < reach$lower),
    upper = any(far >= reach$upper & box$upper > reach$upper)
  )
  first_of(names(which(beyond)), 1)
}

# A density is wrong past the outermost draw if it claims this many more there. It should claim one.
most_draws_claimed <- 16

# The proposal's range. A formula need not say where its generator stops, as 1 does not for runif().
# So the outer draws are mirrored in the outermost, and the range is `cut` if the density claims
# draws out there: at the image of the draw whose rank is `margin`.
drawn_range <- function(proposal, margin = most_draws_claimed) {
  reach <- c(proposal[c("lower", "upper")], cut = FALSE)
  for (j in seq_len(proposal$dim * support_is_unknown(proposal))) {
    for (side in c("lower", "upper")) {
      rows <- order(proposal$pilot[, j], decreasing = side == "upper")
      outer <- mirrored <- proposal$pilot[first_of(rows, 3 * most_draws_claimed), , drop = FALSE]
      mirrored[, j] <- 2 * outer[1, j] - outer[, j]
      claimed <- exp(proposal_logs(proposal, mirrored) - proposal_logs(proposal, outer))
      if (sum(pmin(claimed, 1), na.rm = TRUE) > most_draws_claimed) {
        reach[[side]][j] <- mirrored[margin, j]
        reach$cut <- TRUE
      }
    }
  }
  reach
}

# Column 1 is the weights, which count beside `f` only in a `ratio`, and the others are weight times
# each output of `f` less its `centre`. This gives the `troubles` found and, for each column,
#   hidden   points `x` where its values are far above their mean, with the `log_value` and the
#            `log_mass` at each, and the `log_total` of all its mass;
#   squares  if its variance is finite, the `log` of its second moment, and whether that is `rough`.
probe_weights <- function(target, proposal, f = NULL, centre = NULL, ratio = TRUE) {
  complete <- !is.null(target$survey) && is_searchable(target, proposal)
  seen <- if (complete) usable_survey(target$survey) else target_draws(target)
  if (is.null(seen)) {
    return(list(troubles = NULL, hidden = NULL, squares = NULL))
  }
  if (complete) target[c("lower", "upper")] <- seen[c("lower", "upper")]
  reach <- if (complete) drawn_range(proposal) else proposal
  open <- open_at_noise(target)
  request <- list(
    lower = pmax(open$lower, reach$lower), upper = pmin(open$upper, reach$upper),
    target = describe_target(target), f = if (!is.null(f)) describe_target(f),
    proposal = describe_target(node_target(proposal$log_g, reach, "proposal")),
    draws = proposal$pilot, normalised = proposal$normalised, centre = centre, ratio = ratio,
    complete = complete, poles = as.double(seen$poles)
  )
  found <- searching(.Call(C_probe_proposal, request, seen))
  gravest <- gravest_trouble(found, target, proposal$argument, ratio)
  list(
    troubles = if (!is.null(gravest)) list(gravest),
    hidden = Filter(function(part) length(part$log_mass) > 0, found$hidden),
    squares = if (is.null(gravest)) found$squares
  )
}

# A tail that is still alive where noise begins is taken to go on.
open_at_noise <- function(target) {
  for (part in Filter(function(part) part$cause == "noise", target$survey$set_aside)) {
    target[[part$side]][part$coordinate] <- if (part$side == "lower") -Inf else Inf
  }
  target
}

# In several dimensions, points stand for their volumes only if the mass is finite.
usable_survey <- function(seen) {
  if (ncol(seen$x) > 1 && any(seen$fault$cause == c("tail", "pole", "overflow"))) {
    seen[c("x", "log_f", "log_volume")] <- list(numeric())
  }
  seen
}

# Draws from the target find what a proposal misses on any kind of space.
target_draws <- function(target) {
  if (isTRUE(target$spec$normalised)) {
    x <- probe_draws(target$spec, max(100, min(judging_draws, 2e5 %/% target$dim)))
    log_f <- finite_logs(target_logs(target, x))
    list(x = x, log_f = log_f, log_volume = finite_logs(-log(nrow(x)) - log_f))
  }
}

# A smaller share is reported only by a run that is precise enough for it to matter.
share_worth_a_warning <- 1e-4

# A thin tail that underflows also looks like a gap, but seldom like one with this share.
plain_gap <- 0.01

gravest_trouble <- function(found, target, name, ratio) {
  fault <- target$survey$fault
  if (identical(fault$cause, "noise")) {
    return(trouble("noise", "{fault_phrase(target)}.", "The estimate cannot be trusted."))
  }
  missed <- first_given(lapply(found$hidden, support_trouble, target, name))
  # Weights whose mean is infinite have no variance either.
  improper <- if (ratio && any(fault$cause == c("tail", "pole"))) c(fault, column = 1)
  infinite <- found$infinite %||% improper
  if (is.null(infinite) || isTRUE(missed$data$share > plain_gap)) {
    return(missed)
  }
  infinite_variance_trouble(infinite, name)
}

infinite_variance_trouble <- function(infinite, name) {
  direction <- infinite[["direction"]]
  what <- if (infinite$column == 1) "The weights have" else "Weight times `f` has"
  where <- if (is.null(direction)) "near x = {show_point(infinite$point)}" else
    direction_phrase(direction)
  trouble(
    "infinite_variance", paste0(what, " infinite variance: `{name}` is too thin ", where, "."),
    "The error bar cannot be trusted, and more draws will not mend it.", heavier_proposal,
    data = list(point = infinite$point, direction = direction)
  )
}

support_trouble <- function(mass, target, name) {
  never <- which(mass$log_value == Inf)
  share <- exp(log_sum(mass$log_mass[never]) - mass$log_total)
  if (isTRUE(share > share_worth_a_warning)) {
    point <- mass$x[never[which.max(mass$log_mass[never])], ]
    whole <- if (target$role == "integrand") "`f`" else "the target"
    missed_trouble("support", share, point, mass$column, name, whole)
  }
}

# The troubles of a proposal for an integral, whose weights are the integrand over its density.
# Controls have no say in them.
proposal_troubles <- function(integrand, proposal) {
  probe_weights(without_controls(integrand), proposal)$troubles
}
