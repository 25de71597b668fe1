PYTHON ?= python3
VENV ?= .venv
STATION ?= sj-1942
BIN := $(VENV)/bin

PINS := deploy/constraints.txt
# The tests that open no socket and need no model checker.
QUICK := tests/test_structure.py tests/circuits tests/documents tests/drawing tests/engine tests/layout \
	tests/simulation tests/field/test_blocks.py tests/field/test_framing.py tests/field/test_maps.py

.PHONY: demo quick test lint bench fuxa wheels pins

demo: $(VENV)/.installed
	@exec $(BIN)/stallverk demo $(STATION)

quick: lint
	$(BIN)/pytest -q -n 2 $(QUICK)

test: $(VENV)/.installed-dev
	$(BIN)/pytest -q -n 4 --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

# The exported project in FUXA and Chromium. The first run installs FUXA with npm, which may compile SQLite.
fuxa: $(VENV)/.installed-dev tests/fuxa/node_modules/.installed
	$(BIN)/pytest -q tests/fuxa/in_fuxa.py

tests/fuxa/node_modules/.installed: tests/fuxa/package.json
	npm install --prefix tests/fuxa --no-audit --no-fund --no-package-lock
	touch $@

# All that an installation without a network needs, for this kind of machine and this version of Python.
wheels: | $(BIN)/pip
	$(BIN)/pip wheel --quiet --constraint $(PINS) --wheel-dir wheels .
	cp deploy/* wheels

pins: | $(BIN)/pip
	$(BIN)/pip install --quiet --dry-run --ignore-installed --report - '.[dev,prove]' | $(BIN)/python .ci/pins.py >$(PINS).new
	mv $(PINS).new $(PINS)

# pyrung needs an older pymodbus than Stallverk does, so it gets an environment of its own.
bench: $(VENV)/.installed $(VENV)/pyrung/.installed
	PYRUNG_PYTHON=$(VENV)/pyrung/bin/python $(BIN)/python benchmarks/run.py $(BENCH)

$(VENV)/pyrung/.installed: | $(BIN)/pip
	$(PYTHON) -m venv $(VENV)/pyrung
	$(VENV)/pyrung/bin/pip install --quiet 'pyrung>=0.15,<0.16'
	touch $@

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml $(PINS) | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint $(PINS) --editable .
	touch $@

$(VENV)/.installed-dev: pyproject.toml $(PINS) | $(BIN)/pip
	$(BIN)/pip install --quiet --constraint $(PINS) --editable '.[dev,prove]'
	touch $@ $(VENV)/.installed
