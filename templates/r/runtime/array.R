# Data as an array of doubles, with one dimension for each factor. Dimensions that are named after
# the factors may come in any order. With one factor, a matrix or a data frame may have one column.
.MODULE_array <- function(x, factors, name = "y") {
  if (is.data.frame(x)) {
    for (column in intersect(factors, names(x))) {
      stop(name, " has a column ", column, ", so it looks like a long table. It needs one ",
           "dimension for each factor, as tapply() makes.", call. = FALSE)
    }
    for (column in names(Filter(function(v) !is.numeric(v) && !is.logical(v), x))) {
      stop(name, " must hold real numbers. Leave out its column ", column, ".", call. = FALSE)
    }
    x <- as.matrix(x)
  }
  if (!is.numeric(x) && !is.logical(x)) stop(name, " must hold real numbers.", call. = FALSE)
  labels <- names(dimnames(x))
  if (length(labels) == length(factors) && any(labels %in% factors & labels != factors)) {
    if (!setequal(labels, factors) || anyDuplicated(factors)) {
      stop("The dimensions of ", name, " must be ", toString(factors), ".", call. = FALSE)
    }
    x <- aperm(x, match(factors, labels))
  }
  shape <- if (is.null(dim(x))) length(x) else unname(dim(x))
  if (length(factors) == 1 && all(shape[-1] == 1)) shape <- shape[1]
  if (length(shape) != length(factors)) {
    stop(name, " must have ", length(factors), " dimension(s), one for each factor. array() and ",
         "tapply() make such an array.", call. = FALSE)
  }
  if (length(x) == 0) stop("Every factor needs at least one level.", call. = FALSE)
  array(as.double(x), shape)
}
