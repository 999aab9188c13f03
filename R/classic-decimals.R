# Numbers as text for a result that may be saved, which must not depend on `options(OutDec)`.
as_decimal <- function(numbers) {
  withr::with_options(list(OutDec = "."), paste0(numbers))
}

# Earlier releases wrote such text with the decimal mark of the day.
with_point <- function(text) {
  sub("(?<=[0-9])[^0-9eE](?=[0-9])", ".", text, perl = TRUE)
}
