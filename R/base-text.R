# Values, numbers, points and code as text, for messages and for printing.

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

at_point <- function(point) if (length(point) > 0) paste(" at x =", show_point(point)) else ""

# A short label for a function, from the expression that the user gave for it.
label_of <- function(code, most = 60) {
  text <- deparse(code, width.cutoff = 200, backtick = !is.symbol(code), nlines = 5)
  if (length(text) > 1) text <- gsub("\\s+", " ", paste(text, collapse = " "))
  if (nchar(text) > most) paste0(substr(text, 1, most - 3), "...") else text
}

show_exp <- function(log_value, digits = 3) {
  if (is.finite(log_value) && abs(log_value) > 700) {
    return(paste0("exp(", show_number(log_value, digits + 2), ")"))
  }
  show_number(exp(log_value), digits)
}

print_fields <- function(fields, indent = "") {
  cat(paste0(indent, format(paste0(names(fields), ":")), " ", fields, "\n"), sep = "")
}
