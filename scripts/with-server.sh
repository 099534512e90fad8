#!/usr/bin/env bash
# Runs a command beside a throwaway PostgreSQL that has the built extension, on a private socket, and removes it after.
# The command finds the server through PGHOST, PGUSER and PGDATABASE, and its programs on PATH.
# PG_CONFIG still names the installation that the server is a copy of, and OUTER_PG* are the caller's own variables.
# SERVER_OPTIONS adds to the options of the server.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

scratch=$(mktemp -d /tmp/recurring_events.XXXXXX)
clean_up() {
  [[ ! -e $scratch/server/data/postmaster.pid ]] ||
    as_server_user "$bin/pg_ctl" stop --silent -D "$scratch/server/data" -m immediate || true
  rm -rf "$scratch"
}
trap clean_up EXIT

bin=$(dirname "$(copy_installation "$scratch")")
DESTDIR=$scratch "$top/scripts/install.sh"
install -d -m 700 -o "$(server_user)" "$scratch/server"

config=$(command -v "$PG_CONFIG")
for name in "${!PG@}"; do export "OUTER_$name=${!name}"; done
unset "${!PG@}" RUST_BACKTRACE
export PG_CONFIG=$config PATH=$bin:$PATH PGHOST=$scratch/server PGPORT=5432 PGUSER=postgres PGDATABASE=postgres
as_server_user "$bin/initdb" -D "$scratch/server/data" -U postgres -A trust -E UTF8 --no-locale --no-sync >/dev/null
as_server_user "$bin/pg_ctl" start --silent -D "$scratch/server/data" -l "$scratch/server/log" \
  -o "-c listen_addresses= -c unix_socket_directories=$PGHOST -c fsync=off -c timezone=UTC ${SERVER_OPTIONS:-}"
"$@"
