# Ranges of rows that each hold about `most` values.
.MODULE_slices <- function(count, row, most) {
  split(seq_len(count), (seq_len(count) - 1) %/% max(1, most %/% row))
}
