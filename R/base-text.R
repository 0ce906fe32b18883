# Text that samplers and estimates share. That of numbers and points is in base-conditions.R.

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
