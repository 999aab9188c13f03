# Brings in the two published data sets, which this package's source does not hold.

published_md5 <- c(
  hockey.rda = "5fa836c443788d5e85637a29afdb8e15",
  foreclosure.rda = "26fdf813962f9df91b4182d4a4af3f97"
)

# `origin` is a folder, "none", or "" for BRcal 1.0.1 in any of the `repositories`.
place_published_data <- function(origin, destination = "data", md5 = published_md5,
                                 repositories = configured_repositories()) {
  is_intact <- function(folder) unname(tools::md5sum(file.path(folder, names(md5)))) == md5
  missing_from <- function(folder) names(md5)[!is_intact(folder) %in% TRUE]

  places <- if (origin == "") tarball_urls(repositories) else setdiff(origin, "none")
  for (place in places) {
    wanted <- missing_from(destination)
    if (length(wanted) == 0) break
    folder <- if (origin == "") download_data(place) else place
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

# This R reads the user's profile, but not the options of the session that started the install.
# That session's repositories show only where renv, Posit's tools or R put them in the environment.
configured_repositories <- function() {
  variables <- Sys.getenv(c("RENV_CONFIG_REPOS_OVERRIDE", "RSPM", "R_CRAN_WEB"))
  inherited <- sub("^[[:alnum:]_.]+=", "", unlist(strsplit(variables, ";"), use.names = FALSE))
  repositories <- c(inherited, unname(getOption("repos", "@CRAN@")))
  sub("^@CRAN@$", "https://cloud.r-project.org", repositories[!is.na(repositories)])
}

tarball_urls <- function(repositories) {
  repositories <- sub("/+$", "", repositories)
  # Posit Package Manager serves binaries, which have no .rda files, below `__linux__/<system>`.
  repositories <- unique(c(rbind(repositories, sub("/__linux__/[^/]+", "", repositories))))
  folders <- c("src/contrib", "src/contrib/Archive/BRcal")
  file.path(rep(repositories, each = length(folders)), folders, "BRcal_1.0.1.tar.gz")
}

# Returns a folder, which holds the files if the download worked.
download_data <- function(url) {
  # A server that is not told R's version has no binary to offer.
  previous <- options(timeout = 15, HTTPUserAgent = "BRcal")
  on.exit(options(previous))
  folder <- tempfile()
  tarball <- tempfile(fileext = ".tar.gz")
  try(silent = TRUE, suppressWarnings({
    utils::download.file(url, tarball, mode = "wb", quiet = TRUE)
    utils::untar(tarball, exdir = folder, tar = "internal")
  }))
  file.path(folder, "BRcal", "data")
}
