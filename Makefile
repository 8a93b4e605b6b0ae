# Each target makes its own environment in $(VENV). Set PYTHON to choose the interpreter.
PYTHON ?= python3
VENV ?= .venv
# The public data sets, for case studies, benchmarks and the tests that use them.
DATA ?= $(or $(BAYESMDS_DATA),../shared/data)
WITH_DATA := $(if $(wildcard $(DATA)),--data $(DATA))

BIN := $(VENV)/bin
PYTEST := BAYESMDS_DATA=$(DATA) OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest -n auto --dist loadfile

.PHONY: demo test test-stack test-oldest test-slow test-windows lint bench case-studies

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

# Windows' own Python and wheels, under Wine. It needs wine and micromamba, and is no part of CI.
# Wine 8.0 cannot run the sampler, as it lacks the bcryptprimitives.dll that nutpie loads.
WINDOWS ?= $(CURDIR)/.venv-windows
WINE := WINEPREFIX=$(WINDOWS)/wine WINEDEBUG=-all WINEDLLOVERRIDES="ucrtbase=n,b;mscoree=;mshtml=" wine
WINDOWS_TESTS ?= tests/test_windows.py tests/test_files.py tests/reading tests/inference/test_jobs.py \
	tests/inference/test_sampler.py tests/docs/test_commands.py::test_the_tutorial_quotes_real_output

# Under Wine, Python starts only if its standard streams are pipes.
test-windows: SHELL := bash
test-windows: $(WINDOWS)/installed
	set -o pipefail; true | $(WINE) $(WINDOWS)/python/python.exe -m pytest $(WINDOWS_TESTS) 2>&1 | cat

$(WINDOWS)/installed: pyproject.toml | $(BIN)/python
	test -d $(WINDOWS)/python || micromamba create --yes --quiet --prefix $(WINDOWS)/python \
		--platform win-64 --channel conda-forge python=3.12
	rm -f $(WINDOWS)/python/DLLs/_wmi.pyd  # Wine lacks what it calls, and Python does without it.
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --python-version 3.12 \
		--python-platform x86_64-pc-windows-msvc --target $(WINDOWS)/python/Lib/site-packages \
		. pytest hypothesis
	$(WINE) winecfg -v win10
	touch $@

lint: $(VENV)/installed-test
	$(BIN)/ruff check .
	$(BIN)/lint-imports
	$(BIN)/mypy
	npx --yes @biomejs/biome@2.6.12 ci --error-on-warnings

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
