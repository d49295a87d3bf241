# Put 0 on the diagonal. The first of the two dimensions holds only these rows.
.MODULE_without_diagonal <- function(k, axes, rows = 1) {
  k[slice.index(k, axes[1]) + rows[1] - 1 == slice.index(k, axes[2])] <- 0
  k
}
