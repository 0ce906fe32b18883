# How many evaluations a run to a tolerance may take by default.
#
# A clock would make seeded results depend on the machine. So the work of a function that is called
# back is counted: it is watched at a few points, and each call that it makes has a price. All
# prices are in nanoseconds, and are right to within a factor of about five.

default_work <- 1e10

# A run inside another's function is one of thousands, so it gets this share.
nested_share <- 0.01

# Two points for each replicate of a design.
fewest_evaluations <- 32

# The points that the default work buys. `points` are inputs for a node that is not a source.
affordable_points <- function(node, points = NULL, cost = node_cost(node)) {
  work <- default_work * if (is_nested()) nested_share else 1
  in_c <- 10^min(9, round(log10(work / cost)))
  in_r <- signif(work / callback_work(node, points), 1)
  max(fewest_evaluations, min(in_c, in_r))
}

# Every callback runs inside one of these two.
is_nested <- function() {
  for (i in seq_len(sys.nframe())) {
    fn <- sys.function(i)
    if (is_same_function(fn, call_engine) || is_same_function(fn, searching)) {
      return(TRUE)
    }
  }
  FALSE
}

# By default identical() copies both functions, to leave out their source references.
is_same_function <- function(f, g) identical(f, g, ignore.srcref = FALSE)

# Watching is slow, so it ends after this many calls.
most_calls_watched <- 2e5

# The work a point of a node's callbacks. Those that take batches spread theirs over many points, so
# more are tried until it stops falling.
callback_work <- function(node, points = NULL) {
  if (!has_callback(node)) {
    return(0)
  }
  watcher <- new_watcher(function(real) priced(real, watcher))
  node <- with_watched_callbacks(node, watcher)
  each <- Inf
  for (count in c(1, 4, 32, 256)) {
    watcher$work <- watcher$calls <- 0
    inputs <- if (!is.null(points)) points[rep_len(seq_len(nrow(points)), count), ]
    while_watching(draw_node(node, count, fixed_key(), points = inputs))
    # What was cut short had more to do: one point, it is supposed, nine times as much.
    if (watcher$calls > most_calls_watched) {
      return(if (count == 1) 10 * watcher$work else each)
    }
    before <- each
    each <- watcher$work / count
    if (each >= before / 2) break
  }
  each
}

# Guards are taken out, because they try again after an error.
with_watched_callbacks <- function(node, watcher) {
  while (identical(node[["type"]], "guard")) node <- node$f
  if (identical(node[["type"]], "callback")) {
    return(watched_binding(node, watcher))
  }
  for (i in which(vapply(node, has_callback, NA))) {
    node[[i]] <- with_watched_callbacks(node[[i]], watcher)
  }
  node
}

prices <- c(
  primitive = 30, primitive_element = 5, element = 30,
  word = 150, # of the code of a package's function
  data_frame = 3e4, replicate = 1e4,
  set_up = 1e6 # of a sampler, an estimate or, as a formula shows, a fitted model
)

# The probes and the look at the limits that even a short run makes.
set_up_evaluations <- 100

# Most of R's special forms steer the evaluation, and cannot be stood in for. These only compute.
computing_forms <- list(`~`, `[`, `%*%`, log, rep)

# A stand-in that makes the same call from the same place, and adds up its price.
priced <- function(real, watcher) {
  if (typeof(real) == "special" && !any(vapply(computing_forms, identical, NA, real))) {
    return(real)
  }
  own <- identical(environment(real), environment(priced))
  price <- call_price(real, own)
  each <- prices[[if (is.primitive(real)) "primitive_element" else "element"]]
  function(...) {
    watcher$calls <- watcher$calls + 1
    if (watcher$calls > most_calls_watched) stop("Enough has been seen.")
    if (identical(real, Sys.sleep)) {
      watcher$work <- watcher$work + 1e9 * c(...)
      return(invisible())
    }
    # The translator must find R's own functions under their names.
    if (own) {
      watcher$paused <- TRUE
      on.exit(watcher$paused <- FALSE)
    }
    call <- sys.call()
    call[[1]] <- real
    result <- eval(call, parent.frame())
    if (identical(real, `~`)) result[[1]] <- quote(`~`)
    plain <- !is.object(result) && !is.list(result)
    made <- if (plain) each * length(result) else object_work(result, own)
    watcher$work <- watcher$work + price + made
    result
  }
}

# A package's function is priced by the length of its code, and a quarter of that of those it calls.
call_price <- function(fn, own) {
  if (identical(fn, `~`)) {
    return(prices[["set_up"]])
  }
  if (is.primitive(fn) || own) {
    return(prices[["primitive"]])
  }
  code <- code_of(fn)
  # Failing is no part of the work.
  called <- setdiff(all.names(code), c(all.vars(code), "stop", "stopifnot", "warning"))
  words <- function(name) length(all.names(code_of(get0(name, environment(fn), "function"))))
  prices[["word"]] * (length(all.names(code)) + sum(vapply(called, words, 0)) / 4)
}

# The body of a function or, for a generic, of its default method.
code_of <- function(fn) {
  code <- if (typeof(fn) == "closure") body(fn)
  if (!"UseMethod" %in% all.names(code)) {
    return(code)
  }
  generic <- sub('.*UseMethod\\("([^"]+)".*', "\\1", deparse1(code))
  default <- get0(paste0(strtrim(generic, 100), ".default"), environment(fn), "function")
  if (is.null(default)) code else body(default)
}

# The work that went into a result with parts. `own` says that this package made it.
object_work <- function(result, own) {
  if (own && is_estimate(result)) {
    plan <- result$run[["plan"]]
    each <- if (is.null(plan)) prices[["replicate"]] else plan$cost + callback_work(plan$node)
    return(prices[["set_up"]] + (result$n + set_up_evaluations) * each)
  }
  parts <- if (is.list(result)) sum(lengths(unclass(result))) else length(unclass(result))
  prices[["element"]] * parts + prices[["set_up"]] * own +
    prices[["data_frame"]] * is.data.frame(result)
}
