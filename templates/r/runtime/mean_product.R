# The mean product of `power` distinct values along the last dimension. After each value, column
# k + 1 of `means` is the mean product of k of the values so far.
.MODULE_mean_product <- function(values, power, present = array(1, dim(values))) {
  shape <- dim(values)
  values <- matrix(values, ncol = shape[length(shape)])
  present <- matrix(present, ncol = ncol(values))
  means <- cbind(1, matrix(0, nrow(values), power))
  seen <- 0
  for (level in seq_len(ncol(values))) {
    seen <- seen + present[, level]
    change <- values[, level] * means[, -(power + 1), drop = FALSE] - means[, -1, drop = FALSE]
    means[, -1] <- means[, -1] + outer(present[, level] / pmax(seen, 1), seq_len(power)) * change
  }
  if (length(shape) == 1) means[, power + 1] else array(means[, power + 1], shape[-length(shape)])
}
