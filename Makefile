PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint install lock

demo: install
	$(BIN)/opm-wellopt example demo out/demo
	$(BIN)/opm-wellopt optimize out/demo/study.toml -o out/demo/result

test: install
	$(BIN)/pytest -q -n auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -c constraints.txt -e ".[dev,cluster,benchmark]"
	touch $@

# Pins the newest versions that fit pyproject.toml.
lock:
	rm -rf .venv
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e ".[dev,cluster,benchmark]"
	$(BIN)/pip list --format=freeze --exclude-editable --exclude pip --exclude setuptools > constraints.txt
