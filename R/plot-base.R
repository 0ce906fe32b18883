# Draws a figure of plot-picture.R with base graphics.

# Several pictures get a page of their own, and one goes in the user's layout.
draw_figure <- function(figure, ..., add = FALSE) {
  if (check_flag(add, "add")) {
    return(add_picture(first_picture(figure), ...))
  }
  if (!is.null(figure$main)) {
    draw_matrix(figure, ...)
  } else if (length(figure$pictures) > 1) {
    draw_panels(figure, ...)
  } else {
    draw_picture(figure$pictures[[1]], ...)
  }
  canvas$where <- current_frame()
  canvas$panels <- length(figure$pictures)
}

first_picture <- function(figure) first_given(figure$pictures)

in_panels <- function(shape, mar, oma, code) {
  force(oma)
  # Setting `mfrow` resets `cex` and `mex`, so those are put back after it.
  before <- graphics::par(c("mfrow", "cex", "mex", "mar", "oma", "mgp"))
  on.exit(graphics::par(before))
  graphics::par(mfrow = shape, mar = mar, oma = oma, mgp = c(2.2, 0.7, 0))
  # R would shrink the text of many panels until a slide could not show it.
  graphics::par(cex = max(graphics::par("cex"), 0.8))
  code
}

# A column of panels names an axis that they share only once.
draw_panels <- function(figure, ..., xlab = NULL) {
  labels <- unique(lapply(figure$pictures, function(picture) xlab %||% picture$xlab))
  shared <- figure$shape[2] == 1 && length(labels) == 1
  mar <- if (shared) c(1.8, 3.6, 2.4, 1) else c(3.4, 3.6, 2.8, 1)
  in_panels(figure$shape, mar, oma = graphics::par("oma") + c(1.4 * shared, 0, 0, 0), {
    for (picture in figure$pictures) draw_picture(picture, ..., xlab = if (shared) "" else xlab)
    if (shared) graphics::mtext(labels[[1]], 1, 2, cex = graphics::par("cex"))
  })
}

draw_matrix <- function(figure, ..., main = figure$main, xlab = NULL, ylab = NULL, gap = 0.4) {
  columns <- figure$shape[2]
  in_panels(figure$shape, rep(gap, 4), oma = c(3.4, 3.4, 2.8, 0.6), {
    for (i in seq_along(figure$pictures)) {
      outer <- c(i > length(figure$pictures) - columns, (i - 1) %% columns == 0)
      draw_cell(figure$pictures[[i]], outer, ...)
    }
    graphics::title(main, outer = TRUE)
  })
}

# `outer` says whether the cell is at the bottom, and whether at the left.
draw_cell <- function(picture, outer, ..., xaxt = NULL, yaxt = NULL) {
  if (is.null(picture)) {
    return(graphics::plot.new())
  }
  labels <- c(picture$xlab, picture$ylab)
  picture[c("main", "xlab", "ylab")] <- ""
  picture$inner_note <- TRUE
  draw_picture(picture, ..., xaxt = if (outer[1]) xaxt else "n", yaxt = if (outer[2]) yaxt else "n")
  for (side in which(outer)) graphics::mtext(labels[side], side, 2.2, cex = graphics::par("cex"))
}

draw_picture <- function(picture, ...) {
  picture <- styled(picture, ..., room = 1 / (1 - key_share()) - 1)
  open_frame(picture, ...)
  for (layer in picture$layers) draw_layer(layer)
  draw_key(picture$key)
  draw_notes(picture)
  list2env(list(type = picture$type, keyed = length(picture$key) > 0, added = 0), canvas)
}

# The arguments after `...` that are not used are those that plot.default() must not get.
open_frame <- function(picture, ..., xaxt = NULL, yaxt = NULL, main = NULL, cex.main = NULL, xlim,
                       ylim, xlab, ylab, log, asp, col, pch, cex, lwd, lty, legend, type, breaks,
                       label) {
  title <- if (is.null(main)) fitted_title(picture$main, cex.main) else list(text = main)
  graphics::plot.default(
    picture$xlim, picture$ylim,
    type = "n", xlim = picture$xlim, ylim = picture$ylim, log = picture$log, asp = picture$asp,
    main = title$text, cex.main = title$cex %||% cex.main %||% graphics::par("cex.main"),
    xlab = picture$xlab, ylab = picture$ylab, xaxt = xaxt %||% axis_type(picture$x_ticks, "xaxt"),
    yaxt = yaxt %||% axis_type(picture$y_ticks, "yaxt"), ...
  )
  if (is.null(xaxt)) draw_ticks(1, picture$x_ticks, ...)
  if (is.null(yaxt)) draw_ticks(2, picture$y_ticks, ...)
}

axis_type <- function(ticks, name) if (is.null(ticks)) graphics::par(name) else "n"

draw_ticks <- function(side, ticks, ..., axes = TRUE, las = NULL, cex.axis = NULL,
                       col.axis = NULL) {
  if (!is.null(ticks) && axes) {
    at <- ticks(graphics::axTicks(side))
    labels <- names(at) %||% TRUE
    graphics::axis(side, at, labels, las = las, cex.axis = cex.axis, col.axis = col.axis)
  }
}

# A title that would run off the figure shrinks to this share of its size, and is then cut short.
smallest_title <- 0.75

fitted_title <- function(text, cex = NULL) {
  cex <- cex %||% graphics::par("cex.main")
  room <- graphics::par("pin")[1] + 1.8 * min(graphics::par("mai")[c(2, 4)])
  share <- min(1, room / graphics::strwidth(text, "inches", cex, graphics::par("font.main")))
  if (share < smallest_title) {
    text <- paste0(substr(text, 1, nchar(text) * share / smallest_title - 3), "...")
  }
  list(text = text, cex = cex * max(share, smallest_title))
}

frame_ends <- function(axis) {
  if (axis == "x") graphics::grconvertX(0:1, "npc") else graphics::grconvertY(0:1, "npc")
}

# A `hollow` layer is drawn in outline, so that it hides nothing.
draw_layer <- function(layer, hollow = FALSE) {
  data <- layer$data
  if (is_filled(layer)) data <- within_reach(data, frame_ends("y"), graphics::par("ylog"))
  col <- layer$colour
  switch(layer$geom,
    points = graphics::points(data$x, data$y, col = col, pch = layer$pch, cex = layer$cex),
    bars = graphics::rect(
      data$xmin, data$ymin, data$xmax, data$ymax,
      col = if (hollow) NA else col, border = if (layer$parted && !hollow) "white" else col,
      lwd = if (hollow) 1 else 0.5
    ),
    band = if (hollow) outline_band(data, layer$ink) else fill_band(data, col),
    level = graphics::abline(h = data$yintercept, col = col, lty = layer$lty, lwd = layer$lwd),
    upright = draw_upright(data$xintercept, layer),
    graphics::lines(
      data$x, data$y, if (layer$geom == "steps") "s" else "l",
      col = col, lty = layer$lty, lwd = layer$lwd
    )
  )
}

# It stops short of the key.
draw_upright <- function(x, layer) {
  y <- graphics::grconvertY(c(0, 1 - key_share()), "npc")
  if (length(x) > 0) {
    graphics::segments(x, y[1], y1 = y[2], col = layer$colour, lty = layer$lty, lwd = layer$lwd)
  }
}

outline_band <- function(data, col) {
  graphics::lines(c(data$x, NA, data$x), c(data$ymin, NA, data$ymax), col = col, lty = 3)
}

# The last stage is drawn as a bar too, since one stage alone has no area.
fill_band <- function(data, col) {
  clip_frame(0.003)
  graphics::polygon(c(data$x, rev(data$x)), c(data$ymin, rev(data$ymax)), col = col, border = NA)
  clip_frame(0)
  last <- length(data$x)
  lwd <- if (last == 1) 12 else 2
  graphics::segments(
    data$x[last], data$ymin[last], y1 = data$ymax[last], col = col, lwd = lwd, lend = 1
  )
}

# Keeps what is drawn next a little inside the frame, so that it does not paint over the box.
clip_frame <- function(margin) {
  x <- graphics::grconvertX(c(margin, 1 - margin), "npc")
  y <- graphics::grconvertY(c(margin, 1 - margin), "npc")
  graphics::clip(x[1], x[2], y[1], y[2])
}

# The share of the frame's height that is left free for the key: a line of text, or a little more.
key_share <- function() {
  line <- graphics::par("cin")[2] * graphics::par("cex") / graphics::par("pin")[2]
  min(max(0.11, line), 0.4)
}

# A `row` of entries at the top, each as wide as its text, and shrunk to fit.
draw_key <- function(layers, row = 1) {
  frame <- graphics::par("pin")
  letter <- graphics::par("cin") * graphics::par("cex") / frame
  texts <- vapply(layers, `[[`, "", "text")
  widths <- graphics::strwidth(texts, "inches", 0.85) / 0.85 / frame[1] + 2.4 * letter[1]
  cex <- min(0.85, 0.96 / sum(widths))
  lefts <- 0.99 - cex * rev(cumsum(rev(widths)))
  y <- graphics::grconvertY(1 - 0.65 * letter[2] - 0.9 * (row - 1) * letter[2], "npc")
  for (i in seq_along(layers)) {
    x <- graphics::grconvertX(lefts[i] + 1.3 * cex * letter[1] * c(0, 0.5, 1, 1.25), "npc")
    draw_symbol(layers[[i]], x, y, cex)
    graphics::text(x[4], y, texts[i], adj = c(0, 0.45), cex = cex)
  }
}

draw_symbol <- function(layer, x, y, cex) {
  if (is_filled(layer)) {
    graphics::points(x[2], y, col = layer$colour, pch = 15, cex = 1.6)
  } else if (layer$geom == "points") {
    graphics::points(x[2], y, col = layer$colour, pch = layer$pch, cex = cex)
  } else {
    graphics::segments(x[1], y, x[3], y, col = layer$colour, lty = layer$lty, lwd = 1.5)
  }
}

draw_notes <- function(picture) {
  note <- function(text, ...) {
    line <- if (isTRUE(picture$inner_note)) -1 else 0.1
    if (!is.null(text)) graphics::mtext(text, 3, line, ...)
  }
  cex <- graphics::par("cex")
  note(picture$alarm, adj = 0, cex = 0.8 * cex, col = ink$red, font = 2)
  hidden <- hidden_note(picture$counted, frame_ends("x"), frame_ends("y"))
  note(hidden, adj = 1, cex = 0.7 * cex, col = ink$grey)
}

# What was drawn last, so that what is added to it can take its type, a colour and a row of its key.
canvas <- new.env()

current_frame <- function() {
  if (grDevices::dev.cur() > 1) c(grDevices::dev.cur(), graphics::par("usr"), graphics::par("mfg"))
}

# NULL unless the canvas is still what the device shows.
own_canvas <- function() {
  if (!is.null(canvas$where) && identical(canvas$where, current_frame())) canvas
}

# The type of the picture that is to be added to, if it is among the `known` ones.
type_below <- function(add, known) {
  if (isTRUE(add)) Find(function(type) type %in% known, own_canvas()$type)
}

ends_below <- function(add) if (isTRUE(add) && !is.null(current_frame())) frame_ends("x")

# A picture has used the first two colours, and a plot of the user's own none.
added_colour <- function(below) {
  if (is.null(below)) ink$red else series_colours[3 + below$added %% (length(series_colours) - 2)]
}

add_picture <- function(picture, ..., col = NULL, label = NULL, legend = TRUE) {
  if (!is.null(label) && !(is.character(label) && length(label) == 1)) {
    bad_argument("label", "a string", label)
  }
  below <- check_canvas()
  added <- below$added %||% 0
  picture$cycle <- TRUE
  picture <- styled(picture, ..., col = col %||% added_colour(below))
  for (layer in picture$layers) draw_layer(c(layer, ink = picture$col[1]), hollow = TRUE)
  text <- label %||% if (isTRUE(below$keyed)) picture$label
  if (check_flag(legend, "legend") && !is.null(text)) {
    entry <- inked(line_layer(NULL, NULL, text), picture)
    draw_key(list(entry), row = 1 + isTRUE(below$keyed) + added)
  }
  if (!is.null(below)) canvas$added <- added + 1
}

check_canvas <- function() {
  if (is.null(current_frame())) {
    abort("argument", "There is no plot to add to.", "Call `plot()` first.")
  }
  below <- own_canvas()
  if (isTRUE(below$panels > 1)) {
    abort(
      "argument", "The plot has {below$panels} panels, and only a single one can be added to.",
      "Draw it again with one `type`, or one of `which`."
    )
  }
  below
}

# What lines() adds: a picture's curves alone, if it has any.
add_curves <- function(figure, ...) {
  picture <- first_picture(figure)
  geoms <- vapply(picture$layers, `[[`, "", "geom")
  if (any(geoms %in% c("line", "steps"))) {
    picture$layers <- picture$layers[!geoms %in% c("points", "bars")]
  }
  add_picture(picture, ...)
}
