BIN := .venv/bin

.PHONY: demo check test test-qgis test-bounds lint env postgis lock

demo: postgis
	@$(BIN)/firedamp demo

check: lint
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 -m "not slow" $(ARGS)

# Where a program cannot be installed, its tests skip and say so.
# The tests start hundreds of commands, and without stored bytecode each would compile the package again.
test: postgis
	-@scripts/system-package.sh redis-server redis-server redis
	-@PATH="$$PATH:/usr/sbin" scripts/system-package.sh pgbouncer pgbouncer pgbouncer
	-@scripts/system-package.sh ogrinfo gdal-bin gdal
	-@scripts/system-package.sh chromium chromium chromium
	OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -n 2 --dist loadgroup $(ARGS)

# QGIS is a gigabyte, so `make test` uses it only where it is installed.
test-qgis: postgis
	@/usr/bin/python3 -c 'import qgis' 2>/dev/null || scripts/system-package.sh - python3-qgis qgis
	$(BIN)/pytest tests/output/test_qgis.py

lint: env
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

env: .venv/installed

.venv/installed: requirements.lock pyproject.toml
	@scripts/environment.sh
	@touch $@

postgis: env
	@$(BIN)/firedamp db install

# Shows that the lower bounds in pyproject.toml are true.
test-bounds: postgis
	scripts/check-bounds.sh $(ARGS)

# Run after changing the dependencies in pyproject.toml. Versions already pinned are kept.
lock:
	$(BIN)/uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-annotate --no-header --quiet --output-file requirements.lock
