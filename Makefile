PYTHON ?= python3
BIN := .venv/bin
FLOORS := out/floors

.PHONY: demo test lint floors install lock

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

# Runs the program on the lowest versions that pyproject.toml allows. They have wheels for Python 3.11.
floors: export PYTHONDONTWRITEBYTECODE =
floors:
	rm -rf $(FLOORS)
	$(PYTHON) -m venv $(FLOORS)
	$(PYTHON) .ci/floors.py > $(FLOORS)/lowest.txt
	$(FLOORS)/bin/pip install -q --no-compile -r $(FLOORS)/lowest.txt ".[cluster]"
	$(FLOORS)/bin/opm-wellopt optimize --help > /dev/null
	$(FLOORS)/bin/opm-wellopt example one-well $(FLOORS)/example
	sed -i 's/^max_runs.*/max_runs = 4/' $(FLOORS)/example/study.toml
	$(FLOORS)/bin/opm-wellopt optimize $(FLOORS)/example/study.toml -o $(FLOORS)/result
	test -s $(FLOORS)/result/report.html
	$(FLOORS)/bin/python -c "import dask_jobqueue, distributed; distributed.Security.temporary()"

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
