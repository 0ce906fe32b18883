# A map of each coordinate of the unit cube, fitted to an integrand: see src/estimate/vegas.h.

# A map's knots are the edges of its bins, and crowd at the ends, where it may flatten a pole.
map_bins <- 32
map_knots <- c(0, 2^(-41:-6), seq_len(map_bins - 1) / map_bins, 1 - 2^(-6:-41), 1)

knots_node <- function(knots, transform) {
  widths <- list(inputs = transform$uniforms, outputs = transform$uniforms + 1L)
  replace(map_node(map_knots, knots), names(widths), widths)
}

vegas_pilot <- function(first) {
  mapped <- first$transform$mapped %||% first$transform$uniforms
  knots <- first$knots %||% matrix(map_knots, length(map_knots), mapped)
  node <- integrand_node(first$integrand, first$transform)
  request <- list(
    map = map_node(map_knots, knots), bins = map_bins, points = first$points,
    thin_share = thin_share
  )
  knots[] <- call_engine(.Call(C_fit_vegas, node, request))
  run_pilot(first$integrand, first$transform, first$points, knots, "vegas")
}
