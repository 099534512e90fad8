#!/usr/bin/env bash
# Builds the extension for the PostgreSQL of PG_CONFIG, and lays its files out in target/pg<major>/{lib,extension}.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

[[ -d $target/pg$(pg_major) ]] ||
  echo "Building for PostgreSQL $(pg_major), which takes about four minutes the first time."
cargo_for_pg build --release --lib
"$top/scripts/lay-out.sh" "$target/release/librecurring_events.$([[ $(uname) == Darwin ]] && echo dylib || echo so)"
