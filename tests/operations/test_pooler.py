"""PgBouncer in transaction mode, where clients take turns on one backend."""

import os
import shutil
import subprocess

import pytest
from cluster import Cluster, server_user
from schemas import IN_MARCH, INSTALL, MARCH, march
from workload import AFTER_WRITES, FILL, READS, WRITES, answers

pytestmark = [pytest.mark.slow, pytest.mark.clients]

SETTINGS = """
[databases]
postgres = {cluster.address}
[pgbouncer]
listen_addr =
listen_port = 6432
unix_socket_dir = {cluster.folder}
auth_type = any
pool_mode = transaction
default_pool_size = 1
"""


@pytest.fixture
def clients():
    program = shutil.which("pgbouncer", path=f"{os.environ['PATH']}:/usr/sbin")
    assert program, "pgbouncer is missing: run scripts/clients.sh"
    with Cluster() as cluster:
        settings = cluster.folder / "pgbouncer.ini"
        settings.write_text(SETTINGS.format(cluster=cluster))
        settings.chmod(0o644)
        with subprocess.Popen([program, "-q", settings], cwd=cluster.folder, **server_user()) as pooler:
            try:
                yield [cluster.connect(port=6432) for _ in range(2)]
            finally:
                pooler.kill()


def test_clients_share_a_backend_and_nothing_else(clients):
    first, second = clients
    assert first.value("SELECT pg_backend_pid()") == second.value("SELECT pg_backend_pid()")
    first.run(f"{INSTALL}; {FILL} CREATE SCHEMA tenant; SELECT recurring.setup('tenant')")
    first.run(f"BEGIN; SET LOCAL search_path = tenant; {FILL} ALTER TABLE events ADD title text; COMMIT")
    # PgBouncer sets each client's own again when the backend comes back to it.
    first.run("SET TimeZone = 'Asia/Tokyo'")

    for statement in WRITES:
        first.run(f"BEGIN; SET LOCAL search_path = tenant; {statement}; COMMIT")
        assert answers(second) == READS
    assert (march(first, "tenant"), march(second)) == (AFTER_WRITES, IN_MARCH)

    with first.connection.transaction(force_rollback=True):
        first.run("SET LOCAL recurring.max_occurrences = 1")
        assert first.error(f"SELECT * FROM {MARCH}").sqlstate == "54000"
    assert march(second) == IN_MARCH
    assert second.value("SELECT count(*) FROM pg_locks WHERE locktype = 'advisory'") == 0
