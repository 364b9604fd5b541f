PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: run test test-long compiled lint docs install

run: install  ## the study `quick`, with its report
	$(BIN)/ddbench run quick

test: compiled
	$(BIN)/python -m pytest -n auto --dist worksteal -m 'not long'

test-long: compiled  ## the rest: the papers' quick rows, a history in asv, Dask's faults, the wheel
	$(BIN)/python -m pytest -n auto --dist worksteal -m long

compiled: install  ## or each of the tests' many processes might do that
	$(BIN)/python -m compileall -q cases meshes reports solvers suite
	$(BIN)/python -c 'import ddbench.solvers.algebra.compiled'

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	sh tools/typecheck.sh $(BIN)/python

docs: install  ## the manual as a site, in build/site. A broken link is an error
	$(BIN)/mkdocs build --strict

install: $(VENV)/installed
	@sh tools/gmsh-libraries.sh $(BIN)/python

$(VENV)/installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ddbench needs Python 3.11 or later: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable '.[test,lint,docs]'
	touch $@
