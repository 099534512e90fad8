#!/usr/bin/env bash
# Serves examples/django with sample data, on the loopback address. `make example` runs it beside a throwaway server.
# PORT is 8000 by default.
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"

python=$target/venv/bin/python
example=$top/examples/django

"$python" "$example/manage.py" migrate --verbosity 0
PGTZ=Europe/Berlin psql -X -q -v ON_ERROR_STOP=1 -v day=today -f "$example/sample.sql"
exec "$python" "$example/manage.py" runserver --noreload "127.0.0.1:${PORT:-8000}"
