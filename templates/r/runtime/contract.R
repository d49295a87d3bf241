# Multiply x and y, and sum over the indices that the result lacks, as in "ab,aB->bB".
.MODULE_contract <- function(subscripts, x, y) {
  parts <- strsplit(strsplit(paste0(subscripts, ","), ",|->")[[1]], "")
  first <- parts[[1]]
  result <- parts[[length(parts)]]
  x <- as.array(x)
  if (missing(y)) {
    keep <- match(result, first)
    if (length(keep) == 0) return(sum(x))
    return(array(rowSums(.MODULE_rows(x, keep)), dim(x)[keep]))
  }
  second <- parts[[2]]
  y <- as.array(y)
  size <- structure(c(dim(x), dim(y)), names = c(first, second))
  left <- setdiff(first, second)
  right <- setdiff(second, first)
  summed <- setdiff(first, result)
  shared <- setdiff(first, c(left, summed))
  # One matrix product for each combination of the shared indices.
  x <- matrix(aperm(x, match(c(left, summed, shared), first)), ncol = prod(size[shared]))
  y <- matrix(aperm(y, match(c(summed, right, shared), second)), ncol = prod(size[shared]))
  terms <- prod(size[summed])
  values <- if (length(c(left, right)) == 0) colSums(x * y) else vapply(
    seq_len(ncol(x)),
    function(j) as.vector(matrix(x[, j], ncol = terms) %*% matrix(y[, j], nrow = terms)),
    numeric(prod(size[c(left, right)]))
  )
  if (length(result) == 0) return(values)
  aperm(array(values, unname(size[c(left, right, shared)])), match(result, c(left, right, shared)))
}
