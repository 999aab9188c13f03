# Fails if a layer of a crate uses a higher one, if an import does not name its module, or if two
# Rust files import each other. The layers are the modules of lib.rs, from the lowest up.

layered <- c("src/rust/core/src", "src/rust/src")
crates <- c(layered, "rust/src")

code_of <- function(path) {
  paste(sub("//.*", "", readLines(path, encoding = "UTF-8")), collapse = "\n")
}

matches <- function(pattern, text) {
  regmatches(text, gregexpr(pattern, text, perl = TRUE))[[1]]
}

# The module that a path such as "data::rows::Rows" leads into, or NA.
module_of <- function(path, modules) {
  owners <- modules[startsWith(paste0(path, "::"), paste0(modules, "::"))]
  c(owners, NA)[1]
}

# A row for each path into its own crate that a file writes.
imports_of <- function(crate) {
  files <- list.files(crate, "[.]rs$", recursive = TRUE)
  modules <- gsub("/", "::", sub("[.]rs$", "", files))
  leaves <- modules[!basename(files) %in% c("mod.rs", "lib.rs")]
  do.call(rbind, Map(function(file, module) {
    code <- sub("(?s)#\\[cfg\\(test\\)\\].*", "", code_of(file.path(crate, file)), perl = TRUE)
    paths <- matches("(?<![$\\w])(crate|super)::[\\w:]*", code)
    to <- vapply(sub("^crate::", "", paths), module_of, "", leaves)
    data.frame(from = rep(module, length(paths)), path = paths, to = to, row.names = NULL)
  }, files, modules))
}

problems_of <- function(crate) {
  imports <- imports_of(crate)
  layers <- matches("(?<=mod )\\w+", code_of(file.path(crate, "lib.rs")))
  height <- function(module) match(sub("::.*", "", module), layers)
  is_upward <- crate %in% layered & height(imports$to) > height(imports$from)
  is_mutual <- paste(imports$to, imports$from) %in% paste(imports$from, imports$to)
  says <- function(which, what) sprintf(what, imports$from, imports$path)[which %in% TRUE]
  c(
    says(is.na(imports$to), "%s: `%s` does not name its module from `crate::`"),
    says(is_upward, "%s: `%s` is in a higher layer"),
    says(is_mutual, "%s: `%s` imports it in turn")
  )
}

problems <- unlist(lapply(crates, problems_of))
writeLines(c(problems, paste(length(problems), "faults in the layers")))
quit(status = as.integer(length(problems) > 0))
