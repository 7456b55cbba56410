PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
BOARD ?= pico
BENCH ?= ucsm

.PHONY: demo test lint bench flash boards

demo: .venv/installed
	$(BIN)/pipebench demo

test: lint
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/installed-dev .cache/stubs/rp2 .cache/stubs/esp32
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pyright
	$(BIN)/pyright --project firmware/pyright-rp2.json
	$(BIN)/pyright --project firmware/pyright-esp32.json
	$(BIN)/lint-imports

bench: .venv/installed-dev
	$(BIN)/python -m tests.benchmarks

flash: .venv/installed
	$(BIN)/pipebench flash --board $(BOARD) --bench $(BENCH) $(if $(PORT),--port $(PORT))

# Redraws the wiring diagrams and parts lists in boards/.
boards: .venv/installed
	$(BIN)/python -m pipebench.building --out boards $(wildcard boards/*.toml)

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | .venv/pyvenv.cfg
	$(PIP) --editable .
	touch $@

.venv/installed-dev: pyproject.toml | .venv/pyvenv.cfg
	$(PIP) --editable ".[dev]"
	touch $@ .venv/installed

# Each port's stubs get a folder of their own, because they shadow the standard library.
.cache/stubs/%: | .venv/pyvenv.cfg
	$(PIP) --target $@ "micropython-$*-stubs==1.26.*"
