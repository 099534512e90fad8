#!/usr/bin/env bash
# Runs the formatter, the linters and the type checker on all code.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
cd "$top"

cargo fmt --all --check
cargo_for_pg clippy --quiet --workspace --all-targets -- --deny warnings
shellcheck -x scripts/*.sh .ci/run
"$target/venv/bin/ruff" check --quiet
"$target/venv/bin/ruff" format --quiet --check
