PYTHON ?= python3
NEWEST_PYTHON ?= python3.14
BIN := .venv/bin
UV := $(BIN)/uv --quiet
PYTEST := pytest -n 2 --dist loadfile --no-loadscope-reorder $(ARGS)
# The slow tests that lean most on a library's version: our own Prefect server, and Dask.
FRAGILE := -k "commands_at_once or dask_gives" tests/operations
# Without bytecode, each command that a test starts would compile the whole package again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo desk test test-long quick quick-lowest quick-newest lint types wheel-check pins tryton

demo: .venv/ready
	$(BIN)/stockwright demo --out out/demo

desk: .venv/ready
	$(BIN)/stockwright desk out/desk --demo

test: .venv/ready
	$(BIN)/$(PYTEST) -m "not long"

test-long: .venv/ready
	$(BIN)/$(PYTEST) -m long

quick: .venv/ready
	$(BIN)/$(PYTEST) -m "not slow"

quick-lowest: .venv/ready
	$(UV) venv --clear --python $(BIN)/python build/lowest
	$(UV) pip compile --python build/lowest --resolution lowest-direct --only-binary :all: \
		--extra dask --extra mysql --extra postgres pyproject.toml -o build/lowest/pins.txt
	$(UV) pip install --python build/lowest --compile-bytecode -r build/lowest/pins.txt -e ".[dev]"
	build/lowest/bin/$(PYTEST) -m "not slow"
	build/lowest/bin/$(PYTEST) $(FRAGILE)

quick-newest: .venv/ready
	$(UV) venv --clear --no-python-downloads --python $(NEWEST_PYTHON) build/newest
	$(UV) pip install --python build/newest --compile-bytecode -r requirements.txt -e .
	build/newest/bin/$(PYTEST) -m "not slow"
	build/newest/bin/$(PYTEST) $(FRAGILE)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

types: .venv/ready
	$(BIN)/mypy

wheel-check: .venv/ready
	$(BIN)/python .ci/check_wheel.py

tryton: build/tryton/ready

# Tryton is GPL, so it has an environment of its own, and the tests only talk to it.
build/tryton/ready: .ci/tryton/requirements.txt .ci/tryton/make_database.py | .venv/ready
	$(UV) venv --clear --python $(BIN)/python build/tryton/env
	$(UV) pip install --python build/tryton/env --compile-bytecode -r .ci/tryton/requirements.txt
	build/tryton/env/bin/python .ci/tryton/make_database.py build/tryton/shop.sqlite
	touch $@

pins: .venv/ready
	$(UV) pip compile --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras pyproject.toml -o requirements.txt

.venv/ready: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(UV) pip install --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@
