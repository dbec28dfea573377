PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: figures test lint bench emulate install

figures: install
	$(BIN)/fodyn run --quiet $(sort $(wildcard configs/*.yaml))

test: install
	$(BIN)/python -m pytest --numprocesses auto --dist worksteal

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: install
	$(PIP) --editable '.[bench]'
	$(BIN)/python -m benchmarks

emulate: build/arm/python
	$(BIN)/python -m emulation $<

build/arm/python: .venv/installed emulation/set-up-arm
	bash emulation/set-up-arm build/arm $(BIN)/python

install: .venv/installed

.venv/installed: pyproject.toml constraints.txt
	test -d $(BIN) || $(PYTHON) -m venv .venv
	$(PIP) --editable '.[dev]'
	touch $@
