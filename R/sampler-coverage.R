# Whether a proposal can reach all of a target. If it cannot, every draw is accepted or rejected as
# it should be and the sample is still wrong, so this is checked at set-up.

# The share of the target's mass that may go unproposed.
negligible_share <- 1e-9

# Beyond this a survey would cost more than most samples.
most_covered_dimensions <- 100

# Whether some coordinate takes only separate values, so that a search between them means nothing.
has_lattice <- function(spec, draws) {
  repeats <- function(x) all(x == round(x) & abs(x) < 2^31) || length(unique(x)) < length(x) / 4
  spec$discrete || (support_is_unknown(spec) && any(apply(first_rows(draws, 500), 2, repeats)))
}

# The box of the draws, taken out to a limit or a round number that they come very close to.
reach_of <- function(draws, box) {
  ends <- apply(draws, 2, range)
  width <- ends[2, ] - ends[1, ]
  snapped <- function(end, limit, outer) {
    round <- round(end, 2 - floor(log10(width + 1e-300)))
    outer(end, ifelse(abs(end - limit) < 0.01 * width, limit, round))
  }
  list(lower = snapped(ends[1, ], box$lower, pmin), upper = snapped(ends[2, ], box$upper, pmax))
}

# The target, surveyed and cut down to the proposal's box. A formula such as 2 * x is no density on
# the whole line, so where the user set no limit it is taken to stop where the proposal does.
covered_target <- function(target, proposal, draws) {
  target$lattice <- has_lattice(proposal, draws)
  target$whole <- target$lattice && target$dim == 1 && all(draws == round(draws))
  searchable <- target$dim <= most_covered_dimensions && target$lattice == target$whole &&
    !target$evaluator$random
  if (searchable) target <- check_covered(survey(target), proposal)
  cut <- any(proposal$lower > target$lower | proposal$upper < target$upper)
  target$lower <- pmax(target$lower, proposal$lower)
  target$upper <- pmin(target$upper, proposal$upper)
  if (any(target$lower > target$upper | (target$lower == target$upper & !target$lattice))) {
    misses_target("The proposal draws nothing between `lower` and `upper`.")
  }
  if (searchable && cut && !is_proper(target)) {
    target$start <- target$start[in_box(target$start %||% draws[0, , drop = FALSE], target), ]
    target <- survey(target)
  }
  target
}

is_proper <- function(target) isTRUE(target$survey$found) && is.null(target$survey$fault)

# The log of each point's share of the mass. In several dimensions most points stand for no volume,
# so their heights beside the highest must do.
log_shares <- function(seen) {
  if (ncol(seen$x) > 1) seen$log_f - max(seen$log_f, -Inf) else
    seen$log_f + seen$log_volume - seen$log_mass
}

check_covered <- function(target, proposal) {
  shares <- log_shares(target$survey)
  alive <- which(shares > log(negligible_share) - 10)
  x <- target$survey$x[alive, , drop = FALSE]
  log_g <- proposal_logs(proposal, x)
  missed <- is.na(log_g) | log_g == -Inf
  if (!is_proper(target)) {
    # Only limits that the user set say that the function is meant to hold there.
    meant <- list(
      lower = ifelse(is.finite(target$lower), target$lower, Inf),
      upper = ifelse(is.finite(target$upper), target$upper, -Inf)
    )
    missed <- missed & in_box(x, meant)
  }
  shares <- shares[alive][missed]
  if (log_sum(shares) > log(negligible_share)) {
    never_proposed(x[missed, , drop = FALSE][which.max(shares), ], "the proposal's density is 0")
  }
  target
}

# Under a true bound, the mass beyond the range of n draws is about 1 / (n x acceptance) at most.
check_reached <- function(target, draws, acceptance) {
  if (target$dim == 1 && is_proper(target)) {
    x <- target$survey$x
    beyond <- which(x < min(draws) | x > max(draws))
    shares <- log_shares(target$survey)[beyond]
    if (log_sum(shares) > log(0.01 + 30 / (length(draws) * acceptance))) {
      never_proposed(x[beyond[which.max(shares)]], "the proposal's draws do not reach")
    }
  }
}

never_proposed <- function(point, why) {
  seen <- paste0("`density` is positive", at_point(point), ", where ", why, ".")
  misses_target(paste("The proposal misses part of the target:", seen), point)
}

misses_target <- function(problem, point = NULL) {
  abort(
    "support", "{problem}",
    "Use a proposal that covers the target, or set `lower` and `upper` to the part that you mean.",
    data = list(point = point)
  )
}

# The proposal's log density for a search: -Inf outside its box, and +Inf at a pole.
proposal_logs <- function(proposal, points) {
  log_g <- proposal[["log_g"]] %||% log_density_node(proposal)
  target_logs(node_target(log_g, proposal, "proposal"), points)
}
