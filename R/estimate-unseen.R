# A rare large value, which no draw of a run has met and so no error bar allows for. A sampler's
# quantiles or its table say where the rare points are, and `f` is tried there.
#
# Rare points are the rows of `x`, with the `mass` that each stands for.

# A run of n points has surely met anything with this many times 1 / n of the mass.
surely_met <- 8

# Values up to this many times the largest drawn are like those that the error bar rests on.
like_those_drawn <- 3

# Finding the rare points may take as many nanoseconds as the run did and, without `n`, this too.
work_to_look <- 2e8
work_an_atom <- 100

# The estimate itself, or a better one if it has missed something, or else itself with a warning.
with_rare_values <- function(estimate, integrand, spec, method, rule) {
  # With `n`, the user has said how often to call `f`. In C, further calls cannot be noticed.
  wanted <- identical(estimate$message, "OK") && (is.null(rule$n) || estimate$compiled)
  work <- estimate$n * estimate$run$plan$cost + if (is.null(rule$n)) work_to_look else 0
  rare <- if (wanted) rare_points(spec, surely_met / estimate$n, work)
  if (is.null(rare)) {
    return(estimate)
  }
  missed <- missed_by(estimate, integrand, rare)
  missed_share <- abs(colSums(missed)) / (estimate$std.error + 1e-10 * abs(estimate$value))
  worst <- which.max(missed_share)
  if (!isTRUE(missed_share[worst] > if (is.null(rule$n)) 1 else 2)) {
    return(estimate)
  }
  sizes <- abs(missed[, worst])
  plan <- if (is.null(rule$n)) rare$plan(sizes / sum(sizes), integrand, method)
  if (!is.null(plan)) {
    return(run_plan(plan, rule, estimate$call))
  }
  troubles <- list(rare_value_trouble(sum(missed[, worst]), rare$x[which.max(sizes), ], rule))
  raise_troubles(troubles)
  replace(estimate, "message", trouble_message(troubles))
}

# What each rare point adds to each value, if no draw was like it.
missed_by <- function(estimate, integrand, rare) {
  values <- matrix(target_values(without_controls(integrand), rare$x), length(rare$mass))
  largest <- vapply(estimate$run$state$tails, function(logs) exp(max(logs, -Inf)), 0)
  unlike <- is.finite(values) & abs(values) > like_those_drawn * largest[col(values)]
  ifelse(unlike, rare$mass * moved(-estimate$value, values), 0)
}

rare_value_trouble <- function(missed, point, rule) {
  trouble(
    "unseen",
    paste(
      "No draw went where `f` is largest, as{at_point(point)}:",
      "that may", if (missed > 0) "raise" else "lower",
      "the value by about {format(signif(abs(missed), 1))}."
    ),
    if (!is.null(rule$n)) "Leave out `n`, and such points are drawn more often.",
    "`mc_importance()` can fit a proposal to them.",
    data = list(point = point)
  )
}

# Points with less mass than is `common`. They also have `plan(shares, integrand, method)`, which
# draws them more often if it can, by their `shares` of what was missed.
rare_points <- function(spec, common, work) {
  if (spec$kind == "discrete" && !is.null(spec[["points"]])) {
    if (work_an_atom * length(spec$points) <= work) rare_atoms(spec, common)
  } else if (spec$dim <= most_survey_dimensions) {
    # A quantile function of the user's need not work so far out.
    catching(searching(rare_quantiles(spec, common, work)), error = function(e) NULL)
  }
}

# No more atoms are tried than a first round has points.
rare_atoms <- function(spec, common) {
  mass <- exp(spec$log_mass - log_sum(spec$log_mass))
  rare <- which(mass < common & mass > 0)
  rare <- first_of(rare[order(-mass[rare])], first_round)
  plan <- function(shares, integrand, method) {
    proposal <- (mass + replace(0 * mass, rare, shares)) / 2
    kept <- proposal > 0
    source <- choice_source(proposal[kept], cbind(spec$points, mass / proposal)[kept, ])
    weighted_toward(integrand, spec, "plain", design = source, maps = list(program(2, identity)))
  }
  if (length(rare) > 0) list(x = cbind(spec$points[rare]), mass = mass[rare], plan = plan)
}

# Tail probabilities, as far out as 1 - p keeps a few digits. A point at half of each stands for the
# mass between it and the next.
tail_levels <- 4^-(2:24)

# Points along rays in the normal scores of the sampler's uniforms: both ways on each axis and, for
# a loss that depends on a total, on the diagonal. That alone is tried if `work` is short.
rare_quantiles <- function(spec, common, work) {
  quantiles <- uniforms_map(spec)
  levels <- tail_levels[tail_levels < common]
  if (is.null(quantiles) || length(levels) == 0) {
    return(NULL)
  }
  dim <- quantiles$inputs
  rays <- seq_len(dim + (dim > 1))
  if (2 * length(levels) * length(rays) * node_cost(quantiles) > work) rays <- max(rays)
  axis <- rep(rays, each = 2 * length(levels))
  p <- rep_len(levels, length(axis))
  score <- rep(c(1, -1), each = length(levels)) * stats::qnorm(p / 2)
  u <- probe_points(numeric(dim), rep(1, dim), length(axis))
  on_axis <- axis <= dim
  u[cbind(which(on_axis), axis[on_axis])] <- stats::pnorm(score[on_axis])
  u[!on_axis, ] <- stats::pnorm(score[!on_axis] / sqrt(dim))
  plan <- function(shares, integrand, method) {
    reached <- on_axis & p > min(levels)
    if (sum(shares[reached]) > 0.95) {
      tails <- tails_map(dim, unique(axis[reached & shares > 0]))
      weighted_toward(integrand, spec, method, uniforms = dim, maps = list(tails, quantiles))
    }
  }
  x <- matrix(evaluate_node(quantiles, u, fixed_key()), nrow(u))
  list(x = x, mass = 0.75 * p, plan = plan)
}

weighted_toward <- function(integrand, spec, method, ...) {
  transform <- list(
    factor = 1, exponent = 0, compiled = spec$compiled, reason = spec$reason, plain = 1,
    label = "weighted toward rare values", ...
  )
  average_plan(integrand, transform, method)
}

# Takes uniforms to ones that go deep into the tails of some `axes`, and gives the Jacobian too. A
# distance t from an end becomes t exp(-depth r^2), where r falls from 1 at the end to 0 at `width`.
tails_map <- function(dim, axes) {
  width <- 1 / (4 * length(axes))
  depth <- -log(min(tail_levels))
  program(dim, function(s) {
    distance <- operate("pmin", s[axes], 1 - s[axes])
    r <- operate("pmax", 1 - distance / width, 0)
    shrinking <- exp(-depth * r * r)
    p <- operate("pmax", distance * shrinking, 2^-53)
    mapped <- join(s, operate("ifelse", s[axes] < 0.5, p, 1 - p))
    jacobian <- fold("*", shrinking * (1 + 2 * depth * r * distance / width))
    join(mapped[replace(seq_len(dim), axes, dim + seq_along(axes))], jacobian)
  })
}
