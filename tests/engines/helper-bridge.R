# A DBI connection to DuckDB or Spark, through bridge.py.

loadNamespace("DBI")
methods::setClass("BridgeConnection", contains = methods::className("DBIConnection", "DBI"),
                  slots = c(process = "ANY", engine = "character"), where = globalenv())
methods::setClass("BridgeResult", contains = methods::className("DBIResult", "DBI"),
                  slots = c(rows = "data.frame"), where = globalenv())

connect_bridge <- function(engine, script) {
  scratch <- tempfile()
  dir.create(scratch)
  process <- processx::process$new(
    Sys.getenv("BRCAL_PYTHON"), c(normalizePath(script), engine),
    stdin = "|", stdout = "|", stderr = file.path(scratch, "log"), wd = scratch, cleanup_tree = TRUE
  )
  methods::new("BridgeConnection", process = process, engine = engine)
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
  # As sparklyr does, this takes a question mark for a parameter unless it seems to be quoted.
  if (conn@engine == "spark" && grepl("?", statement, fixed = TRUE)) {
    statement <- DBI::sqlInterpolate(DBI::ANSI(), statement)
  }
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
  mark <- if (conn@engine == "spark") "`" else '"'
  DBI::SQL(sprintf("%s%s%s", mark, gsub(mark, strrep(mark, 2), x, fixed = TRUE), mark), names(x))
})
# As sparklyr 1.9.5 does, this leaves backslashes alone on Spark, and turns no strings into "".
bridge_method("dbQuoteString", c("BridgeConnection", "character"), function(conn, x, ...) {
  if (conn@engine == "spark") {
    return(DBI::SQL(paste0('"', gsub('"', '\\"', x, fixed = TRUE), '"')))
  }
  DBI::SQL(ifelse(is.na(x), "NULL", sprintf("'%s'", gsub("'", "''", x))))
})

registerS3method("dbplyr_edition", "BridgeConnection", function(con) 2L, asNamespace("dbplyr"))
