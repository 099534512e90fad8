name: Release

on:
  push:
    tags: ["v*"]

permissions:
  contents: read

jobs:
  test:
    uses: ./.github/workflows/test.yml

  package:
    name: PostgreSQL ${{ matrix.major }} on ${{ matrix.runner }}
    runs-on: ${{ matrix.runner }}
    # A library needs a C library at least as new as the one that it was built with. This image has glibc 2.35.
    container: ubuntu:22.04
    env:
      LANG: C.UTF-8
    defaults:
      run:
        shell: bash
    strategy:
      matrix:
        major: [15, 16, 17, 18]
        runner: [ubuntu-24.04, ubuntu-24.04-arm]
    steps:
      - name: Install what a runner has and the image lacks
        run: |
          apt-get update -qq
          DEBIAN_FRONTEND=noninteractive apt-get install -y -qq build-essential ca-certificates curl git gnupg sudo tzdata
          curl --fail --silent --show-error https://sh.rustup.rs | sh -s -- -y --default-toolchain none
          echo "$HOME/.cargo/bin" >>"$GITHUB_PATH"
      - uses: actions/checkout@v4
      - name: Check that the tag is the newest version in CHANGELOG.md, and that it has a date
        run: grep -m 1 '^## ' CHANGELOG.md | grep -F "## ${GITHUB_REF_NAME#v} (2"
      - uses: ./.github/actions/toolchain
        with:
          majors: ${{ matrix.major }}
      - name: Build the packages, install the .deb, and run the demo's queries on it
        env:
          PG_CONFIG: /usr/lib/postgresql/${{ matrix.major }}/bin/pg_config
        run: |
          make package
          sudo apt-get install -y ./dist/*.deb
          cat demo/calendar.sql demo/queries.sql | pg_virtualenv -t -v ${{ matrix.major }} psql -X -v ON_ERROR_STOP=1
      - uses: actions/upload-artifact@v4
        with:
          name: packages-${{ matrix.major }}-${{ matrix.runner }}
          path: dist/*

  release:
    needs: [test, package]
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          path: dist
          merge-multiple: true
      - env:
          GH_TOKEN: ${{ github.token }}
        run: |
          version=${GITHUB_REF_NAME#v}
          git archive --prefix "recurring_events-$version/" --output "dist/recurring_events-$version.zip" HEAD
          (cd dist && sha256sum -- * >SHA256SUMS)
          awk '/^## / { section++; next } section == 1' CHANGELOG.md >notes.md
          gh release create "$GITHUB_REF_NAME" dist/* --verify-tag --title "$version" --notes-file notes.md
