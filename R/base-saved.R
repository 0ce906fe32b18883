# What users may save: samplers, compiled functions, estimates and draws.

# Raised when a change would make an older release misread a saved object. Format 2 has programs
# over arrays, and src/api/format1.c reads what only format 1 has.
saved_format <- 2L

# Refuses a saved object that this release cannot read.
check_format <- function(saved, what) {
  format <- if (is.list(saved)) saved[["format"]]
  if (!is_number(format) || format < 1) fail_damaged("format")
  if (format > saved_format) {
    abort(
      "format", "This {what} was saved in format {format}, by a newer buffon.",
      "This version reads up to format {saved_format}: update the package."
    )
  }
  saved
}

# Marks a list so that later damage shows: see src/api/seal.c.
sealed <- function(saved) {
  attr(saved, "seal") <- .Call(C_seal, saved)
  saved
}

check_seal <- function(saved, part) {
  if (!identical(attr(saved, "seal"), .Call(C_seal, saved))) fail_damaged(part)
  saved
}

check_spec <- function(spec, what) check_seal(check_format(spec, what), "spec")

kind_of <- function(saved) {
  if (!is.character(saved$kind) || length(saved$kind) != 1) fail_damaged("kind")
  saved$kind
}

# A function that can be saved. Its `code` is text, so that it keeps no source reference, and sees
# only `spec` and base R.
saved_function <- function(code, spec, class) {
  saved <- eval(str2lang(code), list(spec = sealed(spec)), baseenv())
  class(saved) <- c(class, "function")
  saved
}
