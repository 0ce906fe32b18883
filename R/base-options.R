#' The options in force
#'
#' buffon reads its options at every call. Set them with [options()].
#'
#' * `buffon.threads`: a whole number, the most threads that a call may use. The default is 2.
#'   Results do not depend on it.
#' * `buffon.simd`: `"avx512"`, `"avx2"` or `"baseline"`. The default is the best that the processor
#'   has, which also stands in for one that it lacks. Results agree to rounding.
#' * `buffon.compile`: `FALSE` calls every user's function back in R. See [mc_compile()].
#' * `buffon.progress`: `TRUE` or `FALSE`, whether long work shows a progress bar. The default is
#'   to show one only at the console.
#'
#' @return A list with `threads`, `simd`, `compile` and `progress`, and `available`, the instruction
#'   sets that this processor can run.
#' @examples
#' mc_info()
#' @export
mc_info <- function() {
  settings <- .Call(C_settings)
  sets <- c("baseline", "avx2", "avx512")
  list(
    threads = settings$threads,
    simd = settings$simd,
    compile = compile_option(),
    progress = progress_option(),
    available = sets[seq_len(match(settings$best, sets))]
  )
}

flag_option <- function(name, default) {
  value <- getOption(name)
  if (is.null(value)) {
    return(default)
  }
  if (!is_flag(value)) fail_option(name)
  value
}

compile_option <- function() flag_option("buffon.compile", TRUE)

compile_is_off <- "the option `buffon.compile` is FALSE"

progress_option <- function() {
  flag_option("buffon.progress", interactive() && !isTRUE(getOption("knitr.in.progress")))
}

fail_option <- function(name) {
  allowed <- switch(name,
    buffon.threads = "a whole number, 1 or more",
    buffon.simd = "\"avx512\", \"avx2\" or \"baseline\"",
    "`TRUE` or `FALSE`"
  )
  abort(
    "option", paste0("Option `{name}` must be ", allowed, ", not {describe(getOption(name))}."),
    "`options({name} = NULL)` brings back the default."
  )
}
