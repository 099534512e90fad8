#!/usr/bin/env bash
# Runs the pg_test cases, or those whose names hold the argument, in a private copy of PG_CONFIG's installation.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

use_private_installation
trap 'rm -rf "$copy/data"' EXIT
install -d -o "$(server_user)" "$copy/data"

config=$PG_CONFIG home=$PGRX_HOME
unset "${!PG@}"
PG_CONFIG=$config
export PGRX_HOME=$home CARGO_PGRX_TEST_PGDATA=$copy/data PGRX_NO_DEFAULT_FEATURES=true USER=${USER:-$(id -un)}
PGRX_FEATURES=pg$(pg_major)
export PGRX_FEATURES
((EUID != 0)) || CARGO_PGRX_TEST_RUNAS=$(server_user)
export CARGO_PGRX_TEST_RUNAS
# cargo-pgrx passes a linker flag that only Arm needs, and for that flag compiles every dependency a second time.
[[ $(uname -m) != x86_64 ]] || export CARGO_PGRX_DISABLE_GC_SECTIONS_WORKAROUND=1
cargo_for_pg test --features pg_test --lib -- --quiet "$@"
