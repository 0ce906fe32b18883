# Loops. Turns that do not depend on the point are run here and now. The rest become a loop of the
# program, whose body is walked until what it carries has a form that every turn keeps.

# A loop of no more turns is written out. It is then quicker, and knows its turn.
few_turns <- 3

# The most turns that are run while translating, each of which takes as long as a thousand in C.
most_known_turns <- 200

step_wanted <- structure(list(message = "", call = NULL), class = c("buffon_step", "condition"))

# Gives list(value) if `code` writes no step. Otherwise it gives NULL, and has changed no `state`.
without_steps <- function(state, code) {
  before <- as.list(state)
  trap <- state$tape$set_trap(step_wanted)
  found <- tryCatch(list(value = code), buffon_step = function(condition) NULL)
  state$tape$set_trap(trap)
  if (is.null(found)) set_variables(state, before)
  found
}

# `loop` has a `body`, and either a `test`, or a `name` for each `element(turn)` of `count`.
walk_loop <- function(loop, frame, state) {
  if (!identical(frame, state$frame)) decline("it has a loop within an argument")
  entry <- list(exits = length(state$exits), path = state$path, jumps = state$jumps)
  turn <- 1L
  repeat {
    outcome <- if (has_jumped(state)) "done" else written_turn(loop, turn, entry, frame, state)
    if (outcome == "carry") outcome <- carry_loop(loop, turn - 1L, frame, state)
    if (outcome != "more") break
    turn <- turn + 1L
  }
  gather_exits("break", entry$exits, frame, state)
  if (state$jumps == entry$jumps) state$path <- entry$path
  NULL
}

# Runs a turn if it should be written out, and says whether the loop is "done", has "more", or must
# "carry" on in the program.
written_turn <- function(loop, turn, entry, frame, state) {
  .Call(C_count_call, state)
  counted <- is_counted(loop)
  if (counted && turn > loop$count) {
    "done"
  } else if (counted && any(state$unroll, loop$count <= few_turns, isTRUE(loop$listed))) {
    run_turn(loop, turn, frame, state)
  } else if (!counted && (is_symbolic(loop$count) || state$jumps > entry$jumps)) {
    "carry"
  } else {
    known_turn(loop, turn, frame, state)
  }
}

is_counted <- function(loop) is.null(loop$test) && !is_symbolic(loop$count)

# The same for a turn that is run if it writes no step or, when unrolling, if its test is known.
known_turn <- function(loop, turn, frame, state) {
  variables <- frame_variables(frame, state)
  if (state$unroll) {
    test <- without_steps(state, walk(loop$test, frame, state))
    if (!is.null(test) && !is_symbolic(test$value)) {
      return(if (test$value) run_turn(loop["body"], turn, frame, state) else "done")
    }
  } else if (turn <= most_known_turns) {
    known <- without_steps(state, run_turn(loop, turn, frame, state))
    if (!is.null(known)) {
      return(known$value)
    }
  }
  set_variables(frame, variables)
  state$hoped[["looping"]] <- TRUE
  "carry"
}

run_turn <- function(loop, turn, frame, state) {
  if (!is.null(loop$test)) {
    test <- walk(loop$test, frame, state)
    if (is_symbolic(test)) stop(step_wanted)
    if (!test) {
      return("done")
    }
  }
  if (!is.null(loop$name)) frame[[loop$name]] <- loop$element(turn)
  earlier <- length(state$exits)
  walk(loop$body, frame, state)
  gather_exits("next", earlier, frame, state)
  "more"
}

# The program's loop ----

# Writes the rest of a loop, which is then "done". But if an early turn changes the shape of a
# variable, as from a vector to a row, it writes out that turn alone, and there is "more".
carry_loop <- function(loop, done, frame, state) {
  code <- call("{", loop$test, loop$body)
  words <- all.names(code)
  returns <- "return" %in% words
  counted <- is_counted(loop)
  loop$even <- counted && !returns && !"break" %in% words
  loop$done <- done
  entry <- state$path
  active <- going_on(loop, done, frame, state)
  changed <- union(loop$name, code_words(code)$modified)
  ready_variables(changed, words, code, frame, state)
  ready <- snapshot(frame, state)
  if (returns) list2env(list(.returned = FALSE, .value = unset), frame)
  first <- mget(c(changed, if (returns) c(".returned", ".value")), frame)
  if (is_symbolic(loop$count)) first[[loop$name]] <- unset # R makes it NULL if there is no turn
  last <- settled_loop(loop, active, first, counted && done < few_turns, frame, state)
  if (is.null(last)) {
    go_back(ready, frame, state)
    return(run_turn(loop, done + 1L, frame, state))
  }
  list2env(last, frame)
  state$path <- entry
  if (returns) return_carried(ready$frame, frame, state)
  "done"
}

snapshot <- function(frame, state) {
  list(state = as.list(state), tape = state$tape$mark(), frame = as.list(frame, all.names = TRUE))
}

go_back <- function(saved, frame, state) {
  saved$state[c("calls", "hoped")] <- list(state$calls, state$hoped)
  state$tape$undo(saved$tape)
  set_variables(state, saved$state)
  set_variables(frame, saved$frame)
}

# Walks the body until its variables have forms that every turn keeps, and gives their last values.
# If it is `hasty`, it gives NULL as soon as one that had a value has no such form.
settled_loop <- function(loop, active, first, hasty, frame, state) {
  forms <- map_leaves(replace(first, loop$name, list(unset)), function(x) common_form(x, x))
  if (!is.null(loop$name)) forms[[loop$name]] <- form_of_element(loop)
  usable <- function(values) !vapply(values, inherits, NA, "buffon_unusable")
  saved <- snapshot(frame, state)
  repeat {
    found <- carried_turn(loop, active, first, forms, frame, state)
    if (hasty && any(usable(first) & !usable(found$forms))) {
      return(NULL)
    }
    if (identical(found$forms, forms)) break
    forms <- found$forms
    go_back(saved, frame, state)
  }
  set_variables(frame, saved$frame)
  found$last
}

# Returns at the points that did so within a loop. A loop around it gets back its own `variables`.
return_carried <- function(variables, frame, state) {
  carried <- mget(c(".returned", ".value"), frame)
  list2env(variables[names(variables) %in% names(carried)], frame)
  if (is_unset(carried$.value)) {
    return()
  }
  leave <- function() take_exit("return", frame, state, carried$.value)
  branch(carried$.returned, leave, function() NULL, frame, state, strict = FALSE)
}

form_of_element <- function(loop) {
  element <- if (is_symbolic(loop$count)) loop$like else loop$element(1L)
  common_form(sym_bare(element), sym_bare(element))
}

# Gives the loop's variables the values that they have before it, which for a new one is `unset`.
ready_variables <- function(changed, words, code, frame, state) {
  for (name in intersect(words, names(frame))) {
    value <- frame[[name]]
    if (inherits(value, "buffon_promise") && (!value$default || name %in% changed)) {
      value <- force_promise(value, state)
      if (name %in% changed) frame[[name]] <- value
    }
  }
  for (name in setdiff(changed, names(frame))) {
    frame[[name]] <- outer_value(name, code, frame, state)
  }
}

outer_value <- function(name, code, frame, state) {
  outside <- get0(name, frame, ifnotfound = unset)
  read <- !is.function(outside) && !is_unset(outside) && !is_set_first(name, code)
  if (read) settle(outside, name, state) else unset
}

# Whether code plainly gives a variable a value before it can read it.
is_set_first <- function(name, code) {
  head <- if (is.call(code)) as.character(code[[1]])[1] else ""
  if (head == "{") {
    mentions <- Filter(function(part) name %in% all.names(part), as.list(code)[-1])
    return(length(mentions) == 0 || is_set_first(name, mentions[[1]]))
  }
  if (!head %in% c("<-", "=", "for") || name %in% all.names(code[[3]])) {
    return(FALSE)
  }
  if (identical(code[[2]], as.name(name))) TRUE else head == "for" && is_set_first(name, code[[4]])
}

# The points on the path that take another turn, after `done` of them.
going_on <- function(loop, done, frame, state) {
  if (has_jumped(state) || is_counted(loop)) {
    return(current_path(state))
  }
  test <- if (is.null(loop$test)) done < loop$count else walk(loop$test, frame, state)
  if (has_jumped(state)) {
    return(FALSE)
  }
  if (!is_symbolic(test)) {
    return(if (test) current_path(state) else FALSE)
  }
  active <- path_and(current_path(state), as_test(test))
  require_decided(active, state)
  active
}

# Changes each value in some lists that a loop can carry. An empty one has nothing to carry.
map_leaves <- function(x, change) {
  if (is_plain_list(x)) {
    x[] <- lapply(x, map_leaves, change)
    x
  } else if (is_holdable(x) && !isTRUE(size_of(x) == 0)) {
    change(x)
  } else {
    x
  }
}

# The parts of `values` that match the leaves of `forms`, in order.
carried_ids <- function(forms, values, state) {
  if (is_plain_list(forms)) {
    parts <- if (is_plain_list(values)) values else rep(list(unset), length(forms))
    unlist(Map(carried_ids, forms, parts, list(state)), use.names = FALSE)
  } else if (is_symbolic(forms)) {
    fits <- is_holdable(values) && (!isTRUE(forms$size == 1) || isTRUE(size_of(values) == 1))
    id_of(if (fits) values else NA, state)
  }
}

leaf_sizes <- function(forms) {
  if (is_symbolic(forms)) {
    forms$size
  } else if (is_plain_list(forms)) {
    unlist(lapply(forms, leaf_sizes))
  }
}

with_ids <- function(forms, ids, state) {
  used <- 0
  map_leaves(forms, function(form) {
    used <<- used + 1
    from_form(form, ids[used], state)
  })
}

# Opens a loop of at most `count` turns. Gives the ids of the turn, the active points, and the rest.
open_loop <- function(count, active, ids, sizes, state) {
  state$loops <- state$loops + 1L
  arguments <- c(id_of(count, state), id_of(active, state), ids)
  emit_action(state$tape, "loop", arguments, c(1, 1, sizes))
}

close_loop <- function(active, ids, state) {
  state$loops <- state$loops - 1L
  emit_end(state$tape, c(id_of(active, state), ids))[-(1:2)]
}

new_turn <- function(id, count, state) {
  turn <- new_symbolic(state, id, 1, "integer")
  turn$range <- range_up_to(count)
  turn
}

# Writes the loop. Gives the `last` values, which are right if it also gives the same `forms`.
carried_turn <- function(loop, active, first, forms, frame, state) {
  outer <- list(in_loop = state$in_loop, jumps = state$jumps, exits = state$exits)
  count <- if (is.null(loop$test)) loop$count - loop$done else Inf
  ids <- open_loop(count, active, carried_ids(forms, first, state), leaf_sizes(forms), state)
  carried <- with_ids(forms, ids[-(1:2)], state)
  list2env(carried, frame)
  turn <- new_turn(ids[1], count, state)
  if (loop$done > 0) turn <- turn + loop$done
  active <- going <- new_symbolic(state, ids[2], 1, "logical")
  if (!loop$even) state$path <- active
  state$in_loop <- TRUE
  run_turn(loop[c("body", if (is.null(loop$test)) c("name", "element"))], turn, frame, state)
  if (!loop$even) going <- going_on(loop, turn, frame, state)
  gather_exits(c("break", "leave"), length(outer$exits), frame, state)
  now <- lapply(mget(names(forms), frame), function(x) peek(x, state))
  if (!loop$even) now <- Map(join_values, list(active), now, carried, list(c(max(ids), Inf)))
  names(now) <- names(forms)
  list2env(outer, state)
  last <- close_loop(going, carried_ids(forms, now, state), state)
  wider <- Map(pair_up, forms, now, list(function(a, b) common_form(a, b) %||% unjoinable))
  wider <- map_leaves(wider, function(x) common_form(x, x))
  list(forms = wider, last = with_ids(forms, last, state))
}

# The forms ----

walk_for <- function(arguments, frame, state) {
  sequence <- walk(arguments[[2]], frame, state)
  loop <- c(list(name = as.character(arguments[[1]]), body = arguments[[3]]), turns_over(sequence))
  if (!has_jumped(state)) walk_loop(loop, frame, state)
}

# The `count` of a vector or list, and the function that gives an `element` at a turn.
turns_over <- function(x) {
  if (!is_holdable(x)) {
    items <- sym_elements(x)
    return(list(count = length(items), element = function(turn) items[[turn]], listed = TRUE))
  }
  x <- sym_bare(if (is_codes(x)) as_strings(x) else x)
  count <- sym_length(x)
  element <- if (is_symbolic(x)) x[["run"]]$element else stepping(x)
  element <- element %||% function(turn) {
    if (!is_symbolic(turn) && !is_symbolic(count)) {
      return(sym_call("[", x, turn))
    }
    sym_take(x, turn, FALSE)
  }
  list(count = count, element = element, like = vector(widest_type(list(x)), 1))
}

# For integers that rise by 1, which need not be held.
stepping <- function(x) {
  count <- length(x)
  rises <- is.integer(x) && count > 0 && !anyNA(x) && x[count] - x[1] == count - 1
  if (rises && !is.unsorted(x, strictly = TRUE)) {
    function(turn) if (x[1] == 1) turn else turn + (x[1] - 1L)
  }
}

walk_while <- function(arguments, frame, state) {
  walk_loop(list(test = arguments[[1]], body = arguments[[2]]), frame, state)
}

loop_forms <- list(
  `for` = walk_for, `while` = walk_while,
  `repeat` = function(arguments, frame, state) walk_while(c(TRUE, arguments), frame, state)
)
