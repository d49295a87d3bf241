# Data as an array of doubles, with one dimension for each factor. With one factor, it may also be
# a matrix or a data frame of one column.
.array <- function(x, factors, name = "y") {
  if (is.data.frame(x)) {
    for (column in names(Filter(function(v) !is.numeric(v) && !is.logical(v), x))) {
      stop(name, " must hold real numbers. Leave out its column ", column, ".", call. = FALSE)
    }
    x <- as.matrix(x)
  }
  if (!is.numeric(x) && !is.logical(x)) stop(name, " must hold real numbers.", call. = FALSE)
  shape <- if (is.null(dim(x))) length(x) else unname(dim(x))
  if (factors == 1 && all(shape[-1] == 1)) shape <- shape[1]
  if (length(shape) != factors) {
    stop(name, " must have ", factors, " dimension(s), one for each factor. array() and tapply() ",
         "make such an array.", call. = FALSE)
  }
  if (length(x) == 0) stop("Every factor needs at least one level.", call. = FALSE)
  array(as.double(x), shape)
}

# A list of responses, as arrays of one shape.
.arrays <- function(y, responses, factors) {
  y <- lapply(y, .array, factors)
  if (length(y) != responses || length(unique(lapply(y, dim))) != 1) {
    stop("Pass ", responses, " arrays of one shape, one for each response.", call. = FALSE)
  }
  y
}

# An array as a matrix with these dimensions in its rows, and the others in its columns.
.rows <- function(x, rows) {
  matrix(aperm(x, c(rows, setdiff(seq_along(dim(x)), rows))), prod(dim(x)[rows]))
}

# Subtract from each line along a dimension one number of its own.
.shift <- function(x, along, by) {
  others <- seq_along(dim(x))[-along]
  lines <- .rows(x, others)
  aperm(array(lines - by(lines), dim(x)[c(others, along)]), order(c(others, along)))
}

# Average y to some dimensions, and centre it along some of those. Subtracting a level before
# averaging keeps the digits.
.effect <- function(y, keep, centre) {
  for (k in centre) y <- .shift(y, k, function(lines) lines[, 1])
  y <- array(rowMeans(.rows(y, keep)), dim(y)[keep])
  for (k in match(centre, keep)) y <- .shift(y, k, rowMeans)
  y
}
