#!/usr/bin/env bash
# Packs the files built for the PostgreSQL of PG_CONFIG into a folder: a tarball, and a .deb where there is dpkg.
#   package.sh FOLDER
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

major=$(pg_major) version=$(extension_version) dist=$1
built=$target/pg$major
stage=$(mktemp -d)
trap 'rm -rf "$stage"' EXIT
umask 022
mkdir -p "$dist"

# The library holds the code of the crates that it uses, whose licences ask to travel with it.
licences() {
  local crate release licence
  cat "$top/LICENSE"
  cargo_for_pg tree --package recurring_events --edges normal,no-proc-macro --prefix none --format '{p} {l}' |
    grep -v '^recurring_events' | sed 's/ (\*)$//' | sort -u | while read -r crate release licence; do
    printf '\n==== %s %s: %s\n\n' "$crate" "$release" "$licence"
    find "${CARGO_HOME:-$HOME/.cargo}"/registry/src/*/"$crate-${release#v}" -maxdepth 1 -type f \
      \( -iname 'licen[cs]e*' -o -iname 'copy*' \) -exec cat {} +
  done
}

# Puts the library, the scripts and the licences at the three paths.
put() {
  install -d "$1" "$2" "$(dirname "$3")"
  install -m 755 "$built"/lib/* "$1"
  install -m 644 "$built"/extension/* "$2"
  install -m 644 "$stage/licences" "$3"
}

# The tarball suits any layout of folders.
tarball() {
  local name owner=(--owner=0 --group=0)
  name=recurring_events-$version-pg$major-$(uname -s | tr '[:upper:]' '[:lower:]')-$(uname -m)
  [[ $(uname) == Linux ]] || owner=(--uid=0 --gid=0)
  put "$stage/$name/lib" "$stage/$name/extension" "$stage/$name/LICENSE"
  tar -czf "$dist/$name.tar.gz" --numeric-owner "${owner[@]}" -C "$stage" "$name"
  echo "$dist/$name.tar.gz"
}

# The .deb is for the postgresql-<major> of Debian, Ubuntu or the PostgreSQL project, which all have this layout.
deb() {
  local name=postgresql-$major-recurring-events root=$stage/deb architecture glibc file
  architecture=$(dpkg --print-architecture)
  glibc=$(objdump -p "$built"/lib/* | grep -o 'GLIBC_[0-9.]*[0-9]' | sort -V | tail -n 1)
  file=$dist/${name}_${version}_$architecture.deb
  put "$root/usr/lib/postgresql/$major/lib" "$root/usr/share/postgresql/$major/extension" \
    "$root/usr/share/doc/$name/copyright"
  install -d "$root/DEBIAN"
  cat >"$root/DEBIAN/control" <<END
Package: $name
Version: $version
Architecture: $architecture
Maintainer: the recurring_events authors
Installed-Size: $(du -sk "$root/usr" | cut -f1)
Depends: postgresql-$major, libc6 (>= ${glibc#GLIBC_}), libgcc-s1
Section: database
Priority: optional
Description: recurring events for PostgreSQL $major
 Schedules for any table, RFC 5545 rules, editing of series, conflicts and
 free time, and import and export of iCalendar files.
END
  dpkg-deb --build --root-owner-group -Zxz "$root" "$file" >/dev/null
  echo "$file"
}

licences >"$stage/licences"
tarball
if has dpkg-deb; then deb; else echo "No .deb was made, since this system has no dpkg-deb." >&2; fi
