"""Imports run one way: no two Rust files import each other, directly or through others, and no two folders do."""

import graphlib
import re

import pytest
from installations import TOP

USE = re.compile(r"^\s*(pub(?:\([^)]*\))? )?use ([^;]+);", re.MULTILINE)


def paths_of(tree):
    """The paths of a `use` tree: a::{b, c::d} has a::b and a::c::d."""
    if not (match := re.search(r"((?:\w+::)*)\{([^{}]*)\}", tree)):
        return [tuple(path.split(" as ")[0].strip().split("::")) for path in tree.split(",") if path.strip()]
    items = ", ".join(match[1] + item.strip() for item in match[2].split(",") if item.strip())
    return paths_of(tree[: match.start()] + items + tree[match.end() :])


class Crate:
    """Each module is the tuple of its path's names."""

    def __init__(self, folder):
        self.code = {}
        for file in folder.rglob("*.rs"):
            names = file.relative_to(folder).with_suffix("").parts
            code = re.sub(r"//.*", "", file.read_text()).split("#[cfg(test)]\nmod tests {")[0]
            if "cases" not in names and names[-1] != "tests":
                self.code[names[:-1] if names[-1] in ("mod", "lib") else names] = code

    def definer(self, module, path):
        """The module that defines what `path` names in `module`, after any `pub use`. None for another crate."""
        name, rest = path[0], path[1:]
        if name in ("crate", "super", "self") or (*module, name) in self.code:
            inner = {"crate": (), "super": module[:-1], "self": module}.get(name, (*module, name))
            return (rest and self.definer(inner, rest)) or inner
        offered = [path for is_public, tree in USE.findall(self.code[module]) if is_public for path in paths_of(tree)]
        return next((self.definer(module, path) for path in offered if path[-1] == name), None)

    def imports(self, module):
        code = self.code[module]
        paths = [path for is_public, tree in USE.findall(code) if not is_public for path in paths_of(tree)]
        paths += [tuple(path.split("::")) for path in re.findall(r"(?<![\w:])(\w+(?:::\w+)+)", USE.sub("", code))]
        return {self.definer(module, path) for path in paths} - {None, module}


def circle_in(folder):
    """Modules that import each other in a circle, among the files or among the folders of any depth."""
    crate = Crate(folder)
    for depth in range(max(map(len, crate.code)), 0, -1):
        graph = {}
        for module in crate.code:
            graph.setdefault(module[:depth], set()).update({used[:depth] for used in crate.imports(module)})
        try:
            graphlib.TopologicalSorter({module: used - {module} for module, used in graph.items()}).prepare()
        except graphlib.CycleError as error:
            return ["::".join(module) for module in reversed(error.args[1])]
    return None


@pytest.mark.parametrize("folder", ["engine/src", "src"])
def test_no_modules_import_each_other(folder):
    assert circle_in(TOP / folder) is None


def test_the_subjects_of_the_api_do_not_import_each_other():
    crate = Crate(TOP / "src")
    subjects = [module for module in crate.code if len(module) > 1 and module[0] == "api"]
    assert len(subjects) > 5
    assert [(one, other) for one in subjects for other in crate.imports(one) if other in subjects] == []


@pytest.mark.parametrize(
    "part, others",
    [
        ("schedule", {"event", "edit"}),
        ("event", {"schedule"}),
        ("edit", {"schedule"}),
        ("recurrence", {"schedule", "event", "edit"}),
    ],
)
def test_schedules_and_rows_share_only_the_model(part, others):
    crate = Crate(TOP / "engine/src")
    used = {used[0] for module in crate.code if module[:1] == (part,) for used in crate.imports(module) if used}
    assert "time" in used and used & others == set()


def test_a_circle_through_a_re_export_is_found(tmp_path):
    files = {"lib": "pub use a::A;", "a": "use crate::{b::{B}};", "b": "fn f() -> crate::A {}"}
    for name, code in files.items():
        (tmp_path / f"{name}.rs").write_text(code)
    assert set(circle_in(tmp_path)) == {"a", "b"}
