#!/usr/bin/env bash
# Builds the extension for the PostgreSQL of PG_CONFIG, and lays its files out in target/pg<major>/{lib,extension}.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

out=$target/pg$(pg_major)
[[ -d $out ]] || echo "Building for PostgreSQL $(pg_major), which takes about four minutes the first time."
cargo_for_pg build --release --lib

rm -rf "$out"
mkdir -p "$out/lib" "$out/extension"
if [[ $(uname) == Darwin ]]; then
  cp "$target/release/librecurring_events.dylib" "$out/lib/recurring_events.$( (($(pg_major) < 16)) && echo so || echo dylib)"
else
  cp "$target/release/librecurring_events.so" "$out/lib/recurring_events.so"
fi
cp "$top/recurring_events.control" "$out/extension"
find "$top/sql" -maxdepth 1 -name 'recurring_events--*--*.sql' -exec cp {} "$out/extension" \;
{
  printf '%s\n' '\echo Use "CREATE EXTENSION recurring_events" to load this file. \quit'
  cat "$top"/sql/install/*.sql
} >"$out/extension/recurring_events--$(extension_version).sql"
