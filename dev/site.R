# Builds the pkgdown site. pkgdown fails on a missing topic, and this on a broken internal link.

options(pkgdown.internet = FALSE)
site <- pkgdown::as_pkgdown(".")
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
