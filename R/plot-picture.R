# A picture is a description: layers of numbers, and a frame to hold them. plot-base.R and
# plot-ggplot.R draw it, and no other file calls a graphics function.

# The figure that plot() and autoplot() draw for an object. Both pass on all their arguments, so a
# method must ignore the graphical ones that it has no use for.
figure_of <- function(x, ...) UseMethod("figure_of")

# Pictures as panels, by rows of `shape`. With a title of its own, the figure is a matrix: its
# panels share the axes at its left and bottom edges, and NULL leaves a gap.
new_figure <- function(pictures, shape = grDevices::n2mfrow(length(pictures)), main = NULL) {
  list(pictures = unname(pictures), shape = shape, main = main)
}

# `layers` are drawn in order, and may include NULL. The settings in `...` replace those below.
new_picture <- function(layers, ...) {
  utils::modifyList(plain_picture, list(layers = without_nulls(layers), ...))
}

# From Okabe and Ito's palette. Tints are solid, because some devices cannot blend.
ink <- list(
  blue = "#0072B2", red = "#D55E00", green = "#009E73", orange = "#E69F00", grey = "#777777"
)

series_colours <- c(ink$blue, ink$red, ink$green, "#CC79A7", ink$orange, "#56B4E9", "#000000")

tint <- function(col, strength) {
  grDevices::rgb(t(255 - strength * (255 - grDevices::col2rgb(col))), maxColorValue = 255)
}

# A picture may also have
#   x, y              the values that its axes must cover
#   x_ticks, y_ticks  functions of the usual positions that give positions named by their labels
#   alarm             a few words on what is wrong, shown in red
#   counted           the `x`, and perhaps `y`, of `what` it shows, to say how many fall outside
#   label             its entry in the key when it is added to another plot
#   type              a name for its kind, which what is added to it then takes too
#   cycle             TRUE if a user's colours are to be recycled over all of `col`
plain_picture <- list(
  main = "", xlab = "", ylab = "", log = "", asp = NA, col = c(ink$blue, ink$red), pch = 16,
  cex = 1, lwd = 2, lty = 1
)

# A layer with `text` is in the key. It takes entry `col` of the picture's colours, symbols and,
# unless it has an `lty`, line types. `weight` and `size` scale the picture's lines and points.
new_layer <- function(geom, data, text = NULL, col = 1, lty = NULL, weight = 1, size = 1) {
  list(geom = geom, data = data, text = text, col = col, lty = lty, weight = weight, size = size)
}

points_layer <- function(x, y, ...) new_layer("points", list(x = x, y = y), ...)

# NA breaks a line.
line_layer <- function(x, y, ..., steps = FALSE) {
  new_layer(if (steps) "steps" else "line", list(x = x, y = y), ...)
}

# A line, or a point if there is only one.
series_layer <- function(x, y, ..., steps = FALSE) {
  if (length(x) == 1) points_layer(x, y, ...) else line_layer(x, y, ..., steps = steps)
}

# `parted` bars have a white line between them.
bars_layer <- function(left, right, height, ..., parted = FALSE) {
  data <- list(xmin = left, xmax = right, ymin = 0 * height, ymax = height)
  c(new_layer("bars", data, ...), list(parted = parted))
}

band_layer <- function(x, low, high, ...) {
  known <- !is.na(low) & !is.na(high)
  new_layer("band", list(x = x[known], ymin = low[known], ymax = high[known]), ...)
}

# Lines across the frame: level at `h`, or upright at `v`.
rule_layer <- function(h = NULL, v = NULL, ..., lty = 2, weight = 0.75) {
  data <- if (is.null(h)) list(xintercept = v) else list(yintercept = h)
  new_layer(if (is.null(h)) "upright" else "level", data, ..., lty = lty, weight = weight)
}

is_filled <- function(layer) layer$geom %in% c("bars", "band")

# The picture as it is to be drawn: with the user's arguments in place of its own, with `xlim` and
# `ylim`, with a colour and sizes in each layer, and with the layers that are in its `key`. For
# those, `ylim` is raised by the share `room`.
styled <- function(picture, ..., xlim = NULL, ylim = NULL, main = NULL, xlab = NULL, ylab = NULL,
                   log = NULL, asp = NULL, col = NULL, pch = NULL, cex = NULL, lwd = NULL,
                   lty = NULL, legend = TRUE, room = 0) {
  if (!is.null(xlim) && !is.null(ylim)) picture$asp <- NA
  given <- without_nulls(list(
    main = main, xlab = xlab, ylab = ylab, log = log, asp = asp, pch = pch, cex = cex, lwd = lwd,
    lty = lty
  ))
  picture[names(given)] <- given
  if (!isTRUE(picture$log %in% log_axes)) bad_argument("log", '"", "x", "y" or "xy"', log)
  if (length(col) > 0 && isTRUE(picture$cycle)) col <- rep_len(col, length(picture$col))
  picture$col[seq_along(col)] <- col
  named <- Filter(function(layer) !is.null(layer$text), picture$layers)
  place <- vapply(named, function(layer) layer$col + (layer$geom == "band") / 2, 0)
  picture$key <- if (check_flag(legend, "legend")) lapply(named[order(place)], inked, picture)
  picture$layers <- lapply(picture$layers, inked, picture)
  logs <- c(is_log(picture$log, "x"), is_log(picture$log, "y"))
  if (length(picture$key) == 0) room <- 0
  picture$xlim <- check_range(xlim, "xlim", logs[1]) %||% axis_range(picture[["x"]], logs[1])
  picture$ylim <- check_range(ylim, "ylim", logs[2]) %||% axis_range(picture[["y"]], logs[2], room)
  picture$x_ticks <- picture$x_ticks %||% precise_ticks(picture$xlim)
  picture$y_ticks <- picture$y_ticks %||% precise_ticks(picture$ylim)
  picture
}

inked <- function(layer, picture) {
  own <- function(values) rep_len(values, layer$col)[layer$col]
  colour <- own(picture$col)
  c(layer[setdiff(names(layer), "lty")], list(
    colour = if (layer$geom == "band") tint(colour, 0.25) else colour, pch = own(picture$pch),
    lty = layer$lty %||% own(picture$lty), lwd = layer$weight * own(picture$lwd),
    cex = layer$size * picture$cex
  ))
}

# Says what share of the points a frame with these ends leaves out, if any.
hidden_note <- function(counted, x_ends, y_ends) {
  shown <- is_within(counted$x, x_ends)
  if (!is.null(counted$y)) shown <- shown & is_within(counted$y, y_ends)
  if (!all(shown)) paste0(show_number(100 * mean(!shown), 2), "% of ", counted$what, " not shown")
}

# A filled layer's heights. Devices misdraw what lies very far outside the frame, and an infinite
# error must fill it.
within_reach <- function(data, ends, log) {
  ends <- sort(if (log) log10(ends) else ends)
  reach <- ends + c(-20, 20) * diff(ends)
  if (log) reach <- 10^pmin(pmax(reach, -307), 308)
  heights <- c("ymin", "ymax")
  replace(data, heights, lapply(data[heights], function(y) pmin(pmax(y, reach[1]), reach[2])))
}
