#!/usr/bin/env bash
# Runs a command with a scratch PostgreSQL cluster on loopback, a scratch MariaDB on a socket, and
# the two releases of Spark: one that sparklyr supports, and a current one for bridge.py.
set -euo pipefail

# Prints the folder of a Python environment with this release of pyspark, which holds all of Spark.
pyspark() {
  local folder=${XDG_CACHE_HOME:-$HOME/.cache}/BRcal/pyspark-$1
  [ -x "$folder/bin/spark-submit" ] ||
    { python3 -m venv "$folder" && "$folder/bin/pip" install --quiet "pyspark==$1"; } >&2 || return
  echo "$folder"
}
BRCAL_PYTHON=$(pyspark 4.3.0)/bin/python
BRCAL_SPARK_HOME=$(pyspark 3.5.6)
BRCAL_SPARK_HOME=$(echo "$BRCAL_SPARK_HOME"/lib/python*/site-packages/pyspark)
export BRCAL_PYTHON BRCAL_SPARK_HOME SPARK_LOCAL_IP=127.0.0.1

free_port() {
  python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'
}

BRCAL_SCRATCH=$(mktemp -d)
BRCAL_POSTGRES_PORT=$(free_port)
BRCAL_SPARK_PORT=$(free_port)
export BRCAL_SCRATCH BRCAL_POSTGRES_PORT BRCAL_SPARK_PORT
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

mariadb_pid=
clean_up() {
  server pg_ctl -D "$cluster" -m immediate stop || true
  [ -z "$mariadb_pid" ] || { kill "$mariadb_pid" && wait "$mariadb_pid"; } || true
  rm -rf "$BRCAL_SCRATCH"
}
trap clean_up EXIT

server initdb -D "$cluster" -U postgres -A trust -E UTF8 --no-sync
server pg_ctl -D "$cluster" -l "$cluster/log" -w start \
  -o "-h 127.0.0.1 -p $BRCAL_POSTGRES_PORT -k $cluster"
server psql -h 127.0.0.1 -p "$BRCAL_POSTGRES_PORT" -U postgres \
  -c 'CREATE ROLE reader LOGIN IN ROLE pg_read_all_data' \
  -c 'ALTER ROLE reader SET default_transaction_read_only = on'

export BRCAL_MARIADB_SOCKET=$BRCAL_SCRATCH/mariadb.sock
settings=(--no-defaults --datadir="$BRCAL_SCRATCH/mariadb" --user="$(id -un)" --skip-networking)
log=$BRCAL_SCRATCH/mariadb.log
mariadb-install-db "${settings[@]}" --auth-root-authentication-method=normal --skip-test-db >"$log"
# The collation is Debian's, which ignores case, accents and trailing spaces.
PATH=$PATH:/usr/sbin mariadbd "${settings[@]}" --socket="$BRCAL_MARIADB_SOCKET" \
  --character-set-server=utf8mb4 --collation-server=utf8mb4_general_ci \
  --innodb-buffer-pool-size=512M >>"$log" 2>&1 &
mariadb_pid=$!
client() { mariadb --no-defaults --socket="$BRCAL_MARIADB_SOCKET" --user=root --execute="$1"; }
until client 'SELECT 1' >/dev/null 2>&1; do
  kill -0 "$mariadb_pid" 2>/dev/null || { cat "$log" >&2 && exit 1; }
  sleep 0.2
done
client 'CREATE DATABASE brcal; CREATE USER reader@localhost'
client 'GRANT SELECT ON brcal.* TO reader@localhost'

"$@"
