#' Plot a sampler
#'
#' Draws from a sampler, and shows the draws beside what they should follow.
#'
#' | `type` | Shows | The default for |
#' |---|---|---|
#' | `"histogram"` | a histogram and the density, or shares and the mass function | one dimension |
#' | `"ecdf"` | the empirical and the exact distribution function | a law that is partly discrete |
#' | `"scatter"` | a scatter plot, or one for each pair of coordinates | several dimensions |
#' | `"paths"` | each draw as a path in time | [mc_chain()] |
#' | `"successive"` | each draw against the last, to show a lattice | [mc_lcg()], [mc_midsquare()] |
#'
#' The exact curve is left out where the sampler has none, as for one coordinate of several. The far
#' end of a heavy tail is left out too, and a note says what share of the draws that is. Bars keep
#' their true heights.
#'
#' # Graphical arguments
#' Every plot in buffon takes `main`, `xlab`, `ylab`, `xlim`, `ylim`, `log`, `asp` and the other
#' arguments of [graphics::plot.default()], which replace its own choices. `col` gives the colours
#' in the order of the key, and `legend = FALSE` leaves the key out. The usual colours are Okabe and
#' Ito's, which colour-blind readers can tell apart.
#'
#' A single picture takes its place in your `par(mfrow)`, and you can draw on it. Several panels
#' take a page of their own, and put `par()` back afterwards: pick one with `which` to avoid that.
#'
#' To compare methods, `add = TRUE` draws one picture over the last, in outline and in a new colour,
#' with a line in the key that `label` can word. `lines()` does the same with the curves alone, and
#' also works on a plot of your own, such as a `hist(freq = FALSE)`. For ggplot2, see [mc_autoplot].
#'
#' @param x A sampler.
#' @param n A whole number of draws. The default suits the `type`: from a few paths to 10,000 draws
#'   for a histogram.
#' @param type One of the strings above, or `NULL` for the default.
#' @param which Numbers or names of the coordinates to show or, for paths, of the state's
#'   components. The default is the first five.
#' @param ... Graphical arguments. A histogram also takes `breaks`: a number of bars, or their
#'   edges.
#' @return `x`, invisibly. The draws use R's random numbers, as `x(n)` would.
#' @seealso [plot.mc_trials()], [plot.mc_estimate()], [plot.mc_draws()], [plot.mc_filter()]
#' @examples
#' set.seed(1)
#' rquartic <- mc_sampler(function(x) 1 / (1 + x^4))
#' plot(rquartic)
#' plot(rquartic, n = 50, type = "ecdf")
#' plot(mc_dist("pois", 4), main = "Poisson")
#' plot(mc_region(function(x, y) abs(x) + abs(y) < 1, -1, 1))
#' plot(mc_chain(0, function(x) x + rnorm(1), steps = 100))
#' plot(mc_lcg(1, a = 37, c = 1, m = 1024))
#'
#' plot(mc_dist("t", 3))
#' lines(mc_dist("norm"))
#' @export
plot.mc_sampler <- function(x, n = NULL, type = NULL, which = NULL, ...) {
  draw_figure(figure_of(x, n, type, which, ...), ...)
  invisible(x)
}

#' @rdname plot.mc_sampler
#' @importFrom graphics lines
#' @export
lines.mc_sampler <- function(x, n = NULL, type = NULL, which = NULL, ...) {
  add_curves(figure_of(x, n, type, which, ..., add = TRUE), ...)
  invisible(x)
}

#' @export
figure_of.mc_sampler <- function(x, n = NULL, type = NULL, # nolint: object_name_linter.
                                 which = NULL, ..., xlim = NULL, add = FALSE) {
  spec <- sampler_spec(x, "x")
  type <- type %||% type_below(add, names(usual_draws)) %||% usual_picture(spec, which)
  type <- check_choice(type, "type", names(usual_draws))
  # Paths among a few states soon hide one another.
  usual <- if (type == "paths" && spec$discrete) 3 else usual_draws[[type]]
  n <- check_count(n %||% usual, "n", least = 1, most = 1e7)
  if (type == "paths") {
    return(paths_figure(spec, n, which))
  }
  sample_figure(spec, n, type, which, ..., xlim = xlim %||% ends_below(add))
}

sample_figure <- function(spec, n, type, which, ...) {
  in_time <- spec$kind == "chain" && is.null(spec$names)
  names <- if (in_time) paste("time", seq_len(spec$dim) - 1) else shown_names(spec)
  chosen <- check_which(which, names, usual = 5)
  if (type == "scatter" && length(chosen) < 2) {
    problem <- "A scatter plot needs two coordinates, and there is one."
    abort("argument", problem, 'Try `type = "successive"`.')
  }
  draws <- numeric_sample(spec, n + (type == "successive"))[, chosen, drop = FALSE]
  colnames(draws) <- names[chosen]
  if (type == "scatter") {
    return(scatter_figure(draws, c(margin_of(spec, NULL), is_shape = spec$kind == "region")))
  }
  describe <- switch(type,
    histogram = histogram_picture, ecdf = ecdf_picture, successive = successive_picture
  )
  new_figure(lapply(seq_along(chosen), function(j) {
    describe(draws[, j], margin_of(spec, names[chosen[j]]), ...)
  }))
}

usual_draws <- c(histogram = 1e4, ecdf = 200, scatter = 2000, paths = 20, successive = 2000)

usual_picture <- function(spec, which) {
  is_mixed <- spec$dim == 1 && has_atoms(spec) && !spec$discrete
  is_joint <- spec$dim > 1 && length(which) != 1
  by_law <- if (is_joint) "scatter" else if (is_mixed) "ecdf" else "histogram"
  switch(spec$kind, chain = "paths", classroom = "successive", by_law)
}

# The label without its function headings, or a step too long to read.
sampler_title <- function(spec) {
  gsub("function ?\\([^()]*\\) |: function ?\\([^()]*\\) \\{.*", "", spec$label)
}

# Draws as a matrix of numbers, with codes in place of labels.
numeric_sample <- function(spec, n) {
  if (n * spec$dim > 1e8) {
    problem <- "{show_count(n)} draws of {show_count(spec$dim)} values are too many to plot."
    abort("size", problem, "Lower `n`.")
  }
  draws <- mc_draw(spec, n)
  is_state <- spec$kind == "chain" && !is.null(spec[["labels"]])
  matrix(as.double(if (is_state) match(draws, spec$labels) else as_coordinates(spec, draws)), n)
}

# Ticks for an axis of draws: their labels, or whole numbers, or NULL for the usual ones.
value_ticks <- function(spec) {
  labels <- spec[["labels"]]
  if (is.null(labels)) {
    return(if (spec$whole) whole_ticks)
  }
  codes <- spec[["codes"]] %||% seq_along(labels)
  kept <- which(!duplicated(codes))
  kept <- kept[spaced_rows(length(kept), 30)]
  text <- if (is.list(labels)) vapply(labels[kept], label_of, "", 15) else paste(labels[kept])
  function(at) stats::setNames(codes[kept], text)
}

# What is known of one coordinate's law. `density` and `cdf` are functions, or NULL.
margin_of <- function(spec, name) {
  as_function <- function(node, after = identity) {
    if (!is.null(node)) function(x) after(evaluate_node(node, as.double(x)))
  }
  law <- list(
    label = sampler_title(spec), name = name, discrete = spec$discrete, ticks = value_ticks(spec)
  )
  if (spec$dim > 1) {
    return(law)
  }
  c(law, list(
    density = if (spec$discrete || !has_atoms(spec)) as_function(log_density_node(spec), exp),
    cdf = if (spec$kind == "classroom") stats::punif else as_function(cdf_node(spec)),
    normalised = spec$normalised, support = c(spec$lower, spec$upper), points = spec[["points"]],
    labelled = !is.null(spec[["labels"]])
  ))
}

successive_picture <- function(x, law, ...) {
  ends <- shown_range(x, law)
  cloud_picture(x[-length(x)], x[-1], law, "pairs", "Successive draws from", list(
    x = ends, y = ends, xlab = "a draw", ylab = "the next draw", asp = 1, type = "successive",
    cex = point_size(length(unique(x)))
  ))
}

# Each pair of the named columns of `draws`, as the lower half of a matrix if there are several.
scatter_figure <- function(draws, law) {
  ends <- apply(draws, 2, bulk_range)
  rows <- ncol(draws) - 1
  cell <- function(across, up) {
    frame <- plane_frame(ends[, c(across, up)], rows == 1 && isTRUE(law$is_shape))
    settings <- c(frame, type = "scatter", cex = point_size(nrow(draws) * min(rows^2, 4)))
    cloud_picture(draws[, across], draws[, up], law, "draws", "Draws from", settings)
  }
  across <- rep(seq_len(rows), rows)
  up <- rep(seq_len(rows) + 1, each = rows)
  pictures <- Map(cell, across[across < up], up[across < up])
  if (rows == 1) {
    return(new_figure(pictures))
  }
  cells <- replace(vector("list", rows^2), across < up, lapply(pictures, replace, "main", ""))
  new_figure(cells, c(rows, rows), pictures[[1]]$main)
}

# Discrete draws fall on one another, so there a point's area shows how many it stands for.
cloud_picture <- function(x, y, law, what, heading, settings) {
  cloud <- points_layer(x, y)
  if (law$discrete) {
    counted <- grDevices::xyTable(x, y, digits = 15)
    radius <- sqrt(counted$number)
    cloud <- points_layer(counted$x, counted$y, size = radius * min(1, 5 / max(radius)))
  }
  settings <- c(settings, list(y_ticks = law$ticks, counted = list(x = x, y = y, what = what)))
  law_picture(list(cloud), law, heading, settings)
}

paths_figure <- function(spec, n, which) {
  is_chain <- spec$kind == "chain"
  if (!is_chain && spec$dim == 1) {
    problem <- "Paths need a chain or several coordinates, and there is one."
    abort("argument", problem, "Leave out `type`.")
  }
  parts <- (if (is_chain) spec[["parts"]]) %||% list(state = seq_len(spec$dim))
  chosen <- check_which(which, names(parts), usual = 5)
  draws <- numeric_sample(spec, n)
  new_figure(lapply(chosen, function(j) {
    paths <- t(draws[, parts[[j]], drop = FALSE])
    time <- seq_len(nrow(paths)) - is_chain
    new_picture(
      path_layers(time, paths, spec),
      x = time, y = paths, main = paste("Paths of", sub("^paths of ", "", sampler_title(spec))),
      xlab = if (is_chain) "time" else "coordinate", ylab = names(parts)[j], x_ticks = whole_ticks,
      y_ticks = value_ticks(spec), col = rep_len(series_colours, n), cycle = TRUE, lwd = 1,
      type = "paths"
    )
  }))
}

path_layers <- function(time, paths, spec) {
  n <- ncol(paths)
  # Paths among a few states would hide one another, so each is set off a little.
  few_states <- spec$discrete && length(unique(c(paths))) <= 10
  if (few_states) paths <- paths + (col(paths) - (n + 1) / 2) / n * 0.06 * diff(range(paths))
  lapply(seq_len(n), function(i) {
    series_layer(time, paths[, i], col = i, steps = spec$whole || spec$discrete)
  })
}
