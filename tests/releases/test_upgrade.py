"""ALTER EXTENSION ... UPDATE from each earlier release, and pg_upgrade."""

import hashlib
import re
import shutil
from contextlib import contextmanager, suppress

import psycopg
import pytest
from database import program
from installations import TARGET, TOP, built, built_for_newest, installation, make_build
from schemas import IN_MARCH, march
from stored import FILE, answers, differences, store_for

CONTROL = "recurring_events.control"


def version_in(control):
    return re.search(r"^default_version = '(.*)'", control, re.MULTILINE)[1]


VERSION = version_in((TOP / CONTROL).read_text())
RELEASED = re.findall(r"^## (\S+) \(\d{4}-\d\d-\d\d\)", (TOP / "CHANGELOG.md").read_text(), re.MULTILINE)


def git(repository, *arguments):
    return program("git", "-C", repository, *arguments).strip()


def releases(repository):
    """The last commit of each version before this one, by that version."""
    assert git(repository, "rev-parse", "--is-shallow-repository") == "false", "run git fetch --unshallow"
    found, last = {}, "HEAD"
    for commit in git(repository, "rev-list", "--first-parent", "HEAD", "--", CONTROL).split():
        found.setdefault(version_in(git(repository, "show", f"{commit}:{CONTROL}")), last)
        last = f"{commit}^"
    return {version: git(repository, "rev-parse", last) for version, last in found.items() if version != VERSION}


def build_release(repository, commit, folder):
    """Builds a commit with its own Makefile, and gives the folder of its files until the next one is built."""
    checkout = folder / commit
    if not checkout.exists():
        program("git", "clone", "--quiet", "--no-checkout", repository, checkout)
    git(checkout, "checkout", "--quiet", commit)
    # The releases share their dependencies, and need not be fast. Each writes the same library, so it is always linked.
    for source in checkout.glob("src/lib.rs"):
        source.touch()
    settings = [f"CARGO_PROFILE_RELEASE_{setting}" for setting in ("OPT_LEVEL=0", "LTO=off", "CODEGEN_UNITS=16")]
    make_build(checkout, f"CARGO_TARGET_DIR={folder / 'target'}", *settings)
    return built(folder / "target")


def install(server, files):
    server.install(files / "lib", files / "extension")


class Upgrade:
    """A server that stored data under an older release, and has the files of this one now."""

    def __init__(self, server, older, version):
        self.server, self.version, self.copies = server, version, 0
        install(server, older)
        server.start()
        stored = server.new_database("stored")
        stored.run(store_for(version))
        self.before = answers(stored)
        self.dump = server.run("pg_dump", "-h", server.home, "stored")
        server.stop()
        install(server, built())
        server.start()
        self.fresh = server.new_database("fresh")
        self.fresh.run(store_for(version))

    def check(self):
        """Updates a copy of the stored database, and gives its differences from a fresh one."""
        self.copies += 1
        db = self.server.new_database(f"copy_{self.copies}", "TEMPLATE stored")
        # Until the update, the new library serves the old catalog.
        db.run("SELECT fmgr_c_validator(oid) FROM pg_proc WHERE probin = '$libdir/recurring_events'")
        assert answers(db) == self.before
        db.run("ALTER EXTENSION recurring_events UPDATE")
        assert answers(db) == self.before
        return differences(db, self.fresh)

    def restore(self, name="restored"):
        """Restores the older release's dump under this one."""
        db = self.server.new_database(name)
        program("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", self.server.home, name, stdin=self.dump)
        return db


@contextmanager
def upgrade_from(repository, version, folder):
    older = build_release(repository, releases(repository)[version], folder)
    with installation() as server:
        yield Upgrade(server, older, version)


@pytest.fixture(scope="module", params=[version for version in RELEASED if version != VERSION])
def previous(request):
    with upgrade_from(TOP, request.param, TARGET / "previous") as upgrade:
        yield upgrade


@pytest.mark.slow
def test_an_update_from_the_previous_release_equals_a_fresh_install(previous):
    assert previous.check() == []


@pytest.mark.slow
def test_a_dump_of_the_previous_release_gives_the_same_answers(previous):
    db = previous.restore()
    assert answers(db) == previous.before
    db.run("ALTER TABLE events ADD later integer; SELECT recurring.setup(); ALTER TABLE events DROP later")
    assert answers(db) == previous.before and not db.said("WARNING")


@pytest.mark.slow
def test_an_update_from_the_previous_release_keeps_what_a_dba_has_set(previous):
    db = previous.server.new_database("changed", "TEMPLATE stored")
    db.run("""REVOKE ALL ON FUNCTION recurring.setup, recurring.export_ical() FROM PUBLIC;
        ALTER FUNCTION recurring_events_for PARALLEL UNSAFE ROWS 50; DROP TRIGGER recurring_check ON events;
        ALTER TABLE adopted.events ENABLE ROW LEVEL SECURITY;
        CREATE POLICY p ON adopted.events USING (txid_current() > 0);
        ALTER EXTENSION recurring_events UPDATE""")
    functions = """SELECT proparallel, prorows FROM pg_proc WHERE proname = 'recurring_events_for'
                   AND pronamespace IN ('public'::regnamespace, 'adopted'::regnamespace) ORDER BY 2"""
    assert db.rows(functions) == [("u", 50), ("u", 1000)]
    for function in ("recurring.setup(name)", "recurring.export_ical()"):
        assert not db.value("SELECT has_function_privilege('public', %s, 'EXECUTE')", function)
    assert db.rows("SELECT FROM pg_trigger WHERE tgname = 'recurring_check'") == []


@pytest.mark.slow
@pytest.mark.parametrize("is_restored", [False, True], ids=["updated", "restored"])
def test_an_event_that_the_previous_release_imported_gains_its_records_at_the_next_poll(previous, is_restored):
    db = previous.restore("polled_dump") if is_restored else previous.server.new_database("polled", "TEMPLATE stored")
    db.run("ALTER EXTENSION recurring_events UPDATE")
    poll = "SELECT concat(action, warning) FROM recurring.import_ical(%s)"
    assert set(db.column(poll, FILE)) <= {"unchanged", "updated"}
    db.run("UPDATE events SET title = 'Mine' WHERE ical_uid = 'choir'")
    assert db.column(poll, FILE) == ["unchanged"] * 2
    assert db.column("SELECT title FROM events WHERE ical_uid = 'choir'") == ["Mine"] * 2


def calls_with_literals(db):
    """What each call of a function with untyped literals alone means, for every number of arguments that resolves."""
    meanings = {}
    public = re.findall(r"^function recurring\.(\w+)", (TOP / "sql/surface.txt").read_text(), re.MULTILINE)
    counts = """SELECT DISTINCT 'recurring.' || proname, generate_series(pronargs::int - pronargdefaults, pronargs)
                FROM pg_proc WHERE pronamespace = 'recurring'::regnamespace AND proname = ANY (%s)"""
    for name, count in db.rows(counts, public):
        call = f"{name}({', '.join(['NULL'] * count)})"
        with suppress(psycopg.ProgrammingError), db.connection.transaction(force_rollback=True):
            db.run(f"CREATE TEMP VIEW meaning AS SELECT 1 AS one FROM {call}")
            meanings[call] = db.value("SELECT pg_get_viewdef('meaning')")
    return meanings


@pytest.mark.slow
def test_a_call_with_untyped_literals_means_what_it_did_in_the_previous_release(previous):
    db = previous.server.new_database("literals", "TEMPLATE stored")
    before = calls_with_literals(db)
    db.run("ALTER EXTENSION recurring_events UPDATE")
    assert len(before) > 60 and before.items() <= calls_with_literals(db).items()


# The throwaway release is this one with these changes, made before it sets up any schema.
OLDER = """
DROP FUNCTION recurring.occurs_at;
ALTER FUNCTION recurring.span PARALLEL UNSAFE;
COMMENT ON FUNCTION recurring.canonical IS 'older';
ALTER OPERATOR = (recurring.pattern, recurring.pattern) SET (RESTRICT = NONE);
CREATE FUNCTION recurring.retired() RETURNS integer RETURN 1;
ALTER FUNCTION recurring_internal.main_query RENAME TO newer_query;
CREATE FUNCTION recurring_internal.main_query(schema name, is_between boolean) RETURNS text
  RETURN recurring_internal.newer_query(schema, is_between) || CASE WHEN is_between THEN '' ELSE ' AND true' END;
"""


def steps(fresh):
    """The steps of the upgrade script from the throwaway release, each with the objects that it brings up to date."""

    def definition(name, schema="recurring"):
        return fresh.value("SELECT pg_get_functiondef(%s::regproc)", f"{schema}.{name}")

    def comment(name):
        text = fresh.value("SELECT quote_nullable(obj_description(%s::regproc, 'pg_proc'))", f"recurring.{name}")
        return f"COMMENT ON FUNCTION recurring.{name} IS {text}"

    [regenerate] = re.findall(r"```pgsql\n(.*?)```", (TOP / "sql/README.md").read_text(), re.DOTALL)
    operator = "ALTER OPERATOR = (recurring.pattern, recurring.pattern) SET (RESTRICT = eqsel)"
    return {
        "function": (f"{definition('occurs_at')}; {comment('occurs_at')}", ["recurring.occurs_at("]),
        "grant": ("GRANT EXECUTE ON ALL FUNCTIONS IN SCHEMA recurring TO PUBLIC", ["recurring.occurs_at("]),
        "label": ("ALTER FUNCTION recurring.span PARALLEL SAFE", ["recurring.span("]),
        "comment": (comment("canonical"), ["recurring.canonical("]),
        "operator": (operator, ["operator =("]),
        "drop": ("DROP FUNCTION recurring.retired", ["recurring.retired("]),
        "body": (
            f"{definition('main_query', 'recurring_internal')}; DROP FUNCTION recurring_internal.newer_query",
            None,
        ),
        "generated": (regenerate, ["function adopted.recurring_events_for(", "function recurring_events_for("]),
    }


@pytest.fixture(scope="module")
def throwaway(tmp_path_factory):
    """The upgrade from a release 0.0.1 in a repository of its own, whose Makefile borrows the built library."""
    repository = tmp_path_factory.mktemp("repository")
    for folder in ("scripts", "sql/install"):
        shutil.copytree(TOP / folder, repository / folder)
    [library] = (built() / "lib").iterdir()
    control = (TOP / CONTROL).read_text()
    older_control = control.replace(f"'{VERSION}'", "'0.0.1'")
    git(repository, "init", "--quiet")

    def commit(files):
        for name, text in files.items():
            (repository / name).write_text(text)
        git(repository, "add", ".")
        git(repository, "-c", "user.name=test", "-c", "user.email=", "-c", "commit.gpgsign=false", "commit", "-m", "-")
        return git(repository, "rev-parse", "HEAD")

    commit({CONTROL: older_control, "Makefile": f"build:\n\tscripts/lay-out.sh '{library}'\n"})
    release = commit({"sql/install/89_older.sql": OLDER})
    assert releases(repository) == {"0.0.1": release}
    commit({CONTROL: control, "sql/install/89_older.sql": ""})
    commit({CONTROL: f"{control}# A change that keeps the version.\n"})
    assert releases(repository) == {"0.0.1": release}
    with upgrade_from(repository, "0.0.1", tmp_path_factory.mktemp("previous")) as upgrade:
        yield upgrade


@pytest.mark.parametrize("forgotten", [None, "function", "grant", "label", "comment", "operator", "drop", "generated"])
def test_a_step_that_an_upgrade_script_forgets_is_noticed(throwaway, forgotten):
    script = steps(throwaway.fresh)
    _, stale = script.pop(forgotten, (None, []))
    file = throwaway.server.extension / f"recurring_events--0.0.1--{VERSION}.sql"
    file.write_text(";\n".join(sql for sql, _ in script.values()))
    file.chmod(0o644)
    found = throwaway.check()
    assert len(found) == len(stale) and all(part in name for part, name in zip(stale, found, strict=True)), found


def not_as_released(scripts, released, frozen):
    """The scripts that lead to a released version, and whose digest is not the one that is frozen for them."""
    return [
        name
        for name, digest in scripts.items()
        if name.removesuffix(".sql").split("--")[-1] in released
        and {item for item in frozen if item[0] == name} != {(name, digest)}
    ]


def test_released_scripts_are_frozen_and_lead_here(empty):
    sums = re.findall(r"^([0-9a-f]{64})  (\S+)$", (TOP / "sql/released.sha256").read_text(), re.MULTILINE)
    frozen = {(name, digest) for digest, name in sums}
    scripts = {
        file.name: hashlib.sha256(file.read_bytes()).hexdigest() for file in (built() / "extension").glob("*.sql")
    }
    assert f"recurring_events--{VERSION}.sql" in scripts and RELEASED
    assert not_as_released(scripts, RELEASED, frozen) == []
    # A build need not have any script of a release, so this shows that a changed one would be found.
    changed = dict.fromkeys([f"recurring_events--{RELEASED[0]}.sql", f"recurring_events--0--{RELEASED[0]}.sql"], "0")
    assert not_as_released(changed, RELEASED, frozen) == list(changed)
    paths = "SELECT source FROM pg_extension_update_paths('recurring_events') WHERE target = %s AND path IS NOT NULL"
    assert set(RELEASED) <= {VERSION, *empty.column(paths, VERSION)}


@pytest.mark.slow
def test_pg_upgrade_to_the_newest_server_keeps_the_answers():
    newest = built_for_newest()
    with installation() as old, installation(newest) as new:
        install(old, built())
        install(new, built(pg_config=newest))
        old.start()
        db = old.new_database("stored")
        db.run(store_for(VERSION))
        # The newer server may be built with zone data of its own, which has no `localtime`.
        db.run("DELETE FROM bookings WHERE schedule::text ~ 'localtime'")
        before = answers(db)
        # Debian's 15.20 gives every column of any table this option, and another build of 18 does not know it.
        db.run("UPDATE pg_attribute SET attoptions = NULL WHERE attoptions::text ~ '^{pg_attver=[0-9]+}$'")
        old.stop()
        new.run("pg_upgrade", "-b", old.bin, "-B", new.bin, "-d", old.data, "-D", new.data, "--no-sync")
        new.start()
        db, fresh = new.connect("stored"), new.new_database("fresh")
        fresh.run(store_for(VERSION))
        assert answers(db) == before
        # pg_upgrade leaves each extension at its version, and the newer server has a later btree_gist.
        db.run("ALTER EXTENSION btree_gist UPDATE")
        assert differences(db, fresh) == []
        db.run("ALTER TABLE adopted.events ADD later integer")
        assert march(db, "adopted") == IN_MARCH
