# An array as a matrix with these dimensions in its rows, and the others in its columns.
.MODULE_rows <- function(x, rows) {
  matrix(aperm(x, c(rows, setdiff(seq_along(dim(x)), rows))), prod(dim(x)[rows]))
}
