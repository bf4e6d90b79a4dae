PYTHON ?= python3
BIN := .venv/bin

.PHONY: install generate demo warm test lint bench scorecard soak soak-cluster

install: .venv/installed

.venv/installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "pvwatch needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@

demo: install
	$(BIN)/pvwatch demo

# Once, or each of the workers would compile for itself.
warm: install
	$(BIN)/python -m pvwatch.warm_up

test: warm
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist worksteal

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
