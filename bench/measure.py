"""Sessions on the throwaway server, timing, and the table of results."""

import itertools
import re
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import psycopg

HERE = Path(__file__).parent
SERIAL = "SET max_parallel_workers_per_gather = 0"


class Session:
    def __init__(self, database: str, *settings: str) -> None:
        self.database = database
        self.connection = psycopg.connect(dbname=database, autocommit=True, prepare_threshold=None)
        for setting in settings:
            self.run(setting)

    def run(self, sql: str, *parameters: object) -> psycopg.Cursor[Any]:
        return self.connection.execute(sql.encode(), parameters or None)

    def value(self, sql: str, *parameters: object) -> Any:
        return self.run(sql, *parameters).fetchall()[0][0]

    def job(self, sql: str, *parameters: object) -> Callable[[], Any]:
        return lambda: self.value(sql, *parameters)

    def counting_job(self, sql: str) -> Callable[[], Any]:
        """Returns a job that runs `sql` with the parameter 1, then with 2, and so on."""
        numbers = itertools.count(1)
        return lambda: self.run(sql, next(numbers))

    def floor(self, rows: int) -> Callable[[], Any]:
        """What PostgreSQL needs to emit that many rows at all."""
        last = f"timestamp '2000-01-01' + interval '{rows - 1} seconds'"
        return self.job(f"SELECT count(*) FROM generate_series(timestamp '2000-01-01', {last}, interval '1 second')")

    def peak_memory(self, job: Callable[[], Any]) -> float:
        """The most memory of its own, in MB, that the backend has while `job` runs. Linux only."""
        status = Path(f"/proc/{self.connection.info.backend_pid}/status")
        watch = f"while grep RssAnon {status}; do sleep 0.01; done"
        with subprocess.Popen(["sh", "-c", watch], stdout=subprocess.PIPE, text=True) as watcher:
            job()
            time.sleep(0.05)
            watcher.terminate()
            return max(map(int, re.findall(r"\d+", watcher.communicate()[0]))) / 1024


def psql(database: str, *arguments: str, script: str | None = None) -> None:
    command = ["psql", "-qX", "-v", "ON_ERROR_STOP=1", "-d", database, *arguments]
    subprocess.run(command, input=script, text=True, check=True, stdout=subprocess.DEVNULL)


def pgbench(database: str, script: str, *variables: str, seconds: int = 10) -> str:
    """Runs bench/<script>.pgbench from two clients at once, as prepared statements, and says how that went."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["--no-vacuum", "--protocol=prepared", "--client=2", "--jobs=2", f"--time={seconds}"]
        options += ["--log", f"--log-prefix={folder}/log", *(f"--define={variable}" for variable in variables)]
        command = ["pgbench", *options, f"--file={HERE / script}.pgbench", database]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        lines = [line for log in Path(folder).iterdir() for line in log.read_text().splitlines()]
    micros = sorted(int(line.split()[2]) for line in lines)
    percentile = micros[len(micros) * 99 // 100] / 1000
    return f"{len(micros) / seconds:,.0f} a second from two clients, 99% within {percentile:.2f} ms"


def new_database(name: str, extension: bool = True) -> str:
    psql("postgres", "-c", f"CREATE DATABASE {name}", "-c", f"ALTER DATABASE {name} SET client_min_messages = warning")
    if extension:
        psql(name, "-c", "CREATE EXTENSION recurring_events")
    return name


@dataclass
class Timing:
    seconds: float
    result: Any


def race(*jobs: Callable[[], Any], runs: int = 15, warm: bool = True) -> list[Timing]:
    """The median time of each job. They take turns, so that a slow moment of the machine falls on all alike."""
    results = [job() if warm else None for job in jobs]
    times: list[list[float]] = [[] for _ in jobs]
    for _ in range(runs):
        for index, job in enumerate(jobs):
            start = time.perf_counter()
            results[index] = job()
            times[index].append(time.perf_counter() - start)
    return [Timing(statistics.median(seconds), result) for seconds, result in zip(times, results, strict=True)]


def agree(what: str, *counts: int) -> None:
    if len(set(counts)) != 1:
        raise SystemExit(f"the row counts of {what} disagree: {counts}")


def shown(seconds: float) -> str:
    return f"{seconds:.2f} s" if seconds >= 1 else f"{seconds * 1000:.3g} ms"


@dataclass
class Comparison:
    """One pair of bars in the chart. `show` writes a value with its unit."""

    name: str
    ours: float
    stored: float
    show: Callable[[float], str] = shown


@dataclass
class Report:
    """Prints each figure as it comes, and keeps those for the chart."""

    bars: list[Comparison] = field(default_factory=list)
    missed: list[str] = field(default_factory=list)

    def heading(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def note(self, name: str, text: str) -> None:
        print(f"  {name:<50} {text}", flush=True)

    def figure(self, name: str, text: str, value: float, most: float | None = None, least: float | None = None) -> None:
        holds = (most is None or value <= most) and (least is None or value >= least)
        target = f"at most {most:g}" if most is not None else f"at least {least:g}" if least is not None else ""
        self.note(name, f"{text:<58} {target}{'' if holds else '  MISSED'}".rstrip())
        self.missed += [] if holds else [name]

    def expect(self, name: str, text: str, holds: bool) -> None:
        self.note(name, text if holds else f"{text}  MISSED")
        self.missed += [] if holds else [f"{name.strip()}: {text}"]

    def ratio(self, name: str, ours: Timing, other: Timing, against: str, most: float | None = None) -> None:
        ratio = ours.seconds / other.seconds
        self.figure(name, f"{shown(ours.seconds):>9} = {ratio:.2f} x {against} ({shown(other.seconds)})", ratio, most)

    def peer(self, name: str, ours: Timing, peer: Timing, least: float | None = None) -> None:
        ratio = peer.seconds / ours.seconds
        text = f"{shown(peer.seconds):>9} = {ratio:,.0f} x ours, for {peer.result:,} rows"
        self.figure(f"  {name}", text, ratio, least=least)
