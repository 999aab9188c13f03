#!/usr/bin/env bash
# Runs a command with a scratch PostgreSQL cluster on loopback, and Python for DuckDB and Spark.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)

environment=$here/../../.work/python
[ -x "$environment/bin/pip" ] || python3 -m venv "$environment"
"$environment/bin/pip" install --quiet --requirement "$here/requirements.txt"
export BRCAL_PYTHON=$environment/bin/python

BRCAL_SCRATCH=$(mktemp -d)
BRCAL_POSTGRES_PORT=$(python3 -c \
  'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])')
export BRCAL_SCRATCH BRCAL_POSTGRES_PORT
chmod 755 "$BRCAL_SCRATCH"
cluster=$BRCAL_SCRATCH/cluster
mkdir "$cluster"

programs=$(find /usr/lib/postgresql -name initdb 2>/dev/null | sort -V | tail -n 1 || true)
programs=$(dirname "${programs:-$(command -v initdb)}")
as_server=()
# PostgreSQL refuses to run as root.
if [ "$(id -u)" = 0 ]; then
  chown postgres "$cluster"
  as_server=(runuser -u postgres --)
fi
server() (cd / && "${as_server[@]}" "$programs/$1" "${@:2}" >/dev/null)

trap 'server pg_ctl -D "$cluster" -m immediate stop || true; rm -rf "$BRCAL_SCRATCH"' EXIT
server initdb -D "$cluster" -U postgres -A trust -E UTF8 --no-sync
server pg_ctl -D "$cluster" -l "$cluster/log" -w start \
  -o "-h 127.0.0.1 -p $BRCAL_POSTGRES_PORT -k $cluster"
server psql -h 127.0.0.1 -p "$BRCAL_POSTGRES_PORT" -U postgres \
  -c 'CREATE ROLE reader LOGIN IN ROLE pg_read_all_data' \
  -c 'ALTER ROLE reader SET default_transaction_read_only = on'

"$@"
