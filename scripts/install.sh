#!/usr/bin/env bash
# Copies the built files into the PostgreSQL of PG_CONFIG, under DESTDIR if that is set.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

# install(1) makes a new file, so a running server keeps the library that it has loaded.
put() {
  local from to=${DESTDIR:-}$2 run=()
  from=$target/pg$(pg_major)/$1
  mkdir -p "$to" 2>/dev/null && [[ -w $to ]] || run=(as_root)
  "${run[@]}" install -d "$to"
  "${run[@]}" install -m "$3" "$from"/* "$to"
}

put lib "$(pg pkglibdir)" 755
put extension "$(pg sharedir)/extension" 644
[[ -n ${DESTDIR:-} ]] || echo "Installed into $(pg version). In a database, run: CREATE EXTENSION recurring_events;"
