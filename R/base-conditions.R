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

# A short phrase for any value, to follow "not".
describe <- function(x) {
  if (is.null(x)) {
    "`NULL`"
  } else if (inherits(x, "mc_sampler")) {
    "a sampler"
  } else if (is.function(x)) {
    "a function"
  } else if (inherits(x, "formula")) {
    "a formula"
  } else if (is.object(x) || !is.atomic(x)) {
    paste0("an object of class `", class(x)[1], "`")
  } else {
    describe_atomic(x)
  }
}

describe_atomic <- function(x) {
  if (is.matrix(x)) {
    paste("a", nrow(x), "by", ncol(x), mode(x), "matrix")
  } else if (length(x) == 0 || length(x) > 4) {
    paste("a", mode(x), "vector of length", length(x))
  } else if (is.numeric(x)) {
    show_point(x, digits = 7)
  } else {
    strtrim(deparse1(as.vector(x)), 60)
  }
}

show_number <- function(x, digits = 3) vapply(x, format, "", digits = digits, USE.NAMES = FALSE)

show_count <- function(n) format(n, big.mark = ",", scientific = n >= 1e15, trim = TRUE)

show_point <- function(x, digits = 4) {
  most <- 8
  shown <- c(show_number(first_of(x, most), digits), if (length(x) > most) "...")
  if (length(x) == 1) shown else paste0("(", paste(shown, collapse = ", "), ")")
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
