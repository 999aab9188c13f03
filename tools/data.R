# Brings in the two published data sets, which this package's source does not hold.

published_md5 <- c(
  hockey.rda = "5fa836c443788d5e85637a29afdb8e15",
  foreclosure.rda = "26fdf813962f9df91b4182d4a4af3f97"
)

# `origin` is a folder, "none", or "" for BRcal 1.0.1 on the user's CRAN mirror.
place_published_data <- function(origin, destination = "data", md5 = published_md5) {
  is_intact <- function(folder) unname(tools::md5sum(file.path(folder, names(md5)))) == md5
  missing_from <- function(folder) names(md5)[!is_intact(folder) %in% TRUE]

  wanted <- missing_from(destination)
  if (length(wanted) > 0 && origin != "none") {
    folder <- if (nzchar(origin)) origin else download_published_data()
    found <- setdiff(wanted, missing_from(folder))
    file.copy(file.path(folder, found), destination, overwrite = TRUE, copy.mode = FALSE)
  }

  absent <- missing_from(destination)
  # What is left under these names is damaged, and would be installed as if it were right.
  unlink(file.path(destination, absent))
  if (length(absent) > 0) {
    message(
      "BRcal is being installed without ", paste(absent, collapse = " and "), ".\n",
      "  Nothing else needs them. To add them, unpack the source of BRcal 1.0.1 from CRAN,\n",
      "  set BRCAL_DATA to the full path of its data folder, and install again."
    )
  }
}

# Returns a folder, which holds the files if the download worked.
download_published_data <- function() {
  mirror <- unname(getOption("repos")["CRAN"])
  if (length(mirror) == 0 || mirror %in% c(NA, "@CRAN@")) {
    mirror <- "https://cloud.r-project.org"
  }
  previous <- options(timeout = 15)
  on.exit(options(previous))
  folder <- tempfile()
  tarball <- tempfile(fileext = ".tar.gz")
  for (place in c("src/contrib", "src/contrib/Archive/BRcal")) {
    url <- paste(sub("/$", "", mirror), place, "BRcal_1.0.1.tar.gz", sep = "/")
    status <- tryCatch(
      {
        utils::download.file(url, tarball, mode = "wb", quiet = TRUE)
        utils::untar(tarball, exdir = folder, tar = "internal")
      },
      warning = function(failure) 1,
      error = function(failure) 1
    )
    if (status == 0) break
  }
  file.path(folder, "BRcal", "data")
}
