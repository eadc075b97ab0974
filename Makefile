PYTHON ?= python3
BIN := .venv/bin
PYTEST := OMP_NUM_THREADS=1 $(BIN)/pytest --numprocesses=2 --dist=worksteal
SLOW := mcmc or browser or slow

.PHONY: run test test-slow test-long sweep lint

run: .venv/installed
	$(BIN)/popest $(ARGS)

test: .venv/installed-dev
	$(PYTEST) -m "not ($(SLOW))" $(ARGS)

test-slow: .venv/installed-dev
	$(PYTEST) -m "($(SLOW)) and not long" $(ARGS)

test-long: .venv/installed-dev
	$(PYTEST) -m long $(ARGS)

sweep: .venv/installed-dev
	POPEST_SWEEP=whole $(PYTEST) tests/test_sweep.py $(ARGS)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "popest needs Python 3.11 to 3.14. Name one: make run PYTHON=python3.11")'
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -r requirements.txt
	touch $@

.venv/installed-dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet -e '.[dev]'
	touch $@ .venv/installed
