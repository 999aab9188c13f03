# A server calls predict() row by row, and checking the fit would take most of each call. So the
# last few fits that passed are remembered. An edited fit is not identical to them, and is checked.

passed <- new.env()
most_remembered <- 8

# As readable(). identical() sees at once that an object is the very same one.
readable_again <- function(object, call) {
  for (entry in passed$entries) {
    if (identical(object, entry$given, num.eq = FALSE, single.NA = FALSE)) {
      return(entry$fit)
    }
  }
  fit <- readable(object, call)
  passed$entries <- utils::head(c(list(list(given = object, fit = fit)), passed$entries),
                                most_remembered)
  fit
}
