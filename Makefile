# Each target sets up what it needs in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
KERNEL := $(wildcard $(addprefix powerflow_cli/solvers/kernel/*.,pyx pxi h))

.PHONY: run test lint bench clean

run: $(VENV)/.installed
	$(BIN)/pf solve ieee14 --method newton

test: $(VENV)/.installed
	$(BIN)/pytest -n auto
	PF_ENGINE=scipy $(BIN)/pytest -n auto

lint: $(VENV)/.installed
	$(BIN)/pip install --quiet ruff mypy import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# A plain install beside the peers, since an editable one starts more slowly. `make bench ONLY=newton` runs one table.
bench:
	$(PYTHON) -m venv $(VENV)-bench
	$(VENV)-bench/bin/pip install --quiet ".[bench]"
	$(VENV)-bench/bin/python benchmarks $(ONLY)

clean:
	rm -rf $(VENV) $(VENV)-bench build dist *.egg-info powerflow_cli/solvers/kernel/*.so

$(VENV)/.installed: pyproject.toml setup.py $(KERNEL)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[test]"
	touch $@
