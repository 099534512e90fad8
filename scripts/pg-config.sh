#!/usr/bin/env bash
# Prints the pg_config of a major version of PostgreSQL: the system's if it has that version, else conda-forge's,
# which it installs with micromamba.
#   make test PG_CONFIG=$(scripts/pg-config.sh 18)
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

major=${1:-}
[[ $major == 1[5-8] ]] || die "name a version from 15 to 18"

for PG_CONFIG in "$(command -v "$PG_CONFIG")" {/usr/lib/postgresql/,/usr/pgsql-}"$major/bin/pg_config"; do
  if [[ -x $PG_CONFIG && $(pg_major 2>/dev/null) == "$major" && -x $(pg bindir)/postgres ]]; then
    echo "$PG_CONFIG"
    exit
  fi
done

root=$(lasting_folder servers)/$major
if [[ ! -e $root/.complete ]]; then
  has micromamba || die "PostgreSQL $major is not installed. Install it (www.postgresql.org/download; on Debian and" \
    "Ubuntu, postgresql-$major and postgresql-server-dev-$major), or install micromamba (mamba.readthedocs.io)," \
    "with which this script fetches it from conda-forge."
  echo "Installing PostgreSQL $major from conda-forge into $root, which takes up to a minute." >&2
  rm -rf "$root"
  micromamba create --quiet --yes --prefix "$root" --override-channels --channel conda-forge "postgresql=$major" >&2
  # That build is made on an old C library, and its headers include <xlocale.h>, which is now part of <locale.h>.
  [[ $(uname) != Linux ]] || echo '#include <locale.h>' >"$root/include/server/xlocale.h"
  chmod -R a+rX "$root"
  touch "$root/.complete"
fi
echo "$root/bin/pg_config"
