# Errors and warnings. Each has the class buffon_error or buffon_warning and a subclass for its
# cause. The first line says what is wrong, the others what to do; all are cli inline templates.

abort <- function(cause, ..., data = NULL, env = parent.frame()) {
  stop(new_condition("error", cause, compose(c(...), env), data))
}

warn <- function(cause, ..., data = NULL, env = parent.frame()) {
  warning(new_condition("warning", cause, compose(c(...), env), data))
}

compose <- function(lines, env) {
  lines <- vapply(lines, cli::format_inline, "", .envir = env, USE.NAMES = FALSE)
  paste(lines, collapse = paste0("\n", cli::symbol$info, " "))
}

new_condition <- function(type, cause, message, data = NULL) {
  family <- paste0("buffon_", type)
  structure(
    c(list(message = message, call = user_call()), data),
    class = c(paste(family, cause, sep = "_"), family, type, "condition")
  )
}

# The outermost call to the package on the chain of callers.
user_call <- function() {
  frame <- user_frame()
  if (!is.null(frame)) sys.call(frame)
}

user_frame <- function() {
  parents <- sys.parents()
  home <- environment(user_call)
  frame <- sys.nframe()
  found <- NULL
  while (frame > 0) {
    fn <- sys.function(frame)
    if (identical(environment(fn), home) || inherits(fn, c("mc_sampler", "mc_compiled"))) {
      found <- frame
    }
    from_c <- identical(fn, from_engine)
    frame <- if (from_c) frame - 1 else if (parents[frame] < frame) parents[frame] else 0
  }
  found
}

# As tryCatch(), for errors in a user's code. A time limit is not one: R lifts it once it is
# reached, so to go on could be to hang.
catching <- function(code, error) {
  tryCatch(code, error = function(condition) {
    unless_time_limit(condition)
    error(condition)
  })
}

time_limits <- paste("reached", c("elapsed", "CPU", "session elapsed", "session CPU"), "time limit")

unless_time_limit <- function(error) {
  if (any(conditionMessage(error)[1] == gettext(time_limits, domain = "R"))) stop(error)
  error
}
