PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL ?= $(BIN)/python -m pip install --quiet --disable-pip-version-check
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 8 --dist worksteal

.PHONY: demo serve test coverage lint docs matrix wheels clean

demo: $(VENV)/.base
	$(BIN)/scheloc solve instances/district.json

serve: $(VENV)/.web
	$(BIN)/scheloc serve

# ARGS goes to pytest, as in: make test ARGS="tests/io -x"
test: $(VENV)/.dev
	$(PYTEST) $(ARGS)

coverage: $(VENV)/.dev
	$(PYTEST) --cov --cov-config setup.cfg --cov-report term --cov-report html:build/coverage $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site
	@echo "The site is build/site/index.html"

matrix: $(VENV)/.dev
	$(BIN)/python scripts/matrix.py -- $(ARGS)

wheels: $(VENV)/.dev
	$(BIN)/python scripts/wheels.py

clean:
	rm -rf $(VENV) .venv-matrix build dist *.egg-info .coverage* .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: setup.cfg | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

$(VENV)/.web $(VENV)/.dev: $(VENV)/.%: setup.cfg | $(BIN)/python
	$(INSTALL) --editable ".[$*]"
	touch $@
