"""The package of clients/node, packed and installed outside the checkout by the commands of its guide."""

import contextlib
import json
import re
import shutil
from pathlib import Path

import psycopg
import pytest
from client_programs import DRIZZLE_KIT, EXAMPLES, drizzle_generates, drizzle_pushes, replace, run
from database import program
from schemas import INSTALL

pytestmark = [pytest.mark.slow, pytest.mark.clients]

TOP = EXAMPLES.parent
PACKAGE = TOP / "clients/node"
TARBALL = "recurring-events-0.3.0.tgz"
BLOCKS = re.findall(r"^```(\w+)\n(.*?)^```$", (TOP / "docs/guides/typescript.md").read_text(), re.DOTALL | re.MULTILINE)
(_, PACK), (_, INSTALL_PACKAGE), *STEPS = BLOCKS
# The zones of the process and the session. Before standard time, both sessions have an offset with seconds.
ZONES = [("Asia/Kolkata", "America/Los_Angeles"), ("America/Sao_Paulo", "Pacific/Auckland")]
TSC = f'node "{PACKAGE}/node_modules/typescript/bin/tsc" --strict --skipLibCheck --module nodenext --lib es2022'

PUBLIC_FUNCTIONS = """
    SELECT oid, oid::regprocedure::text, proname, proargnames[pronargs - pronargdefaults + 1 : pronargs]
    FROM pg_proc WHERE pronamespace = 'recurring'::regnamespace
      AND coalesce(obj_description(oid, 'pg_proc'), '') NOT LIKE 'internal%'"""
# The operator `range && schedule` only mirrors `schedule && range`.
PUBLIC_OPERATORS = """
    SELECT oid, oid::regoperator::text FROM pg_operator
    WHERE oprnamespace = 'pg_catalog'::regnamespace
      AND oprleft IN (SELECT oid FROM pg_type WHERE typnamespace = 'recurring'::regnamespace)"""


def shell(script, folder):
    program("env", "npm_config_prefer_offline=true", "sh", "-ec", f'cd "$0"; {script}', folder)


@pytest.fixture(scope="module")
def tarball(tmp_path_factory):
    """The package, built from only those files that a fresh clone has."""
    clone = tmp_path_factory.mktemp("clone")
    shutil.copytree(PACKAGE, clone / "clients/node", ignore=shutil.ignore_patterns("node_modules", "dist", "*.tgz"))
    shell(PACK, clone)
    return clone / "clients/node" / TARBALL


def new_project(folder, tarball, commands):
    (folder / "package.json").write_text('{"private": true}')
    shutil.copy(tarball, folder)
    shell(commands, folder)
    return folder


@pytest.fixture(scope="module")
def installation(tarball, tmp_path_factory):
    return new_project(tmp_path_factory.mktemp("installation"), tarball, INSTALL_PACKAGE)


@pytest.fixture
def project(installation, tmp_path):
    """A folder of the test's own, with the packages of that installation."""
    (tmp_path / "node_modules").symlink_to(installation / "node_modules")
    shutil.copy(installation / "package.json", tmp_path)
    return tmp_path


def test_the_package_has_the_extensions_version_and_licence_and_only_built_files(tarball, db):
    files = {Path(name).relative_to("package") for name in program("tar", "-tf", tarball).split()}
    scripts = {file for file in files if file.suffix == ".js"}
    declarations = {file.with_suffix(".d.ts") for file in scripts}
    others = {"LICENSE", "README.md", "package.json", "dist/cjs/package.json"}
    assert Path("dist/esm/drizzle/index.js") in scripts and files == scripts | declarations | set(map(Path, others))
    assert (PACKAGE / "LICENSE").read_text() == (TOP / "LICENSE").read_text()
    version = db.value("SELECT extversion FROM pg_extension WHERE extname = 'recurring_events'")
    assert tarball.name == f"recurring-events-{version}.tgz"


@pytest.mark.parametrize("folder", ["clients/node", "examples/drizzle", "examples/node-postgres"])
def test_a_lock_file_names_no_registry(folder):
    packages = json.loads((TOP / folder / "package-lock.json").read_text())["packages"].values()
    assert {package.get("resolved") for package in packages} <= {None, "file:../../clients/node"}


def test_the_root_entry_point_needs_no_other_package(tarball, tmp_path):
    new_project(tmp_path, tarball, f"npm install ./{TARBALL}")
    assert [folder.name for folder in (tmp_path / "node_modules").glob("[!.]*")] == ["recurring-events"]
    source = 'import { parseRange, type Parts } from "recurring-events"; export const count: Parts["count"] = 1;'
    source += 'if (parseRange("[2027-01-04 18:00:00+01,)")?.start?.getUTCHours() !== 17) throw new Error("misread");'
    for suffix in ("mts", "cts"):
        (tmp_path / f"main.{suffix}").write_text(source)
    shell(
        f"{TSC} main.mts main.cts; node main.mjs; node main.cjs",
        tmp_path,
    )


@pytest.fixture(scope="module")
def compiled_tests(installation):
    """The tests of clients/node/test, checked against the installed declarations and compiled."""
    folder = shutil.copytree(PACKAGE / "test", installation / "test")
    shell(f"{TSC} --types node --noUncheckedIndexedAccess *.ts", folder)
    return sorted(folder.glob("*.test.js"))


def run_node_tests(db, files, log, process, session):
    """Returns the queries that the tests have sent through Drizzle."""
    db.run(f"ALTER DATABASE {db.name} SET TimeZone = '{session}'")
    run(db, f"QUERY_LOG={log}", "node", "--test", *files, zone=process)
    return {json.loads(line) for line in log.read_text().splitlines()}


def uncalled(db, queries):
    """Returns the public functions, optional arguments and operators that none of the queries has."""
    # PostgreSQL notes what the body of a procedure depends on, and so tells which overload each call has chosen.
    for number, query in enumerate(query for query in queries if query.lower().startswith("select")):
        body = re.sub(r"\$\d+", "NULL", query)
        # One of the queries is wrong on purpose: it passes hours for a schedule.
        with contextlib.suppress(psycopg.errors.CannotCoerce):
            db.run(f"CREATE PROCEDURE query_{number}() BEGIN ATOMIC {body}; END")
    used = set(db.column("SELECT refobjid FROM pg_depend JOIN pg_proc ON oid = objid WHERE proname LIKE 'query\\_%'"))
    missing = [name for oid, name in db.rows(PUBLIC_OPERATORS) if oid not in used]
    for oid, signature, name, optional in db.rows(PUBLIC_FUNCTIONS):
        calls = "".join(query for query in queries if f'recurring."{name}"(' in query)
        missing += [signature] * (oid not in used)
        missing += [f"{argument} of {name}" for argument in optional or [] if f'"{argument}" =>' not in calls]
    return sorted(missing)


@pytest.mark.parametrize(("process", "session"), ZONES)
def test_the_builders_give_the_same_results_in_any_zone_and_lack_no_function(
    db, compiled_tests, tmp_path, process, session
):
    queries = run_node_tests(db, compiled_tests, tmp_path / "queries", process, session)
    # A function that the extension might gain shows that the comparison can fail.
    db.run("CREATE FUNCTION recurring.gained(hours recurring.hours, short bool = false) RETURNS text RETURN ''")
    assert uncalled(db, queries) == ["recurring.gained(recurring.hours,boolean)", "short of gained"]


def follow_guide(db, folder, zone):
    """Writes each file of the guide, runs each command, and compares the output that it shows."""
    for language, code in STEPS:
        if language == "ts":
            # A block that does not begin with the name of a file continues the one before it.
            if named := re.match(r"// ([\w.]+\.ts)\n", code):
                file = folder / named[1]
            with file.open("a") as source:
                source.write(code)
        elif language == "sh":
            output = run(db, "sh", "-ec", code, zone=zone, folder=folder)
        elif language == "text":
            assert output == code
        else:
            assert language == "js" and code in (EXAMPLES / "node-postgres/meeting.js").read_text()


def test_the_guide_builds_a_class_after_which_drizzle_kit_proposes_nothing(empty, project):
    process, session = ZONES[0]
    empty.run(f"ALTER DATABASE {empty.name} SET TimeZone = '{session}'")
    follow_guide(empty, project, process)
    shell(f"{TSC} --types node --noEmit *.ts", project)
    types = "SELECT pg_typeof(open)::text, pg_typeof(sessions)::text, to_regclass('events') FROM classes"
    assert empty.rows(types) == [("recurring.hours", "recurring.schedule", None)]

    run(empty, "node", "--import", "tsx", "migrate.ts", folder=project)
    assert drizzle_generates(empty, project) is None
    assert drizzle_pushes(empty, project) == []


def test_push_makes_each_type_of_column_and_then_proposes_nothing(empty, project):
    shutil.copy(EXAMPLES / "drizzle/drizzle.config.ts", project)
    (project / "schema.ts").write_text("""
        import { check, pgTable } from "drizzle-orm/pg-core";
        import { hours, pattern, recurring, schedule } from "recurring-events/drizzle";
        export const plans = pgTable("plans", { a: schedule(), b: hours(), c: pattern("step") }, (table) => [
          check("by_day", recurring.fits(table.a, recurring.hours("06:00-23:00", "Europe/Berlin")).inlineParams()),
        ]);""")
    empty.run(f"SET recurring.create_tables = off; {INSTALL}")
    run(empty, DRIZZLE_KIT, "push", folder=project)
    columns = (
        "SELECT attname, atttypid::regtype::text FROM pg_attribute WHERE attrelid = 'plans'::regclass AND attnum > 0"
    )
    assert dict(empty.rows(columns)) == {"a": "recurring.schedule", "b": "recurring.hours", "step": "recurring.pattern"}
    assert drizzle_pushes(empty, project) == []


def test_create_extension_makes_the_three_tables_when_it_is_asked(empty, project):
    script = """
        import { drizzle } from "drizzle-orm/node-postgres";
        import { createExtension } from "recurring-events/drizzle";
        await drizzle({ connection: { allowExitOnIdle: true } }).execute(createExtension({ createTables: true }));"""
    run(empty, "node", "--input-type=module", "--eval", script, folder=project)
    assert empty.value("SELECT count(*) FROM recurring_events_for('2027-01-01', '2027-02-01')") == 0


def test_a_project_with_a_domain_for_the_type_needs_no_migration(empty, project):
    ignored = shutil.ignore_patterns("node_modules", "package*.json")
    shutil.copytree(EXAMPLES / "drizzle", project, ignore=ignored, dirs_exist_ok=True)
    # These changes give the migrations that Drizzle Kit writes for a `customType` that names the domain.
    migrations = project / "migrations"
    replace(migrations / "0000_extensions.sql", r"\Z", "CREATE DOMAIN schedule AS recurring.schedule;")
    replace(migrations / "0001_tables.sql", r'"recurring"\.')
    for snapshot in migrations.glob("meta/000[12]_snapshot.json"):
        replace(snapshot, '"typeSchema": "recurring",')
    run(empty, DRIZZLE_KIT, "migrate", folder=project)

    assert drizzle_generates(empty, project) is None
    assert drizzle_pushes(empty, project) == []
    assert run(empty, "node", "--import", "tsx", "booking.ts", folder=project).endswith(
        "refused 2031-01-06T14:15:00Z\n"
    )
    assert empty.value("SELECT pg_typeof(schedule)::text FROM bookings") == "schedule"
