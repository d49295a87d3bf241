# Each factor's number of levels. `factors` has those of each array, as places in `needs`.
.level_counts <- function(arrays, factors, needs, sizes) {
  levels <- rep(NA_real_, length(needs))
  for (name in names(arrays)) {
    own <- factors[[name]]
    shape <- dim(arrays[[name]])
    for (k in which(levels[own] != shape)) {
      stop(names(needs)[own[k]], " has ", levels[own[k]], " levels, but ", shape[k], " in ", name,
           ".", call. = FALSE)
    }
    levels[own] <- shape
  }
  for (k in seq_along(needs)) {
    if (levels[k] < needs[k]) {
      stop("This needs at least ", needs[k], " levels of ", names(needs)[k], ". The data has ",
           levels[k], ".", call. = FALSE)
    }
    size <- if (is.null(sizes[[k]])) levels[k] else sizes[[k]]
    if (!is.numeric(size) || !isTRUE(is.finite(size) & size >= levels[k] & size == round(size))) {
      stop("The population of ", names(needs)[k], " must be a whole number from ", levels[k],
           " up.", call. = FALSE)
    }
  }
  levels
}
