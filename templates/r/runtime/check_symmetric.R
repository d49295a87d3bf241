# A partial check: up to eight rows must equal their columns, within rounding.
.MODULE_check_symmetric <- function(k, name, axes) {
  count <- dim(k)[axes[1]]
  k <- array(aperm(k, c(axes, seq_along(dim(k))[-axes])), c(count, count, length(k) / count^2))
  for (level in seq(count, 1, by = -ceiling(count / 8))) {
    row <- k[level, -level, ]
    column <- k[-level, level, ]
    rounding <- 1e-6 * max(0, abs(row[is.finite(row)]))
    if (any(is.na(row) != is.na(column), abs(row - column) > rounding, na.rm = TRUE)) {
      stop(name, " is declared symmetric, but its row ", level, " differs from that column. Fill ",
           "both triangles, or for a directed matrix leave out --symmetric.", call. = FALSE)
    }
  }
}
