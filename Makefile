PYTHON ?= python3
BIN := .venv/bin
ON_ALL_CORES := --numprocesses logical --dist worksteal

.PHONY: install run test test-lowest lint bench

install: .venv/.base

run: .venv/.base
	$(BIN)/hfsp compare --config configs/paper.yaml

# The bytecode serves every process that the tests start, even where Python is told to write none.
test: .venv/.dev
	@$(BIN)/python -m compileall -q hfsp_cli
	$(BIN)/pytest $(ON_ALL_CORES) $(TESTS)

# The oldest versions that pyproject.toml allows. Their wheels need the oldest Python too, 3.11.
test-lowest: .venv-lowest/.dev
	.venv-lowest/bin/pytest $(ON_ALL_CORES) $(TESTS)

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/islands.py
	$(BIN)/python benchmarks/problem.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/experiments.py
	$(BIN)/python benchmarks/loading.py
	$(BIN)/python benchmarks/order_books.py
	$(BIN)/python benchmarks/calendars.py
	$(BIN)/python benchmarks/routes.py large
	$(BIN)/python benchmarks/first_run.py
	$(BIN)/python benchmarks/rank_tests.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "hfsp needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

.venv/.base: pyproject.toml | $(BIN)/pip
	@echo "Installing hfsp into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/pip
	@echo "Installing hfsp[$*] into .venv. The first time takes a minute or two."
	$(BIN)/pip install --quiet --editable ".[$*]"
	@touch $@ .venv/.base

.venv-lowest/.dev: pyproject.toml .ci/lowest_versions.py
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) .ci/lowest_versions.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/pip install --quiet --constraint .venv-lowest/constraints.txt --editable ".[dev]"
	@touch $@
