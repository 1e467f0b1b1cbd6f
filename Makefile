PYTHON ?= python3
BIN := .venv/bin

.PHONY: install run test lint bench

install: .venv/.base

run: .venv/.base
	$(BIN)/hfsp compare --config configs/paper.yaml

test: .venv/.dev
	$(BIN)/pytest

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/.bench
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/experiments.py
	$(BIN)/python benchmarks/loading.py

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
