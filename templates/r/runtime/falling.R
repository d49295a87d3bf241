# n (n - 1) ... (n - length + 1)
.MODULE_falling <- function(n, length) prod(n - seq_len(length) + 1)
