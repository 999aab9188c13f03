# The format of saved fits and summaries. A change to either raises it, and migrates in readable().
format_version <- 1L

readable <- function(object, call = caller_env()) {
  version <- object[["version"]]
  if (!identical(version, format_version)) {
    abort(
      sprintf("This object has format version %s, but this BRcal reads version %d.",
              describe(version), format_version),
      "Update BRcal.",
      call = call
    )
  }
  object
}
