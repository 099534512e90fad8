#!/usr/bin/env bash
# Builds the extension for the PostgreSQL of PG_CONFIG, and lays its files out in target/pg<major>/{lib,extension}.
# PROFILE names a profile of Cargo.toml other than "release".
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

profile=${PROFILE:-release}
[[ -d $target/pg$(pg_major) && -d $target/$profile ]] ||
  echo "Building for PostgreSQL $(pg_major), which takes about four minutes the first time."
# This record is for is-built.sh. It is written first, so that a source which changes during the build is newer.
mkdir -p "$target"
echo "$profile $(pg bindir)" >"$target/building-for"
cargo_for_pg build --profile "$profile" --lib
"$top/scripts/lay-out.sh" "$target/$profile/librecurring_events.$([[ $(uname) == Darwin ]] && echo dylib || echo so)"
mv "$target/building-for" "$target/pg$(pg_major)/built-for"
