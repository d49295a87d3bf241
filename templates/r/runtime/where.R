# A comparison with NaN is false, as it is in other languages.
.MODULE_where <- function(condition, then, otherwise) {
  ifelse(!is.na(condition) & condition, then, otherwise)
}
