name: Toolchain
description: Installs Rust, and servers and headers from the PostgreSQL project's apt repository

inputs:
  majors:
    description: Major versions of PostgreSQL, with spaces between
    required: true

runs:
  using: composite
  steps:
    - shell: bash
      env:
        MAJORS: ${{ inputs.majors }}
      run: |
        rust=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' Cargo.toml)
        rustup toolchain install "$rust" --profile minimal --component clippy,rustfmt
        rustup default "$rust"
        sudo apt-get update -qq
        sudo apt-get install -y -qq postgresql-common
        # The packages for a release of Ubuntu move to the archive when its support ends.
        add_repository=/usr/share/postgresql-common/pgdg/apt.postgresql.org.sh
        sudo "$add_repository" -y || sudo "$add_repository" -y -h apt-archive.postgresql.org
        for major in $MAJORS; do
          sudo apt-get install -y -qq "postgresql-$major" "postgresql-server-dev-$major"
        done
