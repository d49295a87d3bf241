# A list of responses, as arrays of one shape.
.MODULE_arrays <- function(y, responses, factors) {
  y <- lapply(y, .MODULE_array, factors)
  if (length(y) != responses || length(unique(lapply(y, dim))) != 1) {
    stop("Pass ", responses, " arrays of one shape, one for each response.", call. = FALSE)
  }
  y
}
