"""Runs the benchmarks against the throwaway server that `make bench` starts, and prints each figure by its baseline."""

import argparse
import os
import subprocess
from collections.abc import Callable
from functools import cache
from pathlib import Path

import chart
import ical
import rules
import tables
from measure import HERE, Report, Session, new_database


@cache
def reference() -> str:
    return tables.load(new_database("reference"), 100_000)


def engine(report: Report) -> None:
    report.heading("The engine alone, beside the rrule crate")
    command = ["cargo", "bench", "--quiet", "--locked", "--manifest-path", str(HERE / "engine" / "Cargo.toml")]
    subprocess.run(command, check=True)


def main() -> None:
    report = Report()
    parts: dict[str, Callable[[], None]] = {
        "queries": lambda: tables.queries(report, reference(), options.original),
        "settings": lambda: tables.settings(report, reference(), "100,000"),
        "throughput": lambda: tables.throughput(report, reference()),
        "writes": lambda: tables.writes(report, reference()),
        "rules": lambda: rules.rules(report),
        "patterns": lambda: rules.patterns(report),
        "ical": lambda: ical.files(report),
        "scale": lambda: tables.scale(report, reference()),
        "engine": lambda: engine(report),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--original", help="a database that has the PL/pgSQL original's tables and functions")
    parser.add_argument("--only", nargs="?", default=" ".join(parts), help=f"some of: {' '.join(parts)}")
    options = parser.parse_args()
    if unknown := set(options.only.split()) - set(parts):
        parser.error(f"unknown parts: {' '.join(unknown)}")

    print(f"PostgreSQL {Session('postgres').value('SHOW server_version')}, {os.cpu_count()} cores; medians, warm")
    for name in options.only.split():
        parts[name]()
    if report.bars:
        path = Path(os.environ.get("CARGO_TARGET_DIR", HERE.parent / "target")) / "bench" / "performance.png"
        chart.draw(report.bars, path)
        print(f"\nThe chart is in {path}")
    print(f"Targets missed: {'; '.join(name.strip() for name in report.missed) or 'none'}")


if __name__ == "__main__":
    main()
