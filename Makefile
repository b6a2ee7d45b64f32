PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-compile

# The tests start dozens of processes, and each would compile every module again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: run install test lint wheels bench accuracy lock

run: install
	@exec $(BIN)/jssl serve --demo $(ARGS)

install: .venv/runtime.installed

test: .venv/test.installed
	$(BIN)/pytest -n 3 --dist loadfile --no-loadscope-reorder $(ARGS)

lint: .venv/test.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

wheels: .venv/test.installed
	$(BIN)/python .ci/wheels

bench: .venv/bench.installed
	$(BIN)/python -m benchmarks.speed $(ARGS)

accuracy: .venv/bench.installed
	$(BIN)/python -m benchmarks.accuracy $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "jssl needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/runtime.installed: requirements/runtime.txt pyproject.toml | $(BIN)/python
	@echo "Installing pinned dependencies and compiling the kernels: about a minute, once."
	$(INSTALL) -r requirements/runtime.txt
	$(INSTALL) --editable .
	$(BIN)/python -m compileall -qq -x /tests/ .venv/lib app jssl >/dev/null 2>&1 & \
	$(BIN)/python -c 'import jssl; jssl.warm_up(training=True)' && wait
	@touch $@

.venv/%.installed: requirements/%.txt .venv/runtime.installed
	$(INSTALL) -r $<
	@touch $@

# One resolution of everything comes first, so that all four files agree. It keeps today's pins
# where it can; ARGS=--upgrade lifts them.
LOCK := $(BIN)/uv pip compile pyproject.toml --no-progress --universal --python-version 3.11 --no-header --no-annotate
lock:
	sort -u requirements/*.txt > .venv/all.txt
	$(LOCK) --all-extras -o .venv/all.txt $(ARGS)
	$(LOCK) -c .venv/all.txt > requirements/runtime.txt
	$(LOCK) -c .venv/all.txt --extra dask --extra s3 > requirements/extras.txt
	$(LOCK) -c .venv/all.txt --extra test > requirements/test.txt
	$(LOCK) -c .venv/all.txt --extra bench > requirements/bench.txt
