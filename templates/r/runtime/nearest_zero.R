# Along the other dimensions, the point between the least and the greatest value that is nearest to
# 0. It ignores NA.
.MODULE_nearest_zero <- function(y, keep) {
  nearest <- function(v) if (all(is.na(v))) 0 else sort(c(0, range(v, na.rm = TRUE)))[2]
  if (length(keep) == 0) nearest(y) else array(apply(y, keep, nearest), dim(y)[keep])
}
