# Added to a copy of the package, where it stands in for .Call(). It saves the quickest call of each
# kind: an entry point, the types of node that it was given, and whether it failed.
records <- new.env()

# These count as types, or else the quickest program would always be one of scalars. They stand for
# arrays, the gradient of a loop, a call of R, and a warning.
telling_steps <- c("sort", "push", "ask", "warn")

node_types <- function(x) {
  if (is.list(x)) {
    x <- unclass(x)
    own <- c(if (is.character(x[["type"]])) x[["type"]], intersect(telling_steps, x[["op"]]))
    unique(c(own, unlist(lapply(x, node_types))))
  }
}

save_record <- function(record) {
  kind <- paste(c(record$entry, sort(node_types(record$arguments)), record$end), collapse = "-")
  if (record$seconds < (records[[kind]] %||% Inf)) {
    records[[kind]] <- record$seconds
    file <- file.path(Sys.getenv("BUFFON_RECORDS"), substr(kind, 1, 200))
    suppressWarnings(saveRDS(record, file, compress = FALSE))
  }
}

assign(".Call", function(entry, ...) {
  record <- list(entry = entry$name, arguments = list(...), end = "failed", seed = current_seed())
  started <- now()
  on.exit(save_record(c(record, seconds = now() - started)))
  result <- base::.Call(entry, ...)
  record$end <- "returned"
  result
})
