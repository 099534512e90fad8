"""The ways to install: the .deb, the tarball, `make install`, and a folder outside the installation."""

import json
import re
import shutil
import tomllib

import pytest
from cluster import wait_until
from database import program
from installations import TOP, built_for_newest, installation, shell
from schemas import CALENDAR, IN_MARCH, INSTALL, march

needs_dpkg = pytest.mark.skipif(not shutil.which("dpkg-deb"), reason="only systems with dpkg make a .deb")


@pytest.fixture(scope="module")
def dist(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    program(TOP / "scripts/package.sh", folder)
    return folder


def from_deb(server, dist):
    major = shell("pg_major")
    [package] = dist.glob(f"postgresql-{major}-recurring-events_*.deb")
    program("dpkg-deb", "--extract", package, server.root)
    lib = server.root / f"usr/lib/postgresql/{major}/lib"
    # An installation that is not Debian's has its folders elsewhere.
    if lib != server.lib:
        server.install(lib, server.root / f"usr/share/postgresql/{major}/extension")


def from_tarball(server, dist):
    [package] = dist.glob(f"recurring_events-*-pg{shell('pg_major')}-*.tar.gz")
    program("tar", "-xzf", package, "-C", server.root)
    folder = server.root / package.name.removesuffix(".tar.gz")
    server.install(folder / "lib", folder / "extension")


def from_source(server, _dist):
    program("env", f"PG_CONFIG={server.pg_config}", TOP / "scripts/install.sh")


@pytest.mark.parametrize("install", [pytest.param(from_deb, marks=needs_dpkg), from_tarball, from_source])
def test_the_main_query_runs(dist, install):
    with installation() as server:
        server.start()
        db = server.connect()
        assert "is not available" in db.error(INSTALL).message_primary
        install(server, dist)
        db.run(f"{INSTALL}; {CALENDAR}")
        assert march(db) == IN_MARCH


@pytest.mark.slow
def test_postgresql_18_loads_the_tarball_from_a_folder_of_its_own(tmp_path):
    newest = built_for_newest()
    program("env", f"PG_CONFIG={newest}", TOP / "scripts/package.sh", tmp_path)
    [settings] = re.findall(r"```ini\n(.*?)```", (TOP / "docs/operations/containers.md").read_text(), re.DOTALL)
    with installation(newest) as server:
        folder = server.root / "mounted"
        folder.mkdir()
        program("tar", "-xzf", *tmp_path.glob("*.tar.gz"), "-C", folder, "--strip-components=1")
        server.start()
        db = server.connect()
        assert "is not available" in db.error(INSTALL).message_primary

        with (server.data / "postgresql.conf").open("a") as file:
            file.write(settings.replace("/opt/recurring_events", str(folder)))
        server.run("pg_ctl", "reload", "-D", server.data)
        wait_until(lambda: str(folder) in db.value("SHOW dynamic_library_path"), "the reload")
        db.run(f"{INSTALL}; {CALENDAR}")
        # A new session and a parallel worker each have to find the library by themselves.
        db = server.connect()
        db.run("SET debug_parallel_query = on")
        assert march(db) == IN_MARCH

        server.new_database("copy")
        dump = server.run("pg_dump", "-h", server.home, "postgres")
        program("psql", "-Xq", "-v", "ON_ERROR_STOP=1", "-h", server.home, "copy", stdin=dump)
        assert march(server.connect("copy")) == IN_MARCH


@needs_dpkg
def test_the_deb_asks_for_its_server_and_belongs_to_root(dist):
    [package] = dist.glob("*.deb")
    depends = program("dpkg-deb", "--field", package, "Depends")
    assert depends.startswith(f"postgresql-{shell('pg_major')}, libc6 (>= 2.")
    entries = {tuple(line.split()[:2]) for line in program("dpkg-deb", "--contents", package).splitlines()}
    assert entries == {(mode, "root/root") for mode in ("drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--")}


def test_every_file_names_one_version(db, dist):
    version = db.value("SELECT extversion FROM pg_extension WHERE extname = 'recurring_events'")
    meta = json.loads((TOP / "META.json").read_text())
    assert meta["version"] == meta["provides"]["recurring_events"]["version"] == version
    assert tomllib.loads((TOP / "Cargo.toml").read_text())["workspace"]["package"]["version"] == version
    assert (TOP / "CHANGELOG.md").read_text().split("\n## ")[1].startswith(f"{version} (")
    assert {version in package.name for package in dist.iterdir()} == {True}
