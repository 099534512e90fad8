"""The guides to clients and migration tools quote only code that the tests of examples/ run."""

import re
import textwrap

import pytest
from client_programs import EXAMPLES

GUIDES = EXAMPLES.parent / "docs/guides"
SOURCES = {
    "js": ["node-postgres/*.js"],
    "prisma": ["prisma/*.prisma"],
    "python": ["sqlalchemy/**/*.py"],
    "ruby": ["activerecord/*.rb"],
    "ts": ["prisma/*.ts", "drizzle/*.ts"],
}


def is_quoted_from(file, code):
    lines, length = file.read_text().splitlines(keepends=True), code.count("\n")
    return any(textwrap.dedent("".join(lines[first : first + length])) == code for first in range(len(lines)))


@pytest.mark.parametrize("page", ["clients.md", "migration-tools.md"])
def test_each_block_of_code_is_in_an_example(page):
    blocks = re.findall(r"^```(\w+)\n(.*?)^```$", (GUIDES / page).read_text(), re.DOTALL | re.MULTILINE)
    # tests/manual/test_manual.py runs the SQL, and compares its output.
    quotations = [(language, code) for language, code in blocks if language not in ("sql", "text")]
    assert quotations
    for language, code in quotations:
        files = [file for pattern in SOURCES[language] for file in EXAMPLES.glob(pattern)]
        assert any(is_quoted_from(file, code) for file in files), code
