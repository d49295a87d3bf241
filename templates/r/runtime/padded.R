# Lists of unequal length as one array, padded with NA.
.MODULE_padded <- function(x) {
  if (!is.list(x) || is.data.frame(x)) return(x)
  parts <- lapply(x, function(part) as.array(.MODULE_padded(part)))
  if (length(unique(lengths(lapply(parts, dim)))) != 1 || !all(vapply(parts, function(part) {
    is.numeric(part) || is.logical(part)
  }, TRUE))) {
    stop("The groups must be lists of numbers, all nested to one depth.", call. = FALSE)
  }
  padded <- array(NA_real_, c(length(parts), do.call(pmax, unname(lapply(parts, dim)))))
  for (k in which(lengths(parts) > 0)) {
    padded[cbind(k, arrayInd(seq_along(parts[[k]]), dim(parts[[k]])))] <- parts[[k]]
  }
  padded
}
