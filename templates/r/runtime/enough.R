# 1, if every group's number of levels is within the bounds.
.MODULE_enough <- function(sizes, factor, least, most) {
  small <- which(sizes < least)
  if (length(small) > 0) {
    stop("This needs at least ", least, " levels of ", factor, " in each group. Groups with fewer: ",
         length(small), ". The first is at [", toString(arrayInd(small[1], dim(sizes))),
         "], and has ", sizes[small[1]], ".", call. = FALSE)
  }
  if (any(sizes > most)) {
    stop("The population of ", factor, " must be a whole number from ", max(sizes), " up.",
         call. = FALSE)
  }
  1
}
