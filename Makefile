# Needs only Python 3.11. Each target installs what it needs into .venv, at the versions in requirements.txt.
PYTHON ?= python3.11
BIN := .venv/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet --quiet

.PHONY: demo test test-scheduler test-cluster test-lowest lint airflow benchmarks lock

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

benchmarks: .venv/.has-test,benchmarks
	$(BIN)/python -m benchmarks $(ONLY)

# Pins what setup.cfg asks for, and everything that it brings in.
lock: | $(BIN)/python
	$(PIP) install uv
	$(BIN)/uv pip compile setup.cfg --all-extras --no-header --no-annotate --quiet --output-file requirements.txt

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.has-%: setup.cfg requirements.txt | $(BIN)/python
	$(PIP) install --constraint requirements.txt --editable '.$(if $(filter core,$*),,[$*])'
	touch $@
