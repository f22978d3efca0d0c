# Each target makes the environment that it needs, in .venv.
PYTHON ?= python3
BIN := .venv/bin
DATA := $(or $(MNE_FOCALDETECT_TEST_DATA),.test-data)

.PHONY: demo data test lint doc benchmark classifier seizures

demo: .venv/package
	$(BIN)/mne-focaldetect demo --out results --overwrite

data: .venv/dev
	$(BIN)/python -m tests.make_data $(SETS)

# The two workers fill two cores, so BLAS's own threads would only fight them.
test: .venv/dev
	OMP_NUM_THREADS=1 $(BIN)/pytest -n 2

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	DENO_NO_UPDATE_CHECK=1 $(BIN)/deno lint --quiet --rules-include=no-undef mne_focaldetect
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

doc: .venv/dev
	$(BIN)/sphinx-build -q -W --keep-going doc doc/_build

benchmark: .venv/dev
	$(BIN)/pytest tests/benchmarks
	$(BIN)/python doc/validation.py

classifier: .venv/dev
	$(BIN)/python -m training "$(DATA)" --folds training/folds

seizures: .venv/dev
	$(BIN)/python -m training "$(DATA)" --kind seizure --folds training/folds

.venv/package: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: .venv/package
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
