# What is written in a piece of code, which src/api/words.c reads at any depth.

# `modified` are the variables that it sets, in whole or in part, `labels` the names that it gives
# to arguments, and `missing` the arguments that it tests with missing().
code_words <- function(code) .Call(C_words, code)
