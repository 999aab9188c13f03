# R can run out of memory in any line. So, as the package is built and once every other file has
# been read, each function that a user can call gets a handler that makes that a brcal_error.

with_memory_handler <- function(fun) {
  # A new body would drop the attributes that make a function a yardstick metric.
  kept <- attributes(`attr<-`(fun, "srcref", NULL))
  body(fun) <- call("withCallingHandlers", body(fun), error = quote(memory_handler()))
  attributes(fun) <- kept
  fun
}

# The exports, and the methods of other packages' generics.
entry_points <- function(namespace) {
  path <- getNamespaceInfo(namespace, "path")
  listed <- parseNamespaceFile(basename(path), dirname(path))
  own <- ls(namespace)
  methods <- listed$S3methods[!listed$S3methods[, 1] %in% own, , drop = FALSE]
  intersect(c(listed$exports, paste(methods[, 1], methods[, 2], sep = ".")), own)
}

list2env(lapply(mget(entry_points(topenv()), topenv()), with_memory_handler), topenv())
