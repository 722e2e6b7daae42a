PYTHON ?= python3
BIN := .venv/bin
FOLDERS := data_contracts flows models reports store tasks

.PHONY: demo test lint types pins

demo: .venv/ready
	$(BIN)/stockwright demo --out out/demo

test: .venv/ready
	$(BIN)/pytest -n 2 --dist loadfile $(ARGS)

lint: types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	cd build/typing && ../../$(BIN)/lint-imports --config ../../pyproject.toml --no-cache

# Static tools cannot follow the package-dir mapping, so they get a copy laid out as installed.
types: .venv/ready
	rm -rf build/typing && mkdir -p build/typing
	cp -r app build/typing/stockwright && cp -r $(FOLDERS) build/typing/stockwright/
	$(BIN)/mypy

pins: .venv/ready
	$(BIN)/uv pip compile --quiet --universal --no-header --no-annotate --python-version 3.11 \
		--all-extras pyproject.toml -o requirements.txt

.venv/ready: pyproject.toml requirements.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e .
	touch $@
