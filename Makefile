PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint types wheel-check pins

demo: .venv/ready
	$(BIN)/stockwright demo --out out/demo

test: .venv/ready
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache

types: .venv/ready
	$(BIN)/mypy

# Installs the wheel away from the checkout, where a file left out of it cannot be found.
wheel-check: .venv/ready
	rm -rf build/lib dist && $(BIN)/uv build --quiet --wheel
	away=$$(mktemp -d) && trap 'rm -rf $$away' EXIT && $(PYTHON) -m venv $$away/env && \
		$(BIN)/uv pip install --quiet --python $$away/env/bin/python -c requirements.txt dist/*.whl && \
		cd $$away && env/bin/stockwright demo --out demo && env/bin/stockwright init workspace

pins: .venv/ready
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras pyproject.toml -o requirements.txt

.venv/ready: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@
