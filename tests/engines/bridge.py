"""Runs SQL on Spark 4 for R: one JSON line in for each query, and one line out."""

import json
import os
import sys
from collections.abc import Callable, Sequence
from typing import Any

# A query's column names, their SQL types, and its rows.
Table = tuple[list[str], list[str], Sequence[Sequence[Any]]]

R_TYPES = {
    "boolean": "logical",
    "tinyint": "integer",
    "smallint": "integer",
    "int": "integer",
    "bigint": "integer64",
    "float": "double",
    "double": "double",
    "decimal": "double",
    "date": "Date",
}


def start_spark(java_options: str) -> Callable[[str], Table]:
    import pyspark
    from pyspark.sql import SparkSession

    os.environ["SPARK_HOME"] = os.path.dirname(pyspark.__file__)
    session = (
        SparkSession.builder.master("local[2]")
        .config("spark.ui.enabled", "false")
        .config("spark.ui.showConsoleProgress", "false")
        .config("spark.driver.extraJavaOptions", java_options)
        .config("spark.driver.bindAddress", "127.0.0.1")
        .config("spark.driver.host", "127.0.0.1")
        .getOrCreate()
    )

    def run(sql: str) -> Table:
        frame = session.sql(sql)
        return frame.columns, [kind for _, kind in frame.dtypes], frame.collect()

    return run


def as_text(value: Any, r_type: str) -> str | None:
    if value is None:
        return None
    # Hexadecimal carries a double exactly.
    return float(value).hex() if r_type == "double" else str(value)


def answer(run: Callable[[str], Table], sql: str) -> dict[str, Any]:
    try:
        names, kinds, rows = run(sql)
    except Exception as error:  # R raises it.
        return {"error": str(error)[:2000]}
    types = [R_TYPES.get(kind.lower().split("(")[0], "character") for kind in kinds]
    columns = [[as_text(row[i], r_type) for row in rows] for i, r_type in enumerate(types)]
    return {"names": names, "types": types, "columns": columns}


def main() -> None:
    # Whatever Spark prints goes to the error stream, clear of the replies.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)
    run = start_spark(sys.argv[1])
    for line in sys.stdin:
        print(json.dumps(answer(run, json.loads(line))), file=replies, flush=True)


if __name__ == "__main__":
    main()
