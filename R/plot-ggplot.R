#' Plots with ggplot2
#'
#' `ggplot2::autoplot()` gives the picture that `plot()` draws, from the same numbers, as a ggplot
#' object that takes themes, labels and further layers. Several panels become facets, each with its
#' own axes. buffon does not need ggplot2, and the methods work whichever is loaded first.
#'
#' @param object A sampler, an estimate, a bootstrap, draws, or the result of [mc_trials()].
#' @param ... The arguments of its `plot()` method. Of the graphical ones, `main`, `xlab`, `ylab`,
#'   `xlim`, `ylim`, `log`, `asp`, `col`, `pch`, `cex`, `lwd`, `lty` and `legend` are used.
#' @return A ggplot object.
#' @seealso [plot.mc_sampler()], [plot.mc_estimate()], [plot.mc_draws()], [plot.mc_filter()],
#'   [plot.mc_bootstrap()], [plot.mc_trials()]
#' @examplesIf requireNamespace("ggplot2", quietly = TRUE)
#' set.seed(1)
#' ggplot2::autoplot(mc_dist("gamma", 3)) + ggplot2::theme_minimal()
#' ggplot2::autoplot(mc_expect(exp, mc_dist("unif"), n = 500), exact = exp(1) - 1)
#' @name mc_autoplot
NULL

# nolint start: object_name_linter. The linter knows only the generics that are imported.

#' @rdname mc_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.mc_sampler <- function(object, ...) as_ggplot(figure_of(object, ...), ...)

#' @rdname mc_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.mc_estimate <- autoplot.mc_sampler

#' @rdname mc_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.mc_bootstrap <- autoplot.mc_sampler

#' @rdname mc_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.mc_draws <- autoplot.mc_sampler

#' @rdname mc_autoplot
#' @exportS3Method ggplot2::autoplot
autoplot.mc_trials <- autoplot.mc_sampler

# nolint end

as_ggplot <- function(figure, ..., main = NULL) {
  pictures <- lapply(without_nulls(figure$pictures), styled, ...)
  several <- length(pictures) > 1
  layers <- lapply(seq_along(pictures), function(i) {
    lapply(pictures[[i]]$layers, gg_layer, pictures[[i]], panel = if (several) i)
  })
  frame <- if (several) gg_facets(pictures, figure$shape) else gg_frame(pictures[[1]])
  title <- main %||% if (several) figure$main else pictures[[1]]$main
  alarms <- unique(unlist(lapply(pictures, `[[`, "alarm")))
  hidden <- unique(unlist(lapply(pictures, function(picture) {
    x_ends <- with_margins(picture$xlim, is_log(picture$log, "x"))
    hidden_note(picture$counted, x_ends, with_margins(picture$ylim, is_log(picture$log, "y")))
  })))
  joined <- function(texts) if (length(texts) > 0) paste(texts, collapse = "; ")
  ggplot2::ggplot() + unlist(layers, recursive = FALSE) + frame +
    gg_key(do.call(c, lapply(pictures, `[[`, "key"))) +
    ggplot2::labs(title = title, subtitle = joined(alarms), caption = joined(hidden)) +
    ggplot2::theme(plot.subtitle = ggplot2::element_text(colour = ink$red, face = "bold"))
}

# ggplot2 transforms all panels alike, so a `panel` of several takes its logarithms here.
gg_data <- function(layer, picture, panel) {
  data <- layer$data
  if (is_filled(layer)) data <- within_reach(data, picture$ylim, is_log(picture$log, "y"))
  for (name in names(data)) {
    values <- replace(as.double(data[[name]]), !is.finite(data[[name]]), NA)
    if (is_log(picture$log, substr(name, 1, 1))) {
      values[which(values <= 0)] <- NA
      if (!is.null(panel)) values <- log10(values)
    }
    data[[name]] <- values
  }
  rows <- length(data[[1]])
  list2DF(c(data, lapply(Filter(length, list(key = layer$text, panel = panel)), rep, rows)))
}

# ggplot2's millimetres for a line width of 1, and for a symbol of size 1.
gg_line_unit <- 0.4
gg_point_unit <- 2

gg_layer <- function(layer, picture, panel) {
  data <- gg_data(layer, picture, panel)
  geom <- if (layer$geom == "band" && nrow(data) == 1) "interval" else layer$geom
  line <- list(linetype = layer$lty, linewidth = gg_line_unit * layer$lwd)
  drawing <- switch(geom,
    points = list(ggplot2::geom_point, shape = layer$pch, size = gg_point_unit * layer$cex),
    line = c(ggplot2::geom_path, line),
    steps = c(ggplot2::geom_step, line),
    level = c(ggplot2::geom_hline, line),
    upright = c(ggplot2::geom_vline, line, key_glyph = "path"),
    bars = list(ggplot2::geom_rect, colour = if (layer$parted) "white" else NA, linewidth = 0.2),
    band = list(ggplot2::geom_ribbon),
    interval = list(ggplot2::geom_linerange, linewidth = 4)
  )
  paint <- if (geom %in% c("bars", "band")) "fill" else "colour"
  mapping <- sapply(names(layer$data), as.name)
  keyed <- !is.null(layer$text) && length(picture$key) > 0 && geom != "interval"
  if (keyed) mapping[[paint]] <- quote(key) else drawing[[paint]] <- layer$colour
  arguments <- list(mapping = do.call(ggplot2::aes, mapping), data = data, na.rm = TRUE)
  if (nrow(data) > 0) do.call(drawing[[1]], c(arguments, drawing[-1]))
}

gg_key <- function(layers) {
  layers <- Filter(function(layer) length(layer$data[[1]]) > 0, layers)
  layers <- layers[!duplicated(vapply(layers, `[[`, "", "text"))]
  filled <- vapply(layers, is_filled, NA)
  scale <- function(manual, layers, ...) {
    colours <- vapply(layers, function(layer) as.character(layer$colour), "")
    names(colours) <- vapply(layers, `[[`, "", "text")
    if (length(layers) > 0) manual(name = NULL, values = colours, limits = names(colours), ...)
  }
  is_points <- vapply(layers[!filled], function(layer) layer$geom == "points", NA)
  symbols <- list(
    shape = replace(unlist(lapply(layers[!filled], `[[`, "pch")), !is_points, NA),
    linetype = ifelse(is_points, "blank", vapply(layers[!filled], line_name, "")),
    size = gg_point_unit
  )
  guide <- ggplot2::guide_legend(order = 1, override.aes = symbols)
  list(
    scale(ggplot2::scale_colour_manual, layers[!filled], guide = guide),
    scale(ggplot2::scale_fill_manual, layers[filled]), ggplot2::theme(legend.position = "bottom")
  )
}

line_name <- function(layer) {
  names <- c("blank", "solid", "dashed", "dotted", "dotdash", "longdash", "twodash")
  if (is.character(layer$lty)) layer$lty else names[min(layer$lty, 6) + 1]
}

gg_scale <- function(picture, axis, ...) {
  in_logs <- is_log(picture$log, axis)
  ticks <- picture[[paste0(axis, "_ticks")]]
  ends <- picture[[paste0(axis, "lim")]]
  if (in_logs) ends <- log10(ends)
  at <- if (!is.null(ticks)) ticks(grDevices::axisTicks(ends, in_logs))
  scale <- switch(paste0(axis, if (in_logs) "_log"),
    x = ggplot2::scale_x_continuous, x_log = ggplot2::scale_x_log10,
    y = ggplot2::scale_y_continuous, y_log = ggplot2::scale_y_log10
  )
  scale(
    breaks = unname(at) %||% ggplot2::waiver(), labels = names(at) %||% ggplot2::waiver(),
    expand = ggplot2::expansion(axis_margin), ...
  )
}

gg_frame <- function(picture) {
  limits <- picture[c("xlim", "ylim")]
  coord <- if (is.na(picture$asp)) ggplot2::coord_cartesian else ggplot2::coord_fixed
  list(
    gg_scale(picture, "x"), gg_scale(picture, "y"),
    do.call(coord, c(limits, if (!is.na(picture$asp)) list(ratio = picture$asp))),
    ggplot2::labs(x = picture$xlab, y = picture$ylab)
  )
}

# Facets with scales of their own. An axis that they name differently is named in their strips.
gg_facets <- function(pictures, shape) {
  shared <- function(name) {
    values <- unique(lapply(pictures, `[[`, name))
    if (length(values) == 1) values[[1]]
  }
  strips <- vapply(pictures, function(picture) {
    own <- function(name) if (is.null(shared(name))) format(picture[[name]])
    axes <- paste(c(own("ylab"), if (!is.null(own("xlab"))) "against", own("xlab")), collapse = " ")
    paste(Filter(nzchar, c(picture$main, axes)), collapse = "\n")
  }, "")
  scales <- function(axis) {
    lapply(pictures, function(picture) {
      gg_scale(picture, axis, limits = picture[[paste0(axis, "lim")]], oob = function(x, ...) x)
    })
  }
  labeller <- ggplot2::as_labeller(stats::setNames(strips, seq_along(strips)))
  wrap <- ggplot2::facet_wrap("panel", ncol = shape[2], scales = "free", labeller = labeller)
  facets <- ggplot2::ggproto(NULL, wrap, init_scales = function(layout, x_scale, y_scale, params) {
    list(x = scales("x"), y = scales("y"))
  })
  list(facets, ggplot2::labs(x = shared("xlab"), y = shared("ylab")))
}
