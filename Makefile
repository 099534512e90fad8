# Every target installs what it lacks (see scripts/deps.sh), and works on the PostgreSQL that PG_CONFIG names.
PG_CONFIG ?= pg_config
$(if $(PG_CONFIG),,$(error PG_CONFIG is empty))
export PG_CONFIG
PYTHON = $(or $(CARGO_TARGET_DIR),target)/venv/bin/python
# pytest ends with 5 when ONLY picks no test. That is no failure where the test may be in another suite.
PYTEST = scripts/with-server.sh $(PYTHON) -m pytest -q $(if $(ONLY),-k '$(ONLY)') -m '$(1)' \
	$(if $(and $(ONLY),$(filter test test-all,$(MAKECMDGOALS))),|| [ $$? = 5 ])
PROFILE = release
TEST_PROFILE = quick
MARKERS = not slow

.PHONY: all build test-build install package demo psql sandbox example screenshot
.PHONY: test test-all test-engine test-pg test-server test-slow lint bench fuzz clean
.NOTPARALLEL:

all: build

build:
	@scripts/deps.sh build server
	@PROFILE=$(PROFILE) scripts/build.sh

# `pgxn install` runs `make all`, and then `make install` under sudo, where cargo is seldom on the path.
install:
	@PROFILE=$(PROFILE) scripts/is-built.sh || $(MAKE) --no-print-directory build
	@scripts/install.sh

package: build
	@scripts/package.sh dist

demo: build
	@scripts/with-server.sh psql -X -q -v ON_ERROR_STOP=1 -f demo/calendar.sql -f demo/queries.sql

psql: build
	@scripts/with-server.sh sh -c 'psql -X -q -v ON_ERROR_STOP=1 -f demo/calendar.sql && exec psql'

sandbox: build
	@scripts/with-server.sh sh -c 'psql -X -q -c "CREATE EXTENSION recurring_events" && exec psql'

example: build
	@scripts/deps.sh example
	@scripts/with-server.sh scripts/example.sh

screenshot: test-build
	@scripts/deps.sh python example browser font
	SCREENSHOT=docs/calendar.png scripts/with-server.sh $(PYTHON) -m pytest -q \
		tests/clients/test_django_example.py -k years_ahead

test: test-engine test-pg test-server

test-all: test test-slow

test-engine:
	@scripts/deps.sh rust
	cargo test --locked --quiet -p recurring_events_engine $(ONLY)

test-pg:
	@scripts/deps.sh build server pg_test
	scripts/pg-test.sh $(ONLY)

test-build:
	@scripts/deps.sh build server
	@PROFILE=$(TEST_PROFILE) scripts/build.sh

test-server: test-build
	@scripts/deps.sh python node
	$(call PYTEST,$(MARKERS))

test-slow: test-build
	@scripts/deps.sh python node example browser
	@scripts/clients.sh
	$(call PYTEST,slow)

lint:
	@scripts/deps.sh build server python lint
	scripts/lint.sh

bench: build
	@scripts/deps.sh bench
	scripts/with-server.sh $(PYTHON) bench/run.py $(if $(ORIGINAL),--original '$(ORIGINAL)') $(if $(ONLY),--only '$(ONLY)')

fuzz:
	fuzz/run.sh

clean:
	cargo clean
