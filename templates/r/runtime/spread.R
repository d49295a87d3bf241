# x as an array of the dimensions `dim`. Each of its own follows the one that `axes` names, or none.
.MODULE_spread <- function(x, axes, dim) {
  result <- array(0, dim)
  strides <- cumprod(c(1, dim(x)))
  places <- 1
  for (k in which(axes > 0)) places <- places + strides[k] * (slice.index(result, axes[k]) - 1)
  array(x[as.vector(places)], dim)
}
