# Needs only Python 3.11+ and make. Everything is installed into .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# For example: PIP_OPTIONS="-c validation/dxtrial_validation/pinned.txt"
PIP_OPTIONS ?=

.PHONY: demo test lint clean

demo: $(VENV)/installed-base  ## Run a whole trial on real data, then verify it
	rm -rf demo
	$(BIN)/dxtrial design specs/roc_comparison.yaml
	$(BIN)/dxtrial run specs/roc_comparison.yaml specs/roc_comparison.csv --trial demo
	$(BIN)/dxtrial verify demo

test: $(VENV)/installed-test  ## The tests, with the validation suite's cases among them
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadfile

lint: $(VENV)/installed-test $(VENV)/installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) demo

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "dxtrial needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet $(PIP_OPTIONS) --editable ".$(if $(filter base,$*),,[$*])"
	@touch $@
