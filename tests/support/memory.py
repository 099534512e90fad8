"""What a backend takes of the system's memory, and a cap on it. Both need Linux."""

import re
import subprocess
from pathlib import Path

import pytest
from cluster import server_user

KB, MB = 1 << 10, 1 << 20

needs_proc = pytest.mark.skipif(not Path("/proc/self/status").exists(), reason="needs Linux's /proc")


def memory(db, field):
    """The bytes that a field of the backend's /proc status gives."""
    status = Path(f"/proc/{db.connection.info.backend_pid}/status").read_text()
    return int(re.search(rf"{field}:\s+(\d+) kB", status)[1]) * KB


def value_and_peak(db, warm_up, query):
    """The value of a query in a new backend that has run `warm_up`, and the most memory that it took."""
    fresh = db.connect()
    fresh.run(warm_up)
    before, shared_before = memory(fresh, "VmRSS"), memory(fresh, "RssShmem")
    value = fresh.value(query)
    # The peak includes the shared buffers that the backend has touched, which are not its own.
    return value, memory(fresh, "VmHWM") - before - (memory(fresh, "RssShmem") - shared_before)


def limit_memory(db, size):
    """Caps the backend's address space, as ulimit -v does."""
    backend = db.connection.info.backend_pid
    subprocess.run(["prlimit", f"--pid={backend}", f"--as={size}:"], check=True, **server_user())
