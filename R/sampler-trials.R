#' Every proposal of an accept-reject sampler
#'
#' Shows how a sampler got its draws: every proposal, with the rejected ones too. Use it to count
#' proposals, or to plot the darts. It stops at `n` acceptances or after so many `proposals`,
#' whichever comes first.
#'
#' @param s A sampler from [mc_rejection()], [mc_ratio_uniforms()] or [mc_region()].
#' @param n,proposals Whole numbers: give one or both. A request for more than about 1 GB of trials
#'   is an error of class `buffon_error_size`.
#' @return A data frame of class `mc_trials`, with a row for each proposal. Its columns are the
#'   coordinates (`x`; or `x1`, `x2`, ... unless they have names),
#'   then those of the method, then the logical `accepted`.
#'
#'   * Rejection throws a dart at a uniform `height` below the `envelope`, which is the bound times
#'     the proposal's density, and accepts it if it is not above the `density`. With `log = TRUE`
#'     all three are logs.
#'   * The ratio of uniforms has its point of the box: `u`, and `v` or `v1`, `v2`, ...
#'
#'   The attribute `method` is `"rejection"`, `"ratio"` or `"region"`, and `coordinates` names the
#'   coordinates' columns. Rejection adds `log`, and the other two `box`. In one dimension `outline`
#'   is a data frame of points on the density and envelope, or on the edge of the ratio's region.
#' @examples
#' s <- mc_rejection(function(x) x^2 * exp(-x), mc_dist("exp"), bound = 1, lower = 0, upper = 1)
#' trials <- mc_trials(s, 200)
#' head(trials)
#' mean(trials$accepted)
#' plot(trials)
#'
#' sum(mc_trials(s, proposals = 1000)$accepted)
#' @export
mc_trials <- function(s, n = NULL, proposals = NULL) {
  spec <- sampler_spec(s, "s")
  if (is.null(c(n, proposals))) missing_argument("n", "a number of acceptances, or of `proposals`")
  n <- if (is.null(n)) Inf else check_count(n, "n")
  proposals <- if (is.null(proposals)) Inf else check_count(proposals, "proposals")
  describe_trials <- sampler_kind(spec)$trials
  if (is.null(describe_trials)) {
    abort(
      "unavailable", "`s` makes no proposals: its method is {spec$method}.",
      "Trials come from `mc_rejection()`, `mc_ratio_uniforms()` and `mc_region()`."
    )
  }
  key <- if (n > 0) new_key()
  with_raised_bound(spec, function(spec) {
    trials <- describe_trials(spec)
    request <- list(n = n, proposals = proposals, key = key, acceptance = spec$node$acceptance)
    trials_frame(call_engine(.Call(C_trials, trials$node, spec, request)), spec, trials)
  })
}

fail_trials <- function(rows, columns) {
  abort(
    "size", "That takes about {show_count(signif(rows, 2))} trials.",
    "They would fill {show_number(rows * columns * 8e-9, 2)} GB.",
    "Ask for fewer. `summary(s)$acceptance` gives the rate without keeping any."
  )
}

trials_frame <- function(columns, spec, trials) {
  own <- c(trials$columns, "accepted")
  names <- make.unique(c(own, shown_names(spec)))[-seq_along(own)]
  frame <- stats::setNames(list2DF(columns), c(names, own))
  about <- list(class = c("mc_trials", "data.frame"), method = spec$kind, coordinates = names)
  do.call(structure, c(list(frame), about, trials$attributes))
}

# A kind's trials are a `node` of the coordinates, a height, its limit, and the kind's `columns`.
rejection_trials <- function(spec) {
  bound <- spec$bound
  darts <- program(0, function(none) {
    tried <- call_node(spec$node$attempt, none)
    x <- tried[seq_len(spec$dim)]
    ratios <- tried[spec$dim + 1:2]
    if (!needs_logs(spec$target, spec$proposal, bound)) ratios <- log(ratios)
    log_g <- call_node(spec$proposal$log_g, off_the_poles(x, spec$proposal))
    logs <- join(ratios, bound$log) + log_g
    join(tried, if (bound$in_logs) logs else exp(logs))
  })
  list(
    node = darts, columns = c("height", "density", "envelope"),
    attributes = list(log = bound$in_logs, outline = if (spec$dim == 1) rejection_outline(spec))
  )
}

# The two curves where the proposal has its mass, and on both sides of the target's limits.
rejection_outline <- function(spec) {
  f <- describe_target(spec$target)
  g <- describe_target(node_target(spec$proposal$log_g, spec$proposal, "proposal"))
  draws <- list(x = probe_draws(spec$proposal, 500L))
  list2DF(searching(.Call(C_rejection_outline, f, g, draws, spec)))
}

ratio_trials <- function(spec) {
  box <- spec$region$box
  about <- list(box = box, outline = if (spec$dim == 1) ratio_outline(spec))
  list(node = spec$trial, columns = colnames(box), attributes = about)
}

ratio_outline <- function(spec) {
  f <- describe_target(spec[["shape"]] %||% spec$target)
  list2DF(searching(.Call(C_ratio_outline, f, spec$region)))
}

region_trials <- function(spec) {
  box <- rbind(lower = spec$lower, upper = spec$upper)
  about <- list(box = box, inside = if (spec$dim == 2) spec$target$evaluator$node)
  list(node = spec$node$attempt, attributes = about)
}
