# A DBI connection to Spark 4, through bridge.py. Its collations are not in the Spark that sparklyr
# is tested with.

loadNamespace("DBI")
methods::setClass("BridgeConnection", contains = methods::className("DBIConnection", "DBI"),
                  slots = c(process = "ANY"), where = globalenv())
methods::setClass("BridgeResult", contains = methods::className("DBIResult", "DBI"),
                  slots = c(rows = "data.frame"), where = globalenv())

connect_bridge <- function(script, java_options) {
  scratch <- tempfile()
  dir.create(scratch)
  process <- processx::process$new(
    Sys.getenv("BRCAL_PYTHON"), c(normalizePath(script), java_options),
    stdin = "|", stdout = "|", stderr = file.path(scratch, "log"), wd = scratch, cleanup_tree = TRUE
  )
  methods::new("BridgeConnection", process = process)
}

exchange <- function(process, line) {
  unsent <- charToRaw(paste0(line, "\n"))
  while (length(unsent) > 0 && process$is_alive()) {
    unsent <- process$write_input(unsent)
  }
  while (process$is_alive()) {
    process$poll_io(1000)
    reply <- process$read_output_lines(1)
    if (length(reply) > 0) {
      return(reply)
    }
  }
  stop("the connection to the engine is closed")
}

read_column <- function(values, type) {
  text <- vapply(values, function(value) if (is.null(value)) NA_character_ else value, "")
  switch(type,
    double = as.double(sub("nan", "NaN", text)),
    integer64 = bit64::as.integer64(text),
    Date = as.Date(text),
    as.vector(text, type)
  )
}

bridge_method <- function(generic, signature, method) {
  generic <- methods::getGeneric(generic, where = asNamespace("DBI"))
  methods::setMethod(generic, signature, method, where = globalenv())
}

bridge_method("dbSendQuery", c("BridgeConnection", "character"), function(conn, statement, ...) {
  query <- jsonlite::toJSON(as.character(statement), auto_unbox = TRUE)
  reply <- jsonlite::parse_json(exchange(conn@process, query))
  if (!is.null(reply$error)) {
    stop(reply$error)
  }
  columns <- stats::setNames(Map(read_column, reply$columns, reply$types), reply$names)
  methods::new("BridgeResult", rows = vctrs::new_data_frame(columns))
})
bridge_method("dbFetch", "BridgeResult", function(res, n = -1, ...) res@rows)
bridge_method("dbClearResult", "BridgeResult", function(res, ...) TRUE)
bridge_method("dbHasCompleted", "BridgeResult", function(res, ...) TRUE)
bridge_method("dbDisconnect", "BridgeConnection", function(conn, ...) conn@process$kill_tree())

bridge_method("dbQuoteIdentifier", c("BridgeConnection", "character"), function(conn, x, ...) {
  DBI::SQL(sprintf("`%s`", gsub("`", "``", x, fixed = TRUE)), names(x))
})

registerS3method("dbplyr_edition", "BridgeConnection", function(con) 2L, asNamespace("dbplyr"))
