# Every target installs what it lacks (see scripts/deps.sh), and works on the PostgreSQL that PG_CONFIG names.
PG_CONFIG ?= pg_config
export PG_CONFIG
PYTHON = $(or $(CARGO_TARGET_DIR),target)/venv/bin/python

.PHONY: build install demo psql test test-engine test-pg test-server lint clean
.NOTPARALLEL:

build:
	@scripts/deps.sh build server
	@scripts/build.sh

install: build
	@scripts/install.sh

demo: build
	@scripts/with-server.sh psql -X -q -v ON_ERROR_STOP=1 -f demo/calendar.sql -f demo/queries.sql

psql: build
	@scripts/with-server.sh sh -c 'psql -X -q -v ON_ERROR_STOP=1 -f demo/calendar.sql && exec psql'

test: test-engine test-pg test-server

test-engine:
	@scripts/deps.sh build
	cargo test --locked --quiet -p recurring_events_engine

test-pg:
	@scripts/deps.sh build server pg_test
	scripts/pg-test.sh $(ONLY)

test-server: build
	@scripts/deps.sh python
	scripts/with-server.sh $(PYTHON) -m pytest -q $(if $(ONLY),-k '$(ONLY)')

lint:
	@scripts/deps.sh build lint python
	scripts/lint.sh

clean:
	cargo clean
