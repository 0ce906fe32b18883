# An indicator gives no slope to climb, but the comparison in it does. Its excess is a number that
# is positive just where it is true. That only guides a search, so a poor one cannot bias a result.

# A list with the node of one output's excess, or of each alternative's if `f` says "or". It is
# empty if the function does not end in a comparison.
excess_nodes <- function(f, output) {
  original <- bound_function(f$binding)
  code <- if (!is.primitive(original)) body(original)
  # An early return would still give the event itself.
  if (operator_of(code) == "{" && "return" %in% all.names(code[-length(code)])) {
    return(list())
  }
  ways <- alternatives(code)
  if (length(ways) > most_alternatives) ways <- list(code)
  codes <- without_nulls(lapply(ways, excess_of))
  without_nulls(lapply(codes, excess_node, f, output))
}

# Each costs a search of its own.
most_alternatives <- 6

excess_node <- function(code, f, output) {
  excess <- bound_function(f$binding)
  body(excess) <- code
  # The translator inlines only functions that belong to no package.
  helpers <- list(.ranked_excess = ranked_excess, .relative_excess = relative_excess)
  helpers <- lapply(helpers, `environment<-`, new.env(parent = baseenv()))
  environment(excess) <- list2env(helpers, parent = environment(excess))
  evaluator <- tryCatch(
    searching(new_evaluator(
      rebound(f$binding, excess), f$evaluator$points,
      outputs = f$evaluator$node$outputs, vectorized = f$vectorized
    )),
    error = function(error) NULL
  )
  if (!is.null(evaluator)) program(f$dim, function(x) call_node(evaluator$node, x)[output])
}

calling <- function(name, ...) if (!any_null(list(...))) as.call(list(as.name(name), ...))

operator_of <- function(code) {
  if (is.call(code) && is.symbol(code[[1]])) as.character(code[[1]]) else ""
}

# These are zero where their first argument is.
wrappers <- c("(", "return", "as.numeric", "as.double", "as.integer", "isTRUE", "/")

alternatives <- function(code) {
  name <- if (length(code) > 1) operator_of(code) else ""
  if (name == "{") {
    lines <- as.list(code)[-1]
    return(lapply(alternatives(last_value(lines)), with_last_line, lines))
  }
  if (name %in% c("|", "||")) {
    return(c(alternatives(code[[2]]), alternatives(code[[3]])))
  }
  if (name %in% wrappers) alternatives(code[[2]]) else list(code)
}

excess_of <- function(code) {
  parts <- if (is.call(code)) unname(as.list(code)[-1])
  if (length(parts) == 0) {
    return(NULL)
  }
  first <- parts[[1]]
  last <- parts[[length(parts)]]
  each <- function(name) do.call(calling, c(name, lapply(parts, excess_of)), quote = TRUE)
  if (operator_of(code) %in% wrappers) {
    return(excess_of(first))
  }
  switch(operator_of(code),
    `{` = with_last_line(excess_of(last_value(parts)), parts),
    `>` = , `>=` = comparison_excess(first, last, operator_of(code) == ">="),
    `<` = , `<=` = comparison_excess(last, first, operator_of(code) == "<="),
    `!` = calling("-", least_excess, excess_of(first)),
    `&` = , `&&` = each("pmin"),
    `|` = , `||` = each("pmax"),
    all = each("min"),
    any = , sum = , mean = each("max"),
    c = each("c"),
    `*` = each("pmin") %||% excess_of(first) %||% excess_of(last),
    `if` = , ifelse = if (is_zero(last)) excess_of(first),
    max = , pmax = positive_part(parts)
  )
}

is_zero <- function(code) identical(code, FALSE) || (is.numeric(code) && identical(code == 0, TRUE))

# The x of max(x, 0).
positive_part <- function(parts) {
  zero <- vapply(parts, is_zero, NA)
  if (length(parts) == 2 && sum(zero) == 1) parts[[which(!zero)]]
}

# A last line that only names the one before it stands for that.
last_value <- function(lines) {
  last <- lines[[length(lines)]]
  before <- if (length(lines) > 1) lines[[length(lines) - 1]]
  if (operator_of(before) %in% c("<-", "=") && identical(before[[2]], last)) before[[3]] else last
}

with_last_line <- function(last, lines) {
  if (!is.null(last)) as.call(c(as.name("{"), lines[-length(lines)], last))
}

# The excess of an equality that counts as true.
least_excess <- 1e-300

comparison_excess <- function(larger, smaller, or_equal) {
  counted <- if (operator_of(larger) == "sum" && length(larger) == 2) excess_of(larger[[2]])
  if (!is.null(counted) && operator_of(larger[[2]]) %in% c("<", "<=", ">", ">=", "&", "|")) {
    rank <- if (or_equal) calling("ceiling", smaller) else call("+", call("floor", smaller), 1)
    return(calling(".ranked_excess", counted, rank))
  }
  calling(".relative_excess", larger, smaller, or_equal * least_excess)
}

# At least `k` of several events happen if the k-th nearest does.
ranked_excess <- function(excesses, k) -sort(-excesses)[k]

# Relative, so that the excesses of quantities in different units can be compared.
relative_excess <- function(larger, smaller, least) {
  gap <- larger - smaller
  unit <- abs(larger) + abs(smaller)
  ifelse(larger * smaller > 0, gap / unit, gap + sign(gap)) + least
}
