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
# Until its release, an upgrade script may take in a whole part of the install script: \ir install/22_zones.sql
shopt -s nullglob
for script in "$top"/sql/recurring_events--*--*.sql; do
  while IFS= read -r line; do
    if [[ $line == '\ir '* ]]; then cat "$top/sql/${line#* }"; else printf '%s\n' "$line"; fi
  done <"$script" >"$out/extension/${script##*/}"
done
{
  printf '%s\n' '\echo Use "CREATE EXTENSION recurring_events" to load this file. \quit'
  cat "$top"/sql/install/*.sql
} >"$out/extension/recurring_events--$(extension_version).sql"
