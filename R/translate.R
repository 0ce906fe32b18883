# Translates a user's function into a program, by running its code on symbolic values:
#
#   translate-walk, -scope, -control, -loops, -errors, -assign    the language
#   translate-functionals                                         sapply() and its kin
#   translate-values, -joins                                      what a symbolic value is
#   translate-math, -vectors, -sequences, -index, -names,
#     -summaries, -ordering, -matrices, -factors, -strings,
#     -frames, -models, -distributions, -random                   rules, which write steps
#   translate-library*                                            functions defined by others
#   translate-check                                               compares the program with R

# The help page of mc_compile() states these.
translation_limits <- list(
  calls = 50000, # walked through, counting each turn of a loop that is written out
  depth = 40, # of helpers within helpers
  nesting = 250, # of calls within calls
  order = 1000 # of a matrix that is factorised
)

# Gives a `node` that agrees with R, with the `type` of its result and, if it draws, an `example` of
# R's. Or else it gives the `reason` why there is none. A translation starts with two hopes, which
# make for quick programs, and is tried again without each that it has relied on:
#   looping   that no loop needs to know its turn, as one that fills a list does;
#   complete  that no NA reaches a function that would drop it, as sort() does.
translate_binding <- function(binding, probed) {
  seed <- current_seed()
  on.exit(restore_seed(seed))
  state <- new_translation(binding$inputs)
  outcome <- attempt_translation(state, binding, probed)
  while (is.null(outcome$node)) {
    doubted <- if (all(state$hoped[["complete"]], state$walked)) "complete" else "looping"
    if (!all(state$hopes[[doubted]], state$hoped[[doubted]])) break
    state <- new_translation(binding$inputs, replace(state$hopes, doubted, FALSE))
    again <- attempt_translation(state, binding, probed)
    if (state$calls > translation_limits$calls) break
    if (doubted == "looping" || !is.null(again$node)) outcome <- again
  }
  outcome
}

# R would compile a new function at its second call, which takes longer than a whole estimate. One
# that is then called back is still compiled.
without_jit <- function(code) {
  level <- compiler::enableJIT(0)
  on.exit(compiler::enableJIT(level))
  code
}

attempt_translation <- function(state, binding, probed) {
  catching(
    withCallingHandlers(
      without_jit(checked_translation(state, binding, probed)),
      warning = function(w) tryInvokeRestart("muffleWarning")
    ),
    error = function(error) list(reason = reason_for(error, state))
  )
}

# Says why a translation ended, and at which of the user's calls.
reason_for <- function(error, state) {
  text <- sub("\n.*", "", conditionMessage(error))
  code <- state$blamed %||% state$code
  shown <- if (!state$walked && state$depth > 0) deparse(code, 60, nlines = 2)
  shown <- if (length(shown) > 0) paste0("`", trimws(shown[1]), if (length(shown) > 1) " ...", "`")
  if (inherits(error, "buffon_declined")) {
    culprit <- paste0("`", if (is.call(state$blamed)) deparse1(code[[1]]))
    if (is.null(shown) || grepl(culprit, text, fixed = TRUE)) text else paste0(text, ", in ", shown)
  } else if (is.null(shown)) {
    paste0("it failed when it was checked (", text, ")")
  } else if (startsWith(text, "unused argument")) {
    paste(shown, "has an option that is not translated")
  } else {
    paste0(shown, " fails, or is of a form that is not translated (", text, ")")
  }
}

decline <- function(...) {
  condition <- list(message = paste0(...), call = NULL)
  class(condition) <- c("buffon_declined", "error", "condition")
  stop(condition)
}

new_translation <- function(inputs, hopes = c(looping = TRUE, complete = TRUE)) {
  state <- new.env(parent = topenv()) # C finds the package's functions through it
  state$tape <- new_tape(inputs)
  state$hopes <- hopes
  state$hoped <- hopes & FALSE
  state$unroll <- !hopes[["looping"]]
  state$code <- state$blamed <- NULL # the call being walked, and the user's if it is the library's
  state$frame <- state$exits <- NULL
  state$walked <- FALSE
  state$unnamed <- FALSE # whether a value may have lost names that R would give it
  state$in_loop <- FALSE # of the function being walked
  state$path <- TRUE # at which points R would be running this code; FALSE after a jump
  state$hazards <- 0L # how many steps have depended on the path
  state$loops <- 0L # that are open
  state$strings <- state$stops <- state$warnings <- character()
  state$draws <- list()
  state$calls <- state$depth <- state$nesting <- state$jumps <- 0L
  state
}

checked_translation <- function(state, binding, probed) {
  frame <- new.env(hash = FALSE, parent = binding$env)
  call <- binding$call
  for (name in names(binding$arguments)) {
    frame[[name]] <- symbolic_point(state, binding$arguments[[name]], probed$rows)
  }
  # A point that is passed by its name needs no promise.
  for (i in seq_along(call)[-1]) {
    if (is.symbol(call[[i]])) call[[i]] <- frame[[as.character(call[[i]])]] %||% call[[i]]
  }
  result <- walk(call, frame, state)
  state$walked <- TRUE
  outputs <- dim(probed$values)[2] %||% size_of(result)
  if (is.na(outputs)) outputs <- length(call_at(binding, numeric(), 0L))
  node <- finish_translation(state, result, outputs, probed$rows, binding$name)
  example <- check_translation(node, state, binding, probed)
  list(node = node, type = sym_type(result), example = example, draws = state$draws)
}

symbolic_point <- function(state, inputs, rows) {
  ids <- as.integer(inputs)
  if (rows > 0) {
    ids <- matrix(ids, rows, length(ids), byrow = TRUE, dimnames = list(NULL, names(inputs)))
  } else {
    names(ids) <- names(inputs)
  }
  from_parts(state, ids, "double")
}

finish_translation <- function(state, result, outputs, rows, name) {
  if (!is_numbers(result) || outputs == 0 || isTRUE(size_of(result) != outputs * max(1L, rows))) {
    decline("its result is not the same count of numbers at every point")
  }
  if (rows > 1) result <- sym_index(result, seq.int(1L, by = rows, length.out = outputs))
  parts <- if (is_symbolic(result)) parts_of(result)
  node <- if (is.null(parts)) {
    state$tape$finish(id_of(result, state), outputs)
  } else {
    state$tape$finish(parts)
  }
  if (length(state$stops) + length(state$warnings) > 0) {
    node[c("messages", "warnings", "name")] <- list(state$stops, state$warnings, name)
  }
  node
}

by_name <- function(name) function(...) genuine(name)(...)

# What the translator knows, by name. A form gets its arguments as code, and a rule as values, of
# which some are symbolic. A pure function is run on known values.
known_functions <- list2env(c(
  rules_by(function(name) list(pure = TRUE), c(pure_functions, library_pure)),
  lapply(
    c(
      math_rules, summary_rules, vector_rules, index_rules, ordering_rules, matrix_rules,
      distribution_rules, check_rules, factor_rules, model_rules, name_rules,
      string_rules, rules_by(by_name, library_helpers)
    ),
    function(rule) list(rule = rule, pure = TRUE)
  )
), parent = emptyenv())

# Higher layers add forms for their own functions in this way too.
register_forms <- function(forms, pure = FALSE) {
  list2env(lapply(forms, function(form) list(form = form, pure = pure)), known_functions)
}

register_forms(c(
  language_forms, control_forms, loop_forms, error_forms, assignment_forms, functional_forms,
  random_forms, frame_forms, model_forms
))

register_forms(Map(generated_as, names(random_library), random_library))

library_definitions <- c(
  vector_library, statistics_library, groups_library, tests_library, models_library,
  series_library
)
register_forms(Map(defined_as, names(library_definitions), library_definitions), pure = TRUE)
