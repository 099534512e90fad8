#!/usr/bin/env bash
# Installs what is missing for the slow tests, and says so first: the clients that examples/ uses, and PgBouncer.
# Elsewhere than on Debian and Ubuntu it names what to install.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

examples=$top/examples
packages=()

want() { packages+=("$@"); }

"$top/scripts/deps.sh" python
has cargo || die "install Rust 1.95 or later, from rustup.rs"

ruby -e 'require "active_record"; require "pg"' 2>/dev/null || want ruby ruby-activerecord ruby-pg
has javac || want default-jdk-headless
[[ -e ${JDBC_JAR:-/usr/share/java/postgresql.jar} ]] || want libpostgresql-jdbc-java
has node || want nodejs
has npm || want npm
PATH=$PATH:/usr/sbin has pgbouncer || want pgbouncer
if ((${#packages[@]})); then
  has apt-get || die "install these, or what your system calls them: ${packages[*]}"
  echo "Installing with apt, which takes a minute or two: ${packages[*]}"
  as_root apt-get update -qq
  as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${packages[@]}" >/dev/null
fi

installed=$target/venv/examples-sqlalchemy-requirements.txt
if ! cmp -s "$examples/sqlalchemy/requirements.txt" "$installed"; then
  echo "Installing SQLAlchemy and Alembic into the target folder."
  "$target/venv/bin/pip" install --quiet --disable-pip-version-check -r "$examples/sqlalchemy/requirements.txt"
  cp "$examples/sqlalchemy/requirements.txt" "$installed"
fi

for name in node-postgres drizzle prisma; do
  installed=$examples/$name/node_modules/.installed.json
  if ! cmp -s "$examples/$name/package-lock.json" "$installed"; then
    echo "Installing the packages of examples/$name."
    # Prisma's install script would download native engines, which the example does not use.
    (cd "$examples/$name" && npm ci --silent --no-audit --no-fund --ignore-scripts)
    cp "$examples/$name/package-lock.json" "$installed"
  fi
done

[[ -x $examples/tokio-postgres/target/debug/booking ]] ||
  echo "Building examples/tokio-postgres, which takes about a minute."
(cd "$examples/tokio-postgres" && cargo build --locked --quiet --target-dir target)
