"""Runs every SQL example of the manual, a page a session, and compares the output that follows it."""

import re
import subprocess

import pytest
from installations import TOP

PAGES = [TOP / "README.md", *sorted((TOP / "docs").glob("*.md"))]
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
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in PAGES[0].read_text()] == []
