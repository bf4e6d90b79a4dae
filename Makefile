PYTHON ?= python3
BIN := .venv/bin
LOWEST ?= build/lowest

.PHONY: install generate demo warm test test-lowest lint bench scorecard soak soak-cluster

install: .venv/installed

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pvwatch needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

# pvwatch alone, without Ray and the tools for tests and linting.
.venv/runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ .venv/runtime

demo: .venv/runtime
	$(BIN)/pvwatch demo

# Compiles the detectors once, so that each test worker does not do it again. Likewise the bytecode,
# which each process would make anew where PYTHONDONTWRITEBYTECODE is set.
warm: install
	$(BIN)/python -m compileall -q pvwatch harness benchmarks
	$(BIN)/python -m pvwatch.warm_up

test: warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist worksteal

# Tests with each library that pvwatch needs at its lower bound. TESTS=tests/live runs a part.
test-lowest:
	$(PYTHON) -m venv $(LOWEST)
	sed -n '/^dependencies/,/^dev =/p' pyproject.toml | grep -o '[a-z0-9-]*>=[0-9.]*' \
		| sed 's/>=/==/' > $(LOWEST)/constraints.txt
	$(LOWEST)/bin/python -m pip install --quiet --constraint $(LOWEST)/constraints.txt --editable '.[dev]'
	$(LOWEST)/bin/python -m pvwatch.warm_up
	OPENBLAS_NUM_THREADS=1 $(LOWEST)/bin/pytest --numprocesses 3 --dist worksteal $(TESTS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

generate: install
	$(BIN)/python -m deploy.generate

scorecard: warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scorecard.field
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scorecard.real
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scorecard
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scorecard.long_faults
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.scorecard.layouts

soak: warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.soak

bench: warm
	$(BIN)/python -m benchmarks.speed

soak-cluster: warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.cluster
