#!/usr/bin/env bash
# Runs the pg_test cases, or those whose names hold the argument, in a private copy of PG_CONFIG's installation.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

# The copy keeps its path from run to run, since the bindings are built again for another. It is outside the checkout,
# which the server's user may not be able to read.
root=/tmp/recurring_events.pg_test.$EUID.$(echo "$top $(pg bindir)" | cksum | cut -d' ' -f1)
mkdir -p "$root"
[[ -O $root && ! -L $root ]] || die "$root belongs to someone else"
trap 'rm -rf "$root/data"' EXIT
if [[ -x $root$(pg bindir)/pg_config && ! $(pg bindir)/postgres -nt $root$(pg bindir)/postgres ]]; then
  PG_CONFIG=$root$(pg bindir)/pg_config
else
  PG_CONFIG=$(copy_installation "$root")
fi
# cargo-pgrx installs where this pg_config says.
[[ $(pg pkglibdir) == "$(realpath "$root")"/* && $(pg sharedir) == "$(realpath "$root")"/* ]] ||
  die "the copy in $root still points to the installation that it was made from"
install -d -o "$(server_user)" "$root/data" "$root/home"

config=$PG_CONFIG
unset "${!PG@}"
PG_CONFIG=$config
export PGRX_HOME=$root/home CARGO_PGRX_TEST_PGDATA=$root/data PGRX_NO_DEFAULT_FEATURES=true USER=${USER:-$(id -un)}
PGRX_FEATURES=pg$(pg_major)
export PGRX_FEATURES
((EUID != 0)) || CARGO_PGRX_TEST_RUNAS=$(server_user)
export CARGO_PGRX_TEST_RUNAS
cargo_for_pg test --features pg_test --lib -- --quiet "$@"
