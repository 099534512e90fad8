#!/usr/bin/env bash
# Lays out a compiled library, the control file and the SQL scripts in target/pg<major>/{lib,extension}.
#   lay-out.sh LIBRARY
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

out=$target/pg$(pg_major)
suffix=${1##*.}
(($(pg_major) >= 16)) || suffix=so

rm -rf "$out"
mkdir -p "$out/lib" "$out/extension"
cp "$1" "$out/lib/recurring_events.$suffix"
cp "$top/recurring_events.control" "$out/extension"
find "$top/sql" -maxdepth 1 -name 'recurring_events--*--*.sql' -exec cp {} "$out/extension" \;
{
  printf '%s\n' '\echo Use "CREATE EXTENSION recurring_events" to load this file. \quit'
  cat "$top"/sql/install/*.sql
} >"$out/extension/recurring_events--$(extension_version).sql"
