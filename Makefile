# Each target makes its own environment in $(VENV). Set PYTHON to choose the interpreter.
PYTHON ?= python3
VENV ?= .venv
# The public data sets, for case studies, benchmarks and the tests that use them.
DATA ?= $(or $(BAYESMDS_DATA),../shared/data)
WITH_DATA := $(if $(wildcard $(DATA)),--data $(DATA))

BIN := $(VENV)/bin
PYTEST := BAYESMDS_DATA=$(DATA) OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

.PHONY: demo test test-stack test-oldest test-slow lint bench case-studies

demo: $(VENV)/installed
	$(BIN)/bayesmds demo

test: $(VENV)/installed-test
	$(PYTEST)

# The tests that meet the differences between the dependency stacks.
test-stack: $(VENV)/installed-test
	$(PYTEST) -m "stack and not slow"

# The oldest version of every dependency that pyproject.toml allows.
test-oldest: $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-oldest
	$(BIN)/uv pip install --quiet --python .venv-oldest --resolution lowest-direct --editable ".[dask,plotly]"
	$(BIN)/uv pip install --quiet --python .venv-oldest pytest pytest-xdist hypothesis statsmodels scikit-learn hatchling
	$(subst $(BIN),.venv-oldest/bin,$(PYTEST)) -m "stack and not slow"

test-slow: $(VENV)/installed-test
	$(PYTEST) -m slow

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/lint-imports
	$(BIN)/mypy

bench: $(VENV)/installed-test
	$(BIN)/python -m benchmarks $(WITH_DATA) $(ONLY)

case-studies: $(VENV)/installed
	for study in case_studies/*/run.py; do $(BIN)/python $$study $(WITH_DATA) || exit 1; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

$(VENV)/installed-test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[test]"
	touch $@ $(VENV)/installed
