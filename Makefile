# Needs only Python 3.11, 3.12 or 3.13. Each target installs what it needs into .venv, at the versions in requirements.txt.
# The first of these that can make a virtual environment is used. PYTHON=/path/to/python names another.
CANDIDATES := python3.11 python3.12 python3.13 python3 python
SUITS := import ensurepip, sys; sys.exit(not (3, 11) <= sys.version_info[:2] <= (3, 13))
PYTHON ?= $(or $(shell for name in $(CANDIDATES); do $$name -c '$(SUITS)' 2>/dev/null && echo $$name && break; done),$(error $(NO_PYTHON)))
NO_PYTHON := chome-index needs Python 3.11, 3.12 or 3.13 with its venv module, and PATH has none. \
	Install one (on Debian or Ubuntu: apt install python3-venv), or name yours: make PYTHON=/path/to/python
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet --quiet

.PHONY: demo test test-scheduler test-cluster test-lowest lint docs airflow benchmarks lock

demo: .venv/.has-core
	$(BIN)/chome demo

test: .venv/.has-airflow,cluster,test
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

# These two start a real Airflow, which takes minutes.
test-scheduler: .venv/.has-airflow,cluster,test
	$(BIN)/pytest tests/dags -m scheduler

test-cluster: .venv/.has-airflow,cluster,test
	$(BIN)/pytest tests/dags -m cluster

# The oldest versions that setup.cfg allows, in an environment of their own.
test-lowest: | $(BIN)/python
	$(PIP) install uv
	$(BIN)/uv venv --clear --quiet --python $(PYTHON) .venv/lowest
	$(BIN)/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable .
	$(BIN)/uv pip install --quiet --python .venv/lowest pytest pytest-xdist hypothesis
	.venv/lowest/bin/pytest $(or $(ONLY),tests/released tests/test_readme.py tests/crawlers tests/chome/spillovers tests/chome/stations)

airflow: .venv/.has-airflow
	$(BIN)/chome airflow

lint: .venv/.has-airflow,cluster,test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Renews the reference from the code, and builds the manual in build/docs. A broken link or anchor fails it.
docs: .venv/.has-docs
	$(BIN)/python docs/generate.py
	$(BIN)/mkdocs build --strict

benchmarks: .venv/.has-test,benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

# Pins what setup.cfg asks for, and everything that it brings in.
lock: | $(BIN)/python
	$(PIP) install uv
	$(BIN)/uv pip compile setup.cfg --all-extras --python-version 3.11 --no-header --no-annotate --quiet --output-file requirements.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: setup.cfg requirements.txt | $(BIN)/python
	$(PIP) install --constraint requirements.txt --editable '.$(if $(filter core,$*),,[$*])'
	touch $@
