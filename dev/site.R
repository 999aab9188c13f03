# Builds the pkgdown site. pkgdown fails on a missing topic, and this on a broken internal link.

# The Markdown pages link to files of the repository, which have other addresses on the site.
for_site <- function(lines) {
  lines <- gsub("]\\((\\.\\./)?vignettes/([^)]+)\\.Rmd", "](articles/\\2.html", lines)
  lines <- gsub("](../README.md", "](index.html", lines, fixed = TRUE)
  lines <- gsub("](NEWS.md", "](news/index.html", lines, fixed = TRUE)
  gsub("]\\((\\.\\./)?(docs/|inst/)?", "](", lines)
}

# pkgdown renders only the Markdown at the top of a package, so it is given a rearranged copy.
copy <- file.path(tempfile(), "BRcal")
assets <- file.path(copy, "pkgdown", "assets")
dir.create(assets, recursive = TRUE)
parts <- c("DESCRIPTION", "LICENSE", "NAMESPACE", "_pkgdown.yml", "inst", "man", "vignettes")
stopifnot(file.copy(parts, copy, recursive = TRUE), file.copy("inst/COPYRIGHTS", assets))
for (page in Sys.glob(c("*.md", "docs/*.md"))) {
  writeLines(for_site(readLines(page)), file.path(copy, basename(page)))
}

# downlit would ask CRAN about each package that is not installed, and has no option to stop it.
no_packages <- data.frame(Package = character(), URL = character())
utils::assignInNamespace("CRAN_urls", function() no_packages, "downlit")

options(pkgdown.internet = FALSE)
site <- pkgdown::as_pkgdown(copy)
site$dst_path <- file.path(getwd(), ".work", "site")
unlink(site$dst_path, recursive = TRUE)
pkgdown::build_site(site, install = FALSE, new_process = FALSE, preview = FALSE)

values_at <- function(page, xpath) {
  xml2::xml_text(xml2::xml_find_all(xml2::read_html(page), xpath))
}

leads_somewhere <- function(link, page) {
  file <- utils::URLdecode(sub("[?#].*", "", link))
  anchor <- utils::URLdecode(sub("^[^#]*#?", "", link))
  folder <- if (startsWith(file, "/")) site$dst_path else dirname(page)
  target <- if (nzchar(file)) file.path(folder, file) else page
  if (dir.exists(target)) target <- file.path(target, "index.html")
  file.exists(target) && (anchor == "" || anchor %in% values_at(target, "//@id | //a/@name"))
}

broken_links <- function(page) {
  links <- unique(values_at(page, "//@href | //@src"))
  internal <- links[!grepl("^([[:alpha:]]+:|//)", links)]
  sprintf("%s: %s", page, internal[!vapply(internal, leads_somewhere, NA, page)])
}

pages <- list.files(site$dst_path, "[.]html$", recursive = TRUE, full.names = TRUE)
broken <- unlist(lapply(pages, broken_links))
writeLines(c(broken, paste(length(broken), "broken links in", length(pages), "pages")))
quit(status = as.integer(length(broken) > 0))
