"""Runs every SQL example of the manual, a page a session, and compares the output that follows it."""

import re
import subprocess
from collections import Counter
from concurrent.futures import ThreadPoolExecutor

import pytest
from installations import TOP

PAGES = [TOP / "README.md", *sorted((TOP / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"^```sql\n(.*?)^```\n(?:\n```text\n(.*?)^```\n)?", re.DOTALL | re.MULTILINE)
SEPARATOR = "-- end of example --"


def outputs(database, examples):
    script = "\\pset footer off\n" + "".join(f"{sql}\\echo {SEPARATOR}\n" for sql in examples)
    command = ["psql", "-qX", "-v", "SHOW_CONTEXT=never", "-d", database]
    result = subprocess.run(command, input=script, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return result.stdout.split(f"{SEPARATOR}\n")[:-1]


def tidy(text):
    return "\n".join(line.rstrip() for line in text.splitlines()).strip("\n")


@pytest.mark.parametrize("page", [page for page in PAGES if "```sql" in page.read_text()], ids=lambda page: page.name)
def test_the_examples_give_the_output_that_is_shown(db, page):
    examples = EXAMPLE.findall(page.read_text())
    assert len(examples) == page.read_text().count("```sql\n")
    for (sql, shown), output in zip(examples, outputs(db.name, [sql for sql, _ in examples]), strict=True):
        if shown:
            assert tidy(output) == tidy(shown), sql
        else:
            assert "ERROR" not in output, sql


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", [*PAGES, TOP / "CONTRIBUTING.md"], ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), anchor


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(TOP)})" not in PAGES[0].read_text()] == []


def test_the_demo_shows_a_booking_refused_years_ahead(empty):
    files = ["-f", TOP / "demo/calendar.sql", "-f", TOP / "demo/queries.sql"]
    command = ["psql", "-qX", "-v", "ON_ERROR_STOP=1", "-d", empty.name, *files]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    assert "violates exclusion constraint" in result.stderr and '["2031-01-06 14:15:00+00"' in result.stdout


def test_the_recipe_for_jobs_gives_each_run_to_one_of_several_workers(db):
    examples = [sql for sql, _ in EXAMPLE.findall((TOP / "docs/booking.md").read_text())]
    db.run(next(sql for sql in examples if "CREATE TABLE jobs" in sql))
    claim = (
        next(sql for sql in examples if "SKIP LOCKED" in sql).split("\n", 1)[1].replace(":'now'", "'2026-06-10 00:00Z'")
    )

    def work(worker):
        runs = []
        while worker.value("SELECT min(due_at) < '2026-06-10 00:00Z' FROM jobs"):
            runs += [(name, run_for) for name, run_for, _ in worker.rows(claim)]
        return runs

    with ThreadPoolExecutor(4) as pool:
        runs = [run for runs in pool.map(work, [db.connect() for _ in range(4)]) for run in runs]
    assert len(set(runs)) == len(runs) and Counter(name for name, _ in runs) == {"invoices": 100, "backup": 1}
