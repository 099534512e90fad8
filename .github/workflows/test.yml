name: Test

on:
  push:
    branches: [main]
  pull_request:
  workflow_call:

permissions:
  contents: read

jobs:
  test:
    name: PostgreSQL ${{ matrix.major }}
    runs-on: ubuntu-24.04
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        major: [15, 16, 17, 18]
    env:
      CARGO_INCREMENTAL: 0
      PG_CONFIG: /usr/lib/postgresql/${{ matrix.major }}/bin/pg_config
    steps:
      - uses: actions/checkout@v4
        with:
          # The upgrade test builds the previous release from the history.
          fetch-depth: 0
      - uses: ./.github/actions/toolchain
        with:
          # The pg_upgrade test moves to 18.
          majors: ${{ matrix.major }} 18
      - uses: actions/cache@v4
        with:
          path: target/tools
          key: tools-${{ hashFiles('Cargo.toml') }}
      - run: make lint
      - run: make test-all TEST_PROFILE=release
