# Each factor's number of levels. `factors` has those of each array, as places in `needs`.
.MODULE_level_counts <- function(arrays, factors, needs, finite, sizes, unequal) {
  levels <- rep(NA_real_, length(needs))
  for (name in names(arrays)) {
    for (axis in seq_along(factors[[name]])) {
      k <- factors[[name]][axis]
      n <- dim(arrays[[name]])[axis]
      if (any(dim(arrays[[name]])[factors[[name]] == k] != n)) {
        stop(name, " must be square along ", names(needs)[k], ".", call. = FALSE)
      }
      if (isTRUE(levels[k] != n)) {
        stop(names(needs)[k], " has ", levels[k], " levels, but ", n, " in ", name, ".",
             call. = FALSE)
      }
      levels[k] <- n
    }
  }
  for (k in seq_along(needs)) {
    if (levels[k] < needs[k]) {
      stop("This needs at least ", needs[k], " levels of ", names(needs)[k], ". The data has ",
           levels[k], ".", call. = FALSE)
    }
    size <- sizes[[k]]
    least <- if (k %in% unequal) 1 else levels[k]
    if (finite[k] && !(is.numeric(size) && isTRUE(size >= least & size %% 1 == 0))) {
      stop("The population of ", names(needs)[k], " must be a whole number from ", least, " up.",
           call. = FALSE)
    }
  }
  levels
}
