#!/usr/bin/env bash
# Succeeds if build.sh has laid out the files for PROFILE and PG_CONFIG, and no source has changed since. It needs no cargo.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

has "$PG_CONFIG" || exit 1
record=$target/pg$(pg_major)/built-for
[[ -e $record && $(<"$record") == "${PROFILE:-release} $(pg bindir)" ]] || exit 1
changed=$(find "$top"/{.cargo,Cargo.*,engine,recurring_events.control,scripts,sql,src} -newer "$record")
[[ -z $changed ]]
