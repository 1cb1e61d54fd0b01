# Each target does its own set-up: a .venv in this folder.
PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
# The pins are those of Python 3.11. A newer Python gets the newest versions that it can.
PINS = $$($(BIN)/python -c 'import sys; print("-c constraints.txt" * (sys.version_info < (3, 12)))')

.PHONY: install demo quick test lint docs

install: $(READY)

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "polsoil needs Python 3.11 or newer: give make PYTHON=/path/to/python")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --no-compile $(PINS) -e '.[dev]'
	@# On every core, which pip does not. A few libraries ship files that are not meant to compile.
	@$(BIN)/python -m compileall -qq -j 0 -x '/tests/' .venv polsoil || true
	touch $@

demo: $(READY)
	$(BIN)/polsoil demo

quick: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder -m quick

test: $(READY)
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(READY)
	$(BIN)/mkdocs build
