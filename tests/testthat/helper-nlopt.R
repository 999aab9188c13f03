# With BRCAL_NLOPT=true, as in `make test` and the release checks, a missing NLopt fails instead.
skip_without_nlopt <- function() {
  is_expected <- length(ask(engine_nlopt)$outer) > 0 || Sys.getenv("BRCAL_NLOPT") == "true"
  testthat::skip_if_not(is_expected, "BRcal was installed without NLopt")
}

nlopt <- function(outer, inner = NULL, ...) {
  local_opts <- if (!is.null(inner)) list(algorithm = paste0("NLOPT_", inner))
  list(algorithm = paste0("NLOPT_", outer), local_opts = local_opts, ...)
}
