# shellcheck shell=bash
# Sourced by the other scripts: where things are, and how to become root or the server's user.
set -euo pipefail

top=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
target=${CARGO_TARGET_DIR:-$top/target}
PG_CONFIG=${PG_CONFIG:-pg_config}
export PATH=$target/tools/bin:$PATH

die() {
  echo "error: $*" >&2
  exit 1
}

has() { command -v "$1" >/dev/null; }

pg() { "$PG_CONFIG" "--$1"; }

pg_major() { pg version | sed -E 's/^PostgreSQL ([0-9]+).*/\1/'; }

extension_version() { sed -n "s/^default_version = '\(.*\)'/\1/p" "$top/recurring_events.control"; }

as_root() {
  if ((EUID == 0)); then "$@"; else sudo "$@"; fi
}

# PostgreSQL refuses to run as root.
server_user() {
  if ((EUID != 0)); then id -un; elif id postgres &>/dev/null; then echo postgres; else echo nobody; fi
}

as_server_user() {
  if ((EUID == 0)); then (cd / && runuser -u "$(server_user)" -- "$@"); else "$@"; fi
}

# Prints a folder that keeps its path from run to run. It is outside the checkout, which the server's user may not be
# able to read.
lasting_folder() {
  local folder=/tmp/recurring_events.$1.$EUID
  mkdir -p "$folder"
  [[ -O $folder && ! -L $folder ]] || die "$folder belongs to someone else"
  chmod 755 "$folder"
  echo "$folder"
}

# Runs a cargo command for the PostgreSQL of PG_CONFIG.
cargo_for_pg() {
  (cd "$top" && PGRX_PG_CONFIG_PATH=$(command -v "$PG_CONFIG") \
    cargo "$1" --locked --no-default-features --features "pg$(pg_major)" "${@:2}")
}

# Makes a private copy of PG_CONFIG's installation under $1, without this extension, and prints its pg_config.
# PostgreSQL finds its files relative to its programs, so those are copied and the rest is linked.
copy_installation() {
  local root=$1 directory
  mkdir -p "$root$(pg bindir)"
  for directory in pkglibdir sharedir includedir-server libdir; do
    directory=$(pg $directory)
    # A system's libdir is not PostgreSQL's own, and its programs find it by themselves.
    [[ $directory == /usr/lib/*-linux-* || $directory == /usr/lib || $directory == /usr/lib64 ]] && continue
    mkdir -p "$root$directory"
    cp -RsnT "$directory" "$root$directory" 2>/dev/null || true
  done
  find "$root" -name 'recurring_events*' -type l -delete
  for directory in "$(pg bindir)"/{pg*,postgres,psql,initdb,createdb,dropdb,vacuumdb}; do
    cp -Lf "$directory" "$root$(pg bindir)"
  done
  # conda's programs do not. They hold absolute paths, each followed by room for a longer one, as conda needs to set them.
  if [[ -d $(pg bindir)/../conda-meta ]]; then
    OLD=$(dirname "$(pg bindir)") ROOT=$root perl -0777 -pi -e \
      'my $room = length $ENV{ROOT}; s/(\Q$ENV{OLD}\E[^\0]*)\0{$room}(?=\0)/$ENV{ROOT}$1/g' "$root$(pg bindir)"/*
  fi
  chmod -R a+rX "$root"
  echo "$root$(pg bindir)/pg_config"
}

# Points PG_CONFIG at a lasting private copy of its installation, in $copy. pgrx makes its bindings again for each new
# path of pg_config, so all debug builds go through this one.
use_private_installation() {
  copy=$(lasting_folder copies)/$(echo "$top $(pg bindir)" | cksum | cut -d' ' -f1)
  if [[ -x $copy$(pg bindir)/pg_config && ! $(pg bindir)/postgres -nt $copy$(pg bindir)/postgres ]]; then
    PG_CONFIG=$copy$(pg bindir)/pg_config
  else
    PG_CONFIG=$(copy_installation "$copy")
  fi
  # cargo-pgrx installs where this pg_config says.
  [[ $(pg pkglibdir) == "$(realpath "$copy")"/* && $(pg sharedir) == "$(realpath "$copy")"/* ]] ||
    die "the copy in $copy still points to the installation that it was made from"
  # pgrx also makes them again while this file is missing or new.
  export PGRX_HOME=$copy/home
  install -d -o "$(server_user)" "$PGRX_HOME"
  touch -t 200001010000 "$PGRX_HOME/config.toml"
}
