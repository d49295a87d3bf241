# Average y to some dimensions, and centre it along each set of dimensions in `centre`.
# Subtracting the first level before averaging keeps the digits.
.MODULE_effect <- function(y, keep, centre) {
  shift <- function(x, along, by) {
    others <- seq_along(dim(x))[-along]
    lines <- .MODULE_rows(x, others)
    aperm(array(lines - by(lines), dim(x)[c(others, along)]), order(c(others, along)))
  }
  for (along in centre) y <- shift(y, along, function(lines) lines[, 1])
  y <- array(rowMeans(.MODULE_rows(y, keep)), dim(y)[keep])
  for (along in centre) y <- shift(y, match(along, keep), rowMeans)
  y
}
